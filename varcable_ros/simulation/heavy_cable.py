"""A cable with mass: the chord between its ends, and the first sine modes of a string across it.

Each mode is a mass on a spring between the two ends, so the cable takes no energy that it does not give back.
"""

import math
from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression
from varcable_ros.model.symbolic import across, clip

MODES = 3
_FREQUENCY_MIN = 2.0  # rad/s per mode number; keeps a slack cable from falling for ever
_BELLY_STIFFNESS = 50.0  # N/m
_FREQUENCY_MAX = 300.0  # rad/s, which the integrator can follow


class String:
    """`top` and `bottom` are the forces across the chord `q` on the vehicle and on the hook."""

    def __init__(self, x: SimpleNamespace, q: Expression, mean_tension: Expression, p: SimpleNamespace) -> None:
        length, self._q = ca.fmax(x.paid_out, 0.01), q
        sag, sag_rate = ca.reshape(x.sag, 3, MODES), ca.reshape(x.sag_rate, 3, MODES)
        # A slack cable bellies only as far as its spare length allows. A wider belly would be free energy once taut.
        arc = sum((n * math.pi) ** 2 * ca.sumsqr(sag[:, n - 1]) for n in range(1, MODES + 1)) / (4 * length)
        spare = ca.fmax(x.paid_out - ca.norm_2(x.end_position - x.position), 0)
        tension = ca.fmax(mean_tension, _BELLY_STIFFNESS * (arc - spare))
        wave_speed = ca.sqrt(ca.fmax(tension, 0) / ca.fmax(p.cable_density, 1e-9))
        self._restoring = []
        self.top = self.bottom = ca.SX.zeros(3)
        for n in range(1, MODES + 1):
            frequency = clip(n * math.pi * wave_speed / length, n * _FREQUENCY_MIN, _FREQUENCY_MAX)
            restoring = frequency * (frequency * sag[:, n - 1] + 2 * p.string_damping * sag_rate[:, n - 1])
            force = p.cable_density * length / (n * math.pi) * across(q, restoring)
            self.top, self.bottom = self.top + force, self.bottom - (-1) ** n * force
            self._restoring.append(restoring)
        self.mean_rate = sag_rate[:, 0] + sag_rate[:, 2] / 3  # weighted as an even load is, so that drag only damps

    def acceleration(self, top_load: Expression, bottom_load: Expression) -> Expression:
        """Of the modes. A load is the force per cable mass at that end, less that end's acceleration."""
        return ca.vertcat(
            *(
                2 / (n * math.pi) * across(self._q, top_load - (-1) ** n * bottom_load) - restoring
                for n, restoring in enumerate(self._restoring, 1)
            )
        )
