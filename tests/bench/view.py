"""dyno view on ten minutes of the reference chain, as Chromium shows it."""

import os
import time
from pathlib import Path

import numpy as np

from bench.common import MINUTE_S, table
from support.browser import wait_for
from support.viewer import Viewer, ViewerPage

MINUTES = 10
# From the user's act to the frame after the one that shows all that it changed in a figure.
TIME_IT = """
const [selector, from, to, done] = arguments, figure = document.querySelector(selector);
Promise.all(["time", "selection"].map(name => import(`/view/page/${name}.js`))).then(
  ([{timePlot}, {select}]) => {
    const start = performance.now();
    new MutationObserver((_, observer) => {
      if (figure.ariaBusy === "true") return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
    }).observe(figure, {attributeFilter: ["aria-busy"]});
    if (selector === "#selection") select([from, to]);
    else timePlot.zoom.set([from, to]);
  });
"""


def peak_mb(pid):
    """The most that a process and its children have held so far, added up."""
    try:
        status = Path(f"/proc/{pid}/status").read_text()
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024 + sum(map(peak_mb, children))
    except (OSError, IndexError):  # it has just ended
        return 0


def processor_s(pid):
    """Of a process, and of its children that have ended."""
    ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:15]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def scratch_gb(pid):
    files = [path.stat() for path in Path(f"/proc/{pid}/fd").iterdir()]
    return sum(512 * file.st_blocks for file in files if file.st_nlink == 0) / 1e9


def times_ms(page, selector, widths_s):
    chance, times = np.random.default_rng(1), []
    for width_s in widths_s:
        from_s = chance.uniform(0, MINUTES * MINUTE_S - width_s)
        times.append(page.driver.execute_async_script(TIME_IT, selector, from_s, from_s + width_s))
        page.settle()
    return times


def run(bench):
    longer = bench.folder / "longer.bin"
    longer.write_bytes(bench.minute.read_bytes() * MINUTES)
    page, peaks_mb = ViewerPage(), []
    page.resize(1920, 1080)
    start = time.perf_counter()
    with Viewer(bench.programs, longer, "--config", bench.config) as viewer:
        def seconds_until(condition):
            wait_for(lambda: peaks_mb.append(peak_mb(viewer.process.pid)) or page.run(
                f"return {condition}"))
            return time.perf_counter() - start

        try:
            page.driver.get(viewer.url)
            first_s = seconds_until("document.querySelector('#time .caption')?.innerText")
            whole_s = seconds_until("document.body.dataset.state === 'ready'")
            page.settle()
            used_s = processor_s(viewer.process.pid)
            widths_s = np.geomspace(590, 0.001, 30)
            zooms, selections = (times_ms(page, name, widths_s) for name in ("#time", "#selection"))
            maps = times_ms(page, "#angles", widths_s[:15])
            most_mb = max(*peaks_mb, peak_mb(viewer.process.pid))
            disk_gb = scratch_gb(viewer.process.pid)
        finally:
            page.driver.quit()
    longer.unlink()

    def spread(times):
        return f"{np.median(times):.0f} ms, at most {max(times):.0f}"

    table((f"`dyno view` on {MINUTES} minutes", "Result"),
          ("First picture", f"{first_s:.1f} s"),
          ("All of it read", f"{whole_s:.1f} s, and {used_s:.1f} s of processor time"),
          ("A zoom", spread(zooms)),
          ("A selection's figures and mean revolution", spread(selections)),
          ("Both maps after a zoom", spread(maps)),
          ("Memory", f"{most_mb:.0f} MB"),
          ("Scratch files", f"{disk_gb:.1f} GB"))
