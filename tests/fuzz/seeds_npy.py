import numpy as np

from support.recordings import npy, signals


def seeds(programs):
    table = np.c_[np.r_[0:20, 23:30] / 1000, signals(27, 2)]
    records = np.array([tuple(row) for row in table], [("t", "<f4"), ("Fx_kN", ">i2"), ("é", "?")])
    return [npy(table), npy(table.T.astype(">f4"), (2, 0)), npy(table[:, 1].astype("i1")),
            npy(records, (3, 0))]
