from support.programs import ROOT


def seeds(programs):
    example = (ROOT / "config/examples/reference-lab.cfg").read_text()
    return [example.encode(), example.replace("\n", "\r\n").encode("utf-16"),
            b'cut = { rpm = 6e3; strategy = "up"; }; /* a */ tool: { flutes = 0x2L; } // b',
            b'channels = ({ name = "fx"; column = "F\\x78" "1"; newtons_per_volt = -2.5; });']
