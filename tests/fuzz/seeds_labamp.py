import numpy as np

from support.labamp import data_frame, event_frame


def seeds(programs):
    scans = np.ones((4, 2), "<f4")
    return [data_frame(7, 10**9, scans) + event_frame(8, code)
            + data_frame(9 + code % 2, 10**9 + 4 * 10**6 * (1 + code), scans) for code in range(6)]
