"""Picks the drum out of the encoder's message, and passes on only what may be believed of it."""

import math
from dataclasses import replace

from varcable_ros.messages.drivers import Encoder
from varcable_ros.messages.time import SECOND
from varcable_ros.preflight.check import nearest
from varcable_ros.settings.winch import Winch

_STRETCH, _STRETCH_SAMPLES, _STRETCH_TIME = (
    0.006,
    4,
    1.0,
)  # m, and at most s, over which velocity and angle are compared
_AGREEING = 1.4  # ratio
_CONVINCING = 3  # stretches in a row
_UNITS = {
    1 / math.tau: "in turns a second where the angle is in rad",
    60 / math.tau: "in rpm where the angle is in rad",
    60.0: "in rpm where the angle is in turns",
    180 / math.pi: "in degrees a second where the angle is in rad",
    math.tau: "in rad/s where the angle is in turns",
}


class DrumJoint:
    """The angle decides: the velocity field is blanked until it has matched the angle's change.

    `correction` multiplies every further step of the angle, once its scale has been found wrong.
    """

    def __init__(self, winch: Winch) -> None:
        self._winch, self._metres_per_unit = winch, winch.encoder_scale * winch.drum_radius
        self._rate_scale = 1.0 if winch.encoder_type else winch.encoder_rate_scale  # or its codec has applied it
        self.refusal = self.warning = ""
        self.correction = 1.0
        self.angle = math.nan  # as the driver gave it
        self._corrected = math.nan
        self._sole_joint = ""
        self._rate_agrees = False
        self._stamp = self._samples = 0
        self._from = self._integral = self._elapsed = 0.0
        self._ratios: list[float] = []

    def read(self, message: Encoder) -> Encoder | None:
        """None if the drum cannot be told from other joints. A message without the drum is passed on as it is."""
        joints, name = list(message.joints), self._winch.joint
        if not name and max(len(joints), len(message.angles)) > 1:
            if not self._sole_joint:
                self.refusal = f"it has the joints {', '.join(joints) or 'unnamed'}; set `winch.joint` to the drum's"
            return None
        self._sole_joint = name = name or self._sole_joint or "".join(joints)
        self.refusal, index = "", joints.index(name) if name in joints else len(message.angles) * bool(joints)
        if index >= len(message.angles) or not math.isfinite(angle := message.angles[index]):
            return message
        rate = message.rates[index] if index < len(message.rates) else math.nan
        if self._rate_scale != 1:
            message, rate = (
                replace(message, rates=[self._rate_scale * r for r in message.rates]),
                self._rate_scale * rate,
            )
        if not self._rate_agrees:
            self._compare(message.stamp, angle, rate)
        step, self.angle = angle - self.angle, angle
        if self.correction != 1 and not self._winch.sets_length:  # a servo's commands are in its own unit
            angles = list(message.angles)
            angles[index] = self._corrected = self._corrected + self.correction * step if step == step else angle
            rates = [self.correction * rate for rate in message.rates] if self._rate_agrees else ()
            return replace(message, angles=angles, rates=rates)
        self._corrected = angle
        return message if self._rate_agrees else replace(message, rates=())

    def _compare(self, stamp: int, angle: float, rate: float) -> None:
        dt, self._stamp = (stamp - self._stamp) / SECOND, stamp
        self._integral, self._elapsed, self._samples = self._integral + rate * dt, self._elapsed + dt, self._samples + 1
        turned = angle - self._from
        if 0 <= dt < self._elapsed + 1e-9 < _STRETCH_TIME and math.isfinite(self._integral):
            if abs(turned * self._metres_per_unit) < _STRETCH or self._samples < _STRETCH_SAMPLES:
                return
            self._judge(self._integral / turned)
        self._from, self._integral, self._elapsed, self._samples = angle, 0.0, 0.0, 0

    def _judge(self, ratio: float) -> None:
        if 1 / _AGREEING < ratio < _AGREEING:
            self._rate_agrees, self.warning = True, ""
            return
        self._ratios = [*self._ratios[1 - _CONVINCING :], ratio]
        if len(self._ratios) < _CONVINCING or max(self._ratios) - min(self._ratios) > abs(ratio) / 4:
            return
        ratio, winch = sum(self._ratios) / _CONVINCING, self._winch
        field = f"`{winch.encoder_rate_field}`" if winch.encoder_type else "`velocity`"
        found = "always zero"
        if ratio:
            unit = nearest(abs(ratio), list(_UNITS))
            ratio, named = (unit, f", as if {_UNITS[unit]}") if abs(ratio / unit - 1) < 0.1 else (ratio, "")
            likely = f"; `winch.encoder_rate_scale` is likely {winch.encoder_rate_scale / ratio:.4g}"
            found = f"{ratio:.3g} times the angle's rate{named}{likely}"
        self.warning = self.warning or f"the angle is differenced, since its field {field} is {found}"
