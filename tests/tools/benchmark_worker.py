"""The share of a core that dyno worker takes at 50,000 rpm in real time, with one subscriber.

After `make`: PYTHONPATH=tests /usr/bin/python3 tests/tools/benchmark_worker.py
"""

import os
import tempfile
from pathlib import Path

from support.programs import Programs, sets
from test_worker import REFERENCE, Worker

CUT_S = 6

for flutes in 2, 6:
    with tempfile.TemporaryDirectory() as folder:
        programs = Programs("", Path(folder))
        settings = [*REFERENCE, *sets({"cut.rpm": 50000, "tool.flutes": flutes})]
        programs.dyno("simulate", *settings, "--set", f"simulation.cut_s={CUT_S}",
                      "--out", "cut.bin")
        worker = Worker(programs, "--once", "--model", "p20-micro")
        programs.dyno("replay", "cut.bin", *settings, "--subscribers", 1,
                      "--set", f"publish.endpoint={worker.source}")
        status = worker.until(lambda status: status["ended"])
        usage = os.wait4(worker.process.pid, 0)[2]
        share = (usage.ru_utime + usage.ru_stime) / CUT_S
        print(f"{flutes} flutes: {100 * share:.1f} % of a core, "
              f"{status['received_revolutions']} revolutions, {status['missed_revolutions']} missed, "
              f"{len(worker.seen['event'])} events")
