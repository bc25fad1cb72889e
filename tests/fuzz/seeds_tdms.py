from fractions import Fraction

from support.recordings import daqmx, signals, tdms


def seeds(programs):
    table = signals(11)
    stamped = [tdms(table, 11, group=group, wf_start_time=Fraction(3_800_000_000 + second),
                    wf_start_offset=0.002) for group, second in [("a", 0), ("a", 2), ("b", 1)]]
    sums = {"NI_Scale[0]_Scale_Type": "AdvancedAPI", "NI_Scale[1]_Scale_Type": "Add",
            "NI_Scale[1]_Add_Right_Operand_Input_Source": 0}
    return [b"".join(stamped), tdms(table, 11, "i2", **sums),
            tdms(table, 3), tdms(table, 2, "i2", ">", True, 2)[:-3], daqmx(table[:, :2]),
            tdms(table, 11, "f4", group="a") + tdms(table[:5], 5, "c16", wf_xunit_string="Hz")]
