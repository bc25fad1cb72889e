import numpy as np

from support.recordings import labview, signals


def seeds(programs):
    table = np.c_[np.arange(24) / 1000, signals(24, 2)]
    return [labview(arrays, dtype) for dtype in (">f8", ">f4", ">i4", ">i2")
            for arrays in ([table], np.split(table.T, [5, 5, 9], axis=1), np.split(table, 24))]
