"""The reference chain, a minute of it, and ways to time and to print."""

import functools
import time

from support.programs import ROOT, Programs

RATE_HZ = 62200
RPM = 41400
POINTS = 180
MINUTE_S = 60
MODES = {"x": (4617, 0.0064), "y": (4647, 0.0047)}


class Bench:
    def __init__(self, folder):
        self.folder, self.programs = folder, Programs("", folder)
        self.config = folder / "chain.cfg"
        self.config.write_text(f'@include "{ROOT}/config/examples/reference-lab.cfg"\n'
                               f"revolutions.points = {POINTS};\nsimulation.rpm = {RPM};\n")

    @functools.cached_property
    def minute(self):
        self.programs.dyno("simulate", "--config", self.config, "--out", "minute.bin",
                           "--set", f"simulation.cut_s={MINUTE_S - 0.8}")
        return self.folder / "minute.bin"


def least_s(action, clock=time.process_time, repeats=3):
    times = []
    for _ in range(repeats):
        start = clock()
        action()
        times.append(clock() - start)
    return min(times)


def table(*rows):
    print(f"\n| {' | '.join(rows[0])} |\n|{'---|' * len(rows[0])}")
    for row in rows[1:]:
        print(f"| {' | '.join(row)} |", flush=True)
