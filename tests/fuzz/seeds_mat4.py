import numpy as np

from support.recordings import mat4, signals


def seeds(programs):
    table = signals(9)
    return [mat4({"F_kN": table.astype("i2"), "Tinterval": 1e-4, "unit": "kN"}),
            mat4({"t": np.arange(9) / 1000, "A": table[:, 0].astype("f4"), "h": table * 1j})]
