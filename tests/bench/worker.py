"""dyno worker at 50,000 rpm in real time, under the micro law and with one subscriber."""

import os

from bench.common import table
from support.live import REFERENCE
from support.programs import sets
from support.worker import Worker

CUT_S = 6


def row(programs, flutes):
    settings = [*REFERENCE, *sets({"cut.rpm": 50000, "tool.flutes": flutes})]
    recording = f"flutes{flutes}.bin"
    programs.dyno("simulate", *settings, "--set", f"simulation.cut_s={CUT_S}", "--out", recording)
    worker = Worker(programs, "--once", "--model", "p20-micro")
    programs.dyno("replay", recording, *settings, "--subscribers", 1,
                  "--set", f"publish.endpoint={worker.source}")
    status = worker.until(lambda status: status["ended"])
    usage = os.wait4(worker.process.pid, 0)[2]
    worker.socket.close()
    return (f"{flutes} flutes", f"{100 * (usage.ru_utime + usage.ru_stime) / CUT_S:.1f} %",
            str(status["received_revolutions"]), str(status["missed_revolutions"]),
            str(len(worker.seen["event"])))


def run(bench):
    table(("The worker at 50,000 rpm", "Core", "Revolutions", "Missed", "Alarms"),
          *(row(bench.programs, flutes) for flutes in (2, 6)))
