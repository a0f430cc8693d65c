"""A user's stream of setpoints, and what it says of the moments to come.

A Kalman filter finds the derivatives that are not sent. It learns the stream's noise, so that a clean stream is
believed at once and a noisy one is smoothed.
"""

import math

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.streams import Setpoint
from varcable_ros.mission.routes import check_frame
from varcable_ros.paths.blend import advance
from varcable_ros.settings.schema import Settings

SILENCE = 0.5  # s after which a stream has stopped
_LARGEST = (1e5, 100.0, 100.0)  # m, m/s and m/s²
_FICKLENESS = 0.1  # m²/s⁹ by which the variance of the snap grows
_FIRST_DOUBT = np.diag([1.0, 0.25, 0.1, 0.1])  # variances of velocity, acceleration, jerk and snap
_NOISE_FLOOR, _NOISE_SHARE = np.array([0.002, 0.005]) ** 2, 0.1  # of velocity and acceleration; and of a new sample
_JUMP = 0.15  # m/s or m/s² beyond the noise, which is a new motion and no trend
_SECOND_AHEAD = np.array([1, 1 / 2, 1 / 6, 0])


class Stream:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._position, self._rates = np.zeros(3), np.zeros((4, 3))
        self._covariance, self._noise = _FIRST_DOUBT, _NOISE_FLOOR.copy()
        self._surprises = np.zeros((2, 3))
        self.forget()

    def forget(self) -> None:
        self._heard_at = -math.inf

    def is_alive(self, t: float) -> bool:
        return t - self._heard_at < SILENCE

    def hear(self, setpoint: Setpoint, t: float) -> None:
        check_frame(setpoint.frame, self._settings)
        parts = setpoint.position, setpoint.velocity, setpoint.acceleration
        sent = np.array([part for part in parts if part is not None], float)
        if not (np.abs(sent).max(axis=1) < _LARGEST[: len(sent)]).all():
            raise InputError("its numbers are not finite, or far too large. Send m, m/s and m/s².")
        self._position, rates, known = sent[0], sent[1:], slice(len(sent) - 1)
        if goes_on := self.is_alive(t):
            dt = max(t - self._heard_at, 0.0)
            transition = advance(np.eye(4), round(dt, 3))
            self._rates = transition @ self._rates
            self._covariance = transition @ self._covariance @ transition.T + np.diag([0, 0, 0, _FICKLENESS * dt])
            surprises = rates - self._rates[known]
            expected = np.sqrt(np.diag(self._covariance)[known] + self._noise[known])
            goes_on = (np.abs(surprises).max(axis=1) < _JUMP + 3 * expected).all()
            # Noise changes from one sample to the next, where a lag of the filter does not.
            roughness = np.minimum((surprises - self._surprises[known]) ** 2, _JUMP**2).max(axis=1) / 2
            self._noise[known] += _NOISE_SHARE * (np.maximum(roughness, _NOISE_FLOOR[known]) - self._noise[known])
            self._surprises[known] = surprises * goes_on
        if not goes_on:
            self._rates, self._covariance = np.zeros((4, 3)), _FIRST_DOUBT
            self._rates[known] = rates
        covariance, self._heard_at = self._covariance, t
        gain = np.linalg.solve(covariance[known, known] + np.diag(self._noise[known]), covariance[known]).T
        self._rates = self._rates + gain @ (rates - self._rates[known])
        covariance = covariance - gain @ covariance[known]
        self._covariance = (covariance + covariance.T) / 2  # or else rounding errors grow until a variance is negative

    @property
    def doubt(self) -> float:
        """Of the position a second ahead, in m."""
        return math.sqrt(max(_SECOND_AHEAD @ self._covariance @ _SECOND_AHEAD, 0.0))

    def at(self, t: float) -> Array:
        """Position, velocity, acceleration and jerk."""
        return advance(np.vstack([self._position, self._rates]), round(t - self._heard_at, 3))[:4]
