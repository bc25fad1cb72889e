"""How often the page draws a new revolution at 50,000 rpm, and whether memory stays flat.

Usage, after make: PYTHONPATH=tests /usr/bin/python3 -B tests/tools/dashboard/benchmark.py [SECONDS]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from support.browser import Bench, Browser
from support.programs import Programs

ROWS = 5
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


def measure(programs, page, seconds):
    bench = Bench(programs)
    bench.start("dyno", "worker", stderr=subprocess.DEVNULL)
    bench.simulate({"cut.rpm": 50000}, stderr=subprocess.DEVNULL)
    page.resize(1920, 1080)
    page.driver.get(bench.url)
    page.wait_text("#lock", "Locked")
    page.run(COUNT)
    print("updates/s  page heap MB  DOM nodes  server MB  server core %  load average")
    for _ in range(ROWS):
        page.run("window.updates = 0; window.since = performance.now()")
        before_s = usage(bench.dashboard)[1]
        time.sleep(seconds / ROWS)
        rate = page.run("return 1000 * window.updates / (performance.now() - window.since)")
        resident_mb, used_s = usage(bench.dashboard)
        page.command("HeapProfiler.collectGarbage")
        print(f"{rate:9.1f}  {page.command('Runtime.getHeapUsage')['usedSize'] / 1e6:12.1f}",
              f"{page.command('Memory.getDOMCounters')['nodes']:10}  {resident_mb:9.1f}",
              f"{100 * (used_s - before_s) * ROWS / seconds:14.1f}  {os.getloadavg()[0]:12.1f}",
              flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        release, browser = Programs("", folder), Browser()
        try:
            measure(release, browser, float(sys.argv[1]) if sys.argv[1:] else 300)
        finally:
            browser.driver.quit()
            release.stop_all()
