"""An FRF from elsewhere gives the same mode in whatever form and unit it was saved."""

import json

import numpy as np
import pytest

from support.recordings import uff

HZ = np.arange(0, 4000, 20.0)
H = 1 / (1 - (HZ / 2000) ** 2 + 2j * 0.02 * HZ / 2000)
DB, DEGREES = 20 * np.log10(abs(H)), np.angle(H, deg=True)


def table(heading, *columns):
    return (heading + "\n" + "".join("%.9g\t%.9g\t%.9g\n" % row for row in zip(*columns))).encode()


def run(programs, content, status=0):
    (programs.folder / "h.txt").write_bytes(content)
    done = programs.dyno("frf", "--table", "h.txt", "--out", "out", status=status)
    return done.stderr if status else json.loads((programs.folder / "out/summary.json").read_text())


@pytest.mark.parametrize("content, warning", [
    (table("Frequency [rad/s]\tReal\tImag", 2 * np.pi * HZ, H.real, H.imag), None),
    (table("f/kHz;Im(H);Re(H)", HZ / 1000, H.imag, H.real), None),
    (table("# Sampled at 51.2 kHz\n# All frequencies in rpm", 60 * HZ, H.real, H.imag), None),
    (table("Hz\tMagnitude\tAngle (deg)", HZ, abs(H), DEGREES), None),
    (table("Freq Gain Phase\n[Hz] [dB] [rad]", HZ, DB, np.angle(H)), None),
    (table("Frequency (Hz),Phase lag,|H| (kN/N)", HZ, -DEGREES, abs(H) / 1000), None),
    (table("Hz Real [mm/N] Imag [mm/N]", HZ, 1000 * H.real, 1000 * H.imag), "in m per N"),
    (table("Hz\tReal\tImag", HZ, H.real, -H.imag), "sign of the phase"),
    (uff(H / 1000, step=20, function=4, abscissa="Hz", unit="kN", direction=-3), None),
    (uff(H.conj(), step=20, function=4, abscissa="Hz", direction=-3), "sign of the phase"),
    (uff(H, step=20, function=4, abscissa="Hz", unit="(1/N)*(m/s²)", direction=-3), "m/s^2 per N"),
    (table("freq_rad_s,ImH,ReH", 2 * np.pi * HZ, H.imag, H.real), None),
    (table("Freq,MagdB,PhaseDeg", HZ, DB, DEGREES), None),
    (table("f [Hz],Re [Fx/Fhammer],Im [Fx/Fhammer]", HZ, H.real, H.imag), None),
], ids=range(14))
def test_every_form_gives_the_mode(programs, content, warning):
    summary = run(programs, content)
    (mode,) = [mode for modes in summary["modes"].values() for mode in modes]
    assert mode["frequency_hz"] == pytest.approx(2000, rel=1e-4)
    assert (mode["damping"], mode["static_gain"]) == pytest.approx((0.02, 1), rel=1e-2)
    about_file = [text for text in summary["warnings"] if "h.txt" in text]
    assert len(about_file) == bool(warning) and all(warning in text for text in about_file)


@pytest.mark.parametrize("content, message", [
    (table("Frequency [order]\tReal\tImag", HZ, H.real, H.imag), 'unit "order"'),
    (table("Hz\tReal (pC/N)\tImag (pC/N)", HZ, H.real, H.imag), 'unit "pC/N"'),
    (table("Hz\tMag [dB re 1e-6]\tPhase", HZ, DB, DEGREES), 'unit "1e-6"'),
    (table("Hz\tReal [N/N]\tImag [kN/N]", HZ, H.real, H.imag), "different units"),
    (table("Hz\tMagnitude\tCoherence", HZ, abs(H), HZ * 0 + 1), "or magnitude and phase"),
    (table("Hz\tMagnitude\tPhase", HZ, abs(H), np.angle(H)), "the phase has no unit"),
    (table("Hz\tMagnitude\tPhase", HZ, DB, DEGREES), "a magnitude is negative"),
    (table("", HZ, abs(H), DEGREES), "look like magnitude and phase"),
    (uff(H, step=20, function=4, abscissa="Hz", unit="pC"), '"pC" per "N"'),
    (table("Frequency (orders),Re,Im", HZ, H.real, H.imag), 'unit "orders"'),
    (table("Hz,Magnitude (%),Phase [deg]", HZ, 100 * abs(H), DEGREES), 'unit "%"'),
    (table("Hz,|H|^2,Phase [deg]", HZ, abs(H) ** 2, DEGREES), 'unit "|H|^2"'),
    (table("", HZ, DB, DEGREES), "look like magnitude and phase"),
], ids=range(13))
def test_what_is_not_understood_is_refused(programs, content, message):
    error = run(programs, content, status=1)
    assert "h.txt" in error and message in error
