"""Reads a report as Chromium has parsed it."""

import os
import re
import subprocess
import tempfile
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import numpy as np


def chromium(path, *flags):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        return subprocess.run(
            ["chromium", "--headless", "--disable-gpu", "--disable-dev-shm-usage",
             "--disable-background-networking", f"--user-data-dir={profile}",
             *["--no-sandbox"] * (os.geteuid() == 0), *flags, path.as_uri()],
            check=True, capture_output=True, timeout=300).stdout.decode()


def text_of(element):
    return "".join(element.itertext())


def number(text):
    return float(text.split(" ")[0].replace("\u2212", "-").replace("\u202f", ""))


class Report(HTMLParser):
    """`root` is the page as an ElementTree. Loading checks that it is inert and self-contained."""

    def __init__(self, path):
        super().__init__()
        self.builder = TreeBuilder()
        self.feed(chromium(path, "--dump-dom"))
        self.root = self.builder.close()

    def handle_starttag(self, tag, attributes):
        assert tag not in ("script", "img", "link", "iframe", "a")
        assert not any(name in ("src", "href") or name.startswith("on") for name, _ in attributes)
        self.builder.start(tag, dict(attributes))
        if tag == "meta":
            self.builder.end(tag)

    def handle_endtag(self, tag):
        self.builder.end(tag)

    def handle_data(self, data):
        self.builder.data(data)

    def texts(self, path):
        return [text_of(element) for element in self.root.iterfind(f".//{path}")]

    def figures(self, label):
        """The values of all key figures with this label."""
        return [value for name, value in zip(self.texts("dt"), self.texts("dd")) if name == label]

    def tables(self, heading):
        """The rows of each table whose first heading starts so."""
        return [[list(map(text_of, row)) for row in table.find("tbody")]
                for table in self.root.iter("table")
                if text_of(table.find(".//th")).startswith(heading)]

    def plots(self, words):
        return [figure for figure in self.root.iter("figure") if words in text_of(figure)]


def curves(plot, style):
    """Each path of this class as rows of x and y, read off the plot's linear scales."""
    picture = plot.find("svg")
    grid = pixels(picture.find("path[@class='grid']")).reshape(-1, 2, 2)
    lines = []
    for axis, kind in enumerate(("tick", "tick end")):
        values = [number(tick.text) for tick in picture.iterfind(f"text[@class='{kind}']")]
        places = [line[0, axis] for line in grid if line[0, axis] == line[1, axis]]
        lines.append(np.polyfit(places, values, 1))
    slope, offset = np.transpose(lines)
    return [pixels(path) * slope + offset
            for path in picture.iterfind(f".//path[@class='{style}']")]


def pixels(path):
    return np.array(re.findall(r"[ML](\S+) ([-\d.]+)", path.get("d")), float).reshape(-1, 2)
