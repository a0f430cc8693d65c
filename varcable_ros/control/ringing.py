"""The ringing of a box on its hook or of a heavy cable, as a row of tones in the hook's position.

A tone takes no part in the swing filter until it is heard, because each slows the estimate of the wind.
"""

from types import SimpleNamespace

import casadi as ca
import numpy as np

from varcable_ros.layout import Expression, Layout
from varcable_ros.messages.reference import ORDERS
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import clip

TONES = 15
FREQUENCIES = ca.DM(4.2 * 1.15 ** np.arange(TONES))  # rad/s
_QUIET_FREQUENCIES = ca.DM([0.0, 1.5, 3.0])  # where nothing rings, to hear what wind and pushes sound like
_BANDS = ca.vertcat(_QUIET_FREQUENCIES, FREQUENCIES)

# `heard` is the filter's surprise in each band, as a phasor for each axis. `presence` runs from 0 to 1.
RINGING = Layout(heard=4 * _BANDS.numel(), background=1, presence=TONES)

_DAMPING = 0.05
_BANDWIDTH = 0.7 + 0.05 * _BANDS  # rad/s
_BACKGROUND_TIME = 1.0  # s
_LOUD = 15.0  # times the background's power
_RISE = 4.0  # 1/s
_FADE_TIME = 300.0  # s; a tone lasts as long as the payload does
_FADE_PER_LENGTH = 0.5  # for a change of the cable by its own length, which retunes it
_SIZE = 0.006  # m that a present tone is allowed at _USUAL_GUST
_USUAL_GUST = 0.08  # m/s³/√s
_SIZE_PER_NOISE = 8.0
_SIZE_MAX = 0.04  # m to which its own amplitude raises that; a push must not pass for a tone

# The vehicle's motion over the hook's, per metre of cable. It is less under 1 m, where its phase is unsure.
_FOLLOWING = 0.2  # 1/m
_FOLLOWING_MAX = 1.0
_ACCELERATION_MAX = 1.0  # m/s² of the vehicle, for each tone
_SNAP_MAX = 80.0  # m/s⁴, likewise
_STRING_SPEED_MIN = 60.0  # m/s, as frequency times length; a slower tone is not the cable's


def _turned(
    cosine_part: Expression, sine_part: Expression, frequency: Expression, decay: Expression, dt: Expression
) -> tuple[Expression, Expression]:
    cosine, sine = (1 - decay * dt) * ca.cos(frequency * dt), (1 - decay * dt) * ca.sin(frequency * dt)
    return cosine * cosine_part + sine * sine_part, cosine * sine_part - sine * cosine_part


def _amplitudes(tone: Expression, tone_rate: Expression) -> Expression:
    return ca.sqrt(ca.sum2(tone**2 + tone_rate**2) + 1e-18)


class Tones:
    """`tone_rate` is a tone's rate over its frequency. Matrices have a row for each tone and a column for each axis."""

    def __init__(self, kept: SimpleNamespace, dt: Expression) -> None:
        self._kept, self._dt = kept, dt

    def moved(self, z: SimpleNamespace) -> dict[str, Expression]:
        tone, tone_rate = _turned(z.tone, z.tone_rate, FREQUENCIES, _DAMPING * FREQUENCIES, self._dt)
        return {"tone": tone, "tone_rate": tone_rate}

    def drift(self, tone: Expression, tone_rate: Expression, gust: Expression, noise: Expression) -> Expression:
        """Per √s. To keep a tone from the law, it must be the likelier cause beside wind and noise."""
        size = ca.fmax(_SIZE * ca.fmax(gust / _USUAL_GUST, 1) ** 0.7, _SIZE_PER_NOISE * noise)
        size = ca.fmax(size, ca.fmin(_amplitudes(tone, tone_rate), _SIZE_MAX))
        return self._kept.presence * size * ca.sqrt(4 * _DAMPING * FREQUENCIES)

    def frequency(self) -> Expression:
        """The mean of the tones that are present, or 0."""
        return ca.dot(self._kept.presence, FREQUENCIES) / ca.fmax(ca.sum1(self._kept.presence), 1e-6)

    def unrest(self) -> Expression:
        """The power of the filter's surprise where nothing rings: 1 in peace, and far more after a push."""
        quiet = _QUIET_FREQUENCIES.numel()
        return ca.sumsqr(ca.reshape(self._kept.heard, _BANDS.numel(), 4)[:quiet, :]) / quiet

    def listened(self, surprise: Expression, length_change: Expression) -> dict[str, Expression]:
        """RINGING after this innovation, given in standard deviations. Only the loudest tones gain presence."""
        kept, dt, quiet = self._kept, self._dt, _QUIET_FREQUENCIES.numel()
        heard = ca.reshape(kept.heard, _BANDS.numel(), 4)
        first, second = _turned(heard[:, :2], heard[:, 2:], ca.repmat(_BANDS, 1, 2), ca.repmat(_BANDWIDTH, 1, 2), dt)
        heard = ca.horzcat(first + ca.sqrt(_BANDWIDTH * dt) @ surprise.T, second)
        power = ca.sum2(heard**2)  # 1 for white noise
        low = self.unrest()
        background = kept.background + dt / _BACKGROUND_TIME * (low - kept.background)
        threshold = ca.fmax(_LOUD * ca.fmax(ca.fmax(background, low), 1), 0.6 * ca.mmax(power))
        fading = dt / _FADE_TIME + _FADE_PER_LENGTH * length_change
        presence = kept.presence * (1 - fading) + _RISE * dt * (power[quiet:] > threshold)
        return {"heard": ca.vec(heard), "background": background, "presence": clip(presence, 0, 1)}

    def damping(self, tone: Expression, tone_rate: Expression, length: Expression) -> Expression:
        """The payload's motion, with its derivatives, for which the vehicle moves against the hook's velocity.

        That calms a rocking box. It would stir a string's first mode, so a tone that may be one is left alone.
        """
        w, amplitude = FREQUENCIES, _amplitudes(tone, tone_rate)
        following = ca.fmin(_FOLLOWING * length * ca.fmin(length, 1) ** 2, _FOLLOWING_MAX) * ca.fmin(1, (10 / w) ** 3)
        following = ca.fmin(following, ca.fmin(_ACCELERATION_MAX / w**2, _SNAP_MAX / w**4) / amplitude)
        following *= clip(5 * (1 - w * length / _STRING_SPEED_MIN), 0, 1)
        vehicle_per_payload = 1 - length * w**2 / GRAVITY
        weight = -following * vehicle_per_payload / (vehicle_per_payload**2 + 0.3)
        phases = (tone_rate, -tone, -tone_rate, tone)
        return ca.horzcat(*(phases[order % 4].T @ (weight * w**order) for order in range(ORDERS)))
