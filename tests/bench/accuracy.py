"""Force and angle against a known truth, beside the low-pass practice and with a wrong FRF."""

import numpy as np

from bench.common import MODES, POINTS, RATE_HZ, table
from support.cuts import Mill, Recording, Result, error_share, ring

BAND_HZ = 6000
STEADY_S = (0.6, 2.6)


def wandering(rpm):
    return lambda t: rpm * (1 + 0.0006 * sum(np.sin(2 * np.pi * hz * t) for hz in (1.3, 3.1)))


def in_band(values):
    spectrum = np.fft.rfft(values, axis=0)
    spectrum[np.fft.rfftfreq(len(values), 1 / RATE_HZ) > BAND_HZ] = 0
    return np.fft.irfft(spectrum, len(values), axis=0)


def record(rpm):
    cut = Recording(Mill(orders=36), wandering(rpm), RATE_HZ, 3, ((0.5, 2.7),), noise_n=0.4)
    for axis, (frequency, damping) in enumerate(MODES.values()):
        force = cut.force[:, [axis]]
        cut.reading[:, [axis]] += ring(force, RATE_HZ, [(frequency, damping, 1)]) - force
    cut.reading += [10, -6, 4] + cut.time_s[:, None] * [0.2, 0.1, -0.2]
    cut.reading += 0.2 * np.sin(2 * np.pi * 50 * cut.time_s)[:, None]
    return cut


def inverse(error):
    modes = {f"sensor.{axis}": f"({{frequency_hz={frequency * (1 + error)};damping={damping}}})"
             for axis, (frequency, damping) in MODES.items()}
    return {**modes, "compensation.band_hz": BAND_HZ}


METHODS = {
    "No filter": {"compensation.method": "none"},
    "Low-pass at 1350 Hz": {"compensation.method": "lowpass", "compensation.band_hz": 1350},
    "Inverse FRF": inverse(0),
    **{f"Inverse FRF, frequency {100 * error:g} % off": inverse(error)
       for error in (0.001, 0.01, 0.05)},
}


def errors(bench, cut, settings):
    result = Result(bench.programs, cut.reading, RATE_HZ, {
        **cut.mill.settings(), "cut.rpm": 43000, "revolutions.points": POINTS, **settings})
    steady = slice(*(int(time_s * RATE_HZ) for time_s in STEADY_S))
    force = error_share(in_band(result.forces)[steady], in_band(cut.force)[steady])
    angle = cut.angle_error_deg(result, result.between(*STEADY_S))
    centre = np.angle(np.exp(1j * np.radians(angle)).mean(), deg=True)
    jitter = ((angle - centre + 180) % 360 - 180).std()
    doubts = sorted({"misfit", "ambiguous", "sensor_changed"} & set(result.warnings))
    return (f"{100 * force:.1f} %", f"{abs(centre):.1f}°" + "".join(f", `{d}`" for d in doubts),
            f"{jitter:.2f}°")


def run(bench):
    cuts = [record(rpm) for rpm in (41200, 46170)]
    table(("Method", "Force", "Angle zero", "Jitter", "Force, on the mode", "Angle zero", "Jitter"),
          *((name, *(cell for cut in cuts for cell in errors(bench, cut, settings)))
            for name, settings in METHODS.items()))
