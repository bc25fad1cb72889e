"""How often the page draws a new revolution at 50,000 rpm, and whether memory stays flat."""

import os
import subprocess
import time
from pathlib import Path

from bench.common import table
from support import browser

ROWS = 4
ROW_S = 30
# Counts the frames in which the revolution on the screen is another than in the frame before.
COUNT = """
const caption = document.querySelector("#revolution .caption");
let last = "";
window.updates = 0;
(function frame() {
  if (caption.textContent !== last) window.updates++;
  last = caption.textContent;
  requestAnimationFrame(frame);
})();
"""


def usage(process):
    """Resident megabytes, and seconds of processor time."""
    fields = Path(f"/proc/{process.pid}/stat").read_text().split()
    return (int(fields[23]) * os.sysconf("SC_PAGE_SIZE") / 1e6,
            (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK"))


def row(page, server, number):
    page.run("window.updates = 0; window.since = performance.now()")
    before_s = usage(server)[1]
    time.sleep(ROW_S)
    rate = page.run("return 1000 * window.updates / (performance.now() - window.since)")
    resident_mb, used_s = usage(server)
    page.command("HeapProfiler.collectGarbage")
    return (f"{number * ROW_S} s", f"{rate:.1f}",
            f"{page.command('Runtime.getHeapUsage')['usedSize'] / 1e6:.1f} MB",
            str(page.command("Memory.getDOMCounters")["nodes"]), f"{resident_mb:.1f} MB",
            f"{100 * (used_s - before_s) / ROW_S:.1f} %")


def run(bench):
    lab, page = browser.Bench(bench.programs), browser.Browser()
    try:
        lab.start("dyno", "worker", stderr=subprocess.DEVNULL)
        lab.simulate({"cut.rpm": 50000}, stderr=subprocess.DEVNULL)
        page.resize(1920, 1080)
        page.driver.get(lab.url)
        page.wait_text("#lock", "Locked")
        page.run(COUNT)
        table(("The dashboard after", "Revolutions drawn a second", "Page's heap", "DOM nodes",
               "Server's memory", "Server's core"),
              *(row(page, lab.dashboard, number + 1) for number in range(ROWS)))
    finally:
        page.driver.quit()
        bench.programs.stop_all()
