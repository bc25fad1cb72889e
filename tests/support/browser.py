"""Starts the dashboard with what feeds it, and reads its page in headless Chromium."""

import json
import os
import shutil
import subprocess
import time
import urllib.request

import numpy as np
import zmq
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from support.programs import ROOT, free_port, sets

REFERENCE = ROOT / "config/examples/reference-lab.cfg"
PATIENCE_S = 120
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_for(look, accept=bool):
    """The first result of `look` that is accepted."""
    deadline = time.monotonic() + PATIENCE_S
    while not accept(seen := look()):
        assert time.monotonic() < deadline, f"still {seen!r}"
        time.sleep(0.05)
    return seen


class Bench:
    """A dashboard on free ports, and the means to start its publishers."""

    def __init__(self, programs, *options, listen="127.0.0.1:0"):
        self.programs = programs
        self.endpoints = {key: f"tcp://127.0.0.1:{free_port()}"
                          for key in ("publish.endpoint", "worker.endpoint", "control.endpoint")}
        self.start_dashboard(listen, *options)

    def start_dashboard(self, listen, *options):
        self.dashboard = self.programs.start("dyno", "dashboard", "--listen", listen, *options,
                                             *sets(self.endpoints), stderr=subprocess.PIPE,
                                             text=True)
        self.log = ""
        while "serving on " not in self.log:
            line = self.dashboard.stderr.readline()
            assert line, self.log
            self.log += line
        self.port = int(self.log.rstrip("/\n").rsplit(":", 1)[1])
        self.url = f"http://127.0.0.1:{self.port}/"

    def stop_dashboard(self):
        """Also proves that the sanitizers found nothing, leaks included."""
        self.dashboard.terminate()
        log = self.dashboard.communicate()[1]
        assert self.dashboard.returncode == 0, log

    def start(self, *command, settings=(), config=REFERENCE, **options):
        return self.programs.start(*command, "--config", config,
                                   *sets({**self.endpoints, **dict(settings)}), **options)

    def simulate(self, settings=(), *options, **more):
        """dynod, on a cut that outlasts the test."""
        endless = {"source.driver": "sim", "simulation.cut_s": 3600, "simulation.drift_v_per_s": 0}
        return self.start("dynod", *options, settings={**endless, **dict(settings)}, **more)

    def get(self, path):
        with DIRECT.open(self.url + path, timeout=PATIENCE_S) as response:
            return response.read().decode()


class StandIn:
    """Stands in for a daemon or a worker, to send what a real one does not, or not on demand."""

    def __init__(self, bench, worker=False):
        self.bench, self.count = bench, 0
        self.socket = zmq.Context.instance().socket(zmq.XPUB)
        self.socket.sndhwm, self.socket.linger, self.socket.rcvtimeo = 0, 0, 120000
        self.socket.bind(bench.endpoints["worker.endpoint" if worker else "publish.endpoint"])
        for _ in range(3 if worker else 4):  # the dashboard's topics
            self.socket.recv()

    def send(self, topic, data=np.empty((0, 0)), **header):
        self.count += 1
        header = {"version": 1, "run": "a", "sequence": self.count, "points": len(data),
                  "channels": ["fx", "raw_fx"][:data.shape[1]], **header}
        self.socket.send_multipart([topic.encode(), json.dumps(header).encode(),
                                    data.astype("<f4").tobytes()])

    def fetch(self, document):
        """As it is once all that was sent has been taken."""
        self.send("status", mark=self.count)
        wait_for(lambda: json.loads(self.bench.get("data/live"))["status"],
                 lambda status: status and status.get("mark") == self.count - 1)
        return json.loads(self.bench.get(f"data/{document}"))


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                     "disable-background-networking", "disable-component-update",
                     "disable-dev-shm-usage", "no-proxy-server", "window-size=1440,1400"):
            options.add_argument(f"--{flag}")
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")),
                                       options=options)

    def command(self, name, **parameters):
        return self.driver.execute_cdp_cmd(name, parameters)

    def resize(self, width, height, touch=False):
        self.command("Emulation.setDeviceMetricsOverride", width=width, height=height,
                     deviceScaleFactor=1, mobile=touch)
        self.command("Emulation.setTouchEmulationEnabled", enabled=touch, maxTouchPoints=5)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def click(self, selector):
        self.run("arguments[0].scrollIntoView({block: 'center'})", self.find(selector))
        self.find(selector).click()

    def text(self, selector):
        """What can be read there, or "" when it is hidden."""
        text = self.run("const found = document.querySelector(arguments[0]);"
                        "return found && found.checkVisibility() ? found.innerText : ''", selector)
        return " ".join(text.split())

    def wait_text(self, selector, part):
        return wait_for(lambda: self.text(selector), lambda text: part in text)

    def lamp(self, name):
        """Its colour, word and detail."""
        return tuple(" ".join(part.split()) for part in self.run(
            "const lamp = document.getElementById(arguments[0]);"
            "return [lamp.className, lamp.children[1].innerText, lamp.children[2].innerText]",
            name))

    def wait_lamp(self, name, color, word):
        return wait_for(lambda: self.lamp(name), lambda lamp: lamp[:2] == (color, word))[2]

    def chart(self, figure, expression):
        return self.run("const chart = Chart.getChart(document.querySelector(arguments[0]));"
                        f"return {expression}", f"#{figure} canvas")

    def curves(self, figure):
        """The points that are drawn, by the names in the legend."""
        return dict(self.chart(
            figure, "chart.data.datasets.map(set => [set.label, set.data.map(p => [p.x, p.y])])"))

    def errors(self):
        """Exceptions, and what the Content-Security-Policy has refused."""
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] == "SEVERE" and entry["source"] != "network"]
