"""Starts dyno view, asks it what its page would, and works that page in Chromium."""

import json
import subprocess
import urllib.error
import urllib.parse

from support.browser import DIRECT, PATIENCE_S, Browser, wait_for

# Two corners, in which the tool cuts wider for a moment.
POCKET = ("({at=0.25;}, {at=0.3; heading_deg=90; radial_depth_mm=0.4;}, {at=0.35; heading_deg=90;},"
          "{at=0.6; heading_deg=90;}, {at=0.65; heading_deg=180; radial_depth_mm=0.4;},"
          "{at=0.7; heading_deg=180;})")


class Viewer:
    def __init__(self, programs, *arguments, **options):
        self.process = programs.start("dyno", "view", "--listen", "127.0.0.1:0", *arguments,
                                      stderr=subprocess.PIPE, text=True, errors="replace",
                                      **options)
        line = self.process.stderr.readline()
        assert "serving on " in line, line
        self.url, self.look = line.split()[-1], 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        """Also proves that the sanitizers found nothing, in the server or in what it started."""
        self.process.terminate()
        log = self.process.communicate()[1]
        assert self.process.returncode == 0 and "before its time" not in log, log

    def ask(self, name, **query):
        """The answer, or the words of a refusal."""
        text = urllib.parse.urlencode({"look": self.look, **query})
        try:
            with DIRECT.open(f"{self.url}data/{name}?{text}", timeout=PATIENCE_S) as response:
                return json.load(response)
        except urllib.error.HTTPError as refusal:
            assert refusal.code == 400
            return refusal.read().decode()

    def open(self, entry=None, **fields):
        """Its state once it has been read."""
        entry = entry or self.ask("catalogue")["entries"][0]["key"]
        self.look = self.ask("open", entry=entry, **fields)["look"]
        return wait_for(lambda: self.ask("state"), lambda state: state["ended"])

    def within(self, name, from_s, to_s, **query):
        return self.ask(name, **{"from": from_s, "to": to_s}, **query)


def notes(state, kind):
    return [note for note in state["notes"] if note["kind"] == kind]


class ViewerPage(Browser):
    def visit(self, url):
        self.driver.get(url)
        self.settle()

    def settle(self):
        wait_for(lambda: self.run("return document.body.dataset.state !== 'opening' && "
                                  "!document.querySelector('[aria-busy=true]')"))

    def press(self, selector):
        self.click(selector)
        self.settle()

    def type(self, selector, text):
        """Over what is there."""
        self.run("arguments[0].focus(); arguments[0].select()", self.find(selector))
        self.command("Input.insertText", text=str(text))
        self.run("arguments[0].blur()", self.find(selector))
        self.settle()

    def select(self, from_s, to_s):
        for selector, time_s in ("#from", 0), ("#to", to_s), ("#from", from_s):
            self.type(selector, time_s)

    def spot(self, figure, x):
        """In the window, half-way up the plot."""
        return self.chart(figure, f"""(chart.canvas.scrollIntoView({{block: "center"}}), {{
            x: chart.canvas.getBoundingClientRect().x + chart.scales.x.getPixelForValue({x}),
            y: chart.canvas.getBoundingClientRect().y + chart.height / 2}})""")

    def drag(self, figure, start, end, **options):
        """From a place to the same, it is a click."""
        spots = [self.spot(figure, x) for x in (start, end, end)]
        for kind, spot in zip(("mousePressed", "mouseMoved", "mouseReleased"), spots):
            self.command("Input.dispatchMouseEvent", type=kind, button="left", **spot, **options)
        self.settle()

    def x_range(self, figure):
        return self.chart(figure, "[chart.scales.x.min, chart.scales.x.max]")

    def saved(self, figure, kind, folder):
        before = set(folder.glob(f"*.{kind}"))
        self.command("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
        self.click(f"#{figure} .{kind}")
        path, = wait_for(lambda: [path for path in set(folder.glob(f"*-{figure}-*.{kind}")) - before
                                  if path.stat().st_size])
        content = path.read_bytes()
        path.unlink()
        return content
