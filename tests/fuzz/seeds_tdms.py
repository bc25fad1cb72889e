from support.recordings import daqmx, signals, tdms


def seeds(programs):
    table = signals(11)
    return [tdms(table, 3), tdms(table, 2, "i2", ">", True, 2)[:-3], daqmx(table[:, :2]),
            tdms(table, 11, "f4", group="a") + tdms(table[:5], 5, "c16", wf_xunit_string="Hz")]
