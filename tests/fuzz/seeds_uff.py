import numpy as np

from support.recordings import signals, uff


def seeds(programs):
    values = signals(7)[:, 0]
    return [b"    -1\n   164\n         2\n    -1\n" + uff(values, "Fx") + uff(values, order=">"),
            *(uff(values * 1j, function=4, abscissa="Hz", order=order, double=True, abscissas=hz)
              for order in (None, "<") for hz in (None, np.arange(7.0)))]
