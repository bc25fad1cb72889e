"""Milling forces under the linear law, with NumPy alone: circular paths and slices of the helix."""

from dataclasses import dataclass, field

import numpy as np

from support.cuts import Mill, channels

STEEL = {"ktc_n_per_mm2": 2100, "krc_n_per_mm2": 900, "kac_n_per_mm2": 400,
         "kte_n_per_mm": 18, "kre_n_per_mm": 12, "kae_n_per_mm": 3}
RAW = {"source.raw.type": "float32", "source.raw.columns": 3,
       "channels": channels(("fx", 0), ("fy", 1), ("fz", 2))}


def law_settings(coefficients=STEEL):
    return {"model.law": "linear",
            **{f"model.coefficients.{name}": value for name, value in coefficients.items()}}


@dataclass
class LinearMill(Mill):
    """A 10 mm mill, 2 mm deep. `shorter` takes so many feeds off the radius of some teeth."""

    feed_mm: float = 0.05
    helix_deg: float = 30
    orders: int = 40
    shorter: dict = field(default_factory=dict)

    def exact(self, angle):
        arc = np.arccos(1 - 2 * self.immersion)
        low, high = (0, arc) if self.strategy == "up" else (np.pi - arc, np.pi)
        pitch = 2 * np.pi / self.flutes
        radius = np.cos(pitch * np.arange(self.flutes))
        radius *= self.runout / (np.ptp(radius) or 1)
        for tooth, feeds in self.shorter.items():
            radius[tooth] -= feeds
        heights = (np.arange(40) + 0.5) / 20
        lag = heights * np.tan(np.radians(self.helix_deg)) / 5
        cutting, edge = np.reshape(list(STEEL.values()), (2, 3, 1, 1))
        force = 0
        for tooth in range(self.flutes):
            phi = (angle[:, None] - tooth * pitch - lag) % (2 * np.pi)
            chip = np.min([back * np.sin(phi) + radius[tooth] - radius[(tooth - back) % self.flutes]
                           for back in range(1, self.flutes + 1)], axis=0)
            t, r, a = (cutting * chip * self.feed_mm + edge) * (
                (chip > 0) & (phi > low) & (phi < high))
            force += 2 * np.mean([-t * np.cos(phi) - r * np.sin(phi),
                                  t * np.sin(phi) - r * np.cos(phi), a], axis=2)
        return force

    def series(self):
        angle = (np.arange(720) + 0.5) / 720 * 2 * np.pi
        return self.exact(angle) @ np.exp(-1j * np.outer(angle, range(self.orders + 1))) / 720

    def settings(self):
        return {**super().settings(), "cut.feed_per_tooth_mm": self.feed_mm,
                "cut.axial_depth_mm": 2, "tool.helix_deg": self.helix_deg}
