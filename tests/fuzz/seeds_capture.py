from support.captures import END, GAP, SCANS, chunk, header
from support.programs import ROOT


def seeds(programs):
    body = (chunk(SCANS, 0, 3, bytes(range(12))) + chunk(GAP, 3, 4)
            + chunk(SCANS, 7, 1, b"abcd") + chunk(END, 8))
    return [header(sector=1) + body, header(sector=1, type="float32") + body, header() + body,
            (ROOT / "tests/formats/capture-v1.bin").read_bytes()[:16384]]
