"""How a cable sensor sits: its heading, bias and delay, each learnt against the swing that the vehicle feels."""

import cmath
import math

import numpy as np

from varcable_ros.model.dynamics import GRAVITY

UNSETTLED = 2.5  # times the error of the inferred swing, until it knows the wind
_QUICK, _STEADY = 0.4, 1.5  # s, between which a change counts as swing
_FOUND, _LOST = 0.15, 0.4  # rad of doubt
_DRIFT_TIME, _DRIFT_MAX = 20.0, 0.05  # s, rad/s
_DELAY_MEMORY, _DELAY_EVIDENCE, _DELAYS = 10.0, 0.02, (-0.05, 0.3)  # s, rad²/s, s
_DELAY_PACE = 0.1  # s/s
_SHARE_DOUBT, _SHARE_MEMORY = 0.7, 600.0  # of the air's acceleration of the vehicle, s
_BIAS_PERIOD = 0.25  # s
_HEAVY, _FAINTEST = 0.5, 3.0  # the payload's mass over the vehicle's, and the factor for a lighter one at most
_FIRST_ERROR = 0.1  # rad, of the inferred lean before it has settled


def inferred_error(air: complex, mass_ratio: float = _HEAVY) -> float:
    """Of the inferred lean, in rad. Gusts grow with the wind, and hide the pull of a light payload better."""
    return (0.005 + 0.01 * abs(air)) * min(max(_HEAVY / max(mass_ratio, 1e-3), 1.0), _FAINTEST)


class _Swing:
    """The part of a signal that is neither steady nor noise, from its changes."""

    def __init__(self) -> None:
        self._sum = self._mean = 0j

    def add(self, change: complex, dt: float) -> complex:
        self._sum = self._sum * math.exp(-dt / _QUICK) + change
        self._mean += (self._sum - self._mean) * dt / (_STEADY + dt)
        return self._sum - self._mean


class Heading:
    """A belief on a circle: the angle of one complex number is the turn, and its size the inverse variance.

    Evidence is simply added to it, so it needs no first guess.
    """

    def __init__(self, doubt: float, drift: float) -> None:
        self._fixed, self._drift = doubt == 0, drift
        self._belief = complex(1 / (doubt or 1) ** 2)
        self._may_be_lost = doubt == math.inf
        self._witness, self._sensor = _Swing(), _Swing()
        self._rate = 0.0
        self.turn: complex | None = None if self._may_be_lost else 1

    @property
    def doubt(self) -> float:
        return 0.0 if self._fixed else abs(self._belief) ** -0.5 if self._belief else math.inf

    def forget(self) -> None:
        if not self._fixed:
            self._belief, self.turn = 0j, None

    def age(self, dt: float) -> None:
        if not self._fixed:
            self._belief *= cmath.rect(1 / (1 + abs(self._belief) * self._drift**2 * dt), self._rate * dt)
            doubt = self.doubt
            known = doubt < _FOUND or (self.turn is not None and (doubt < _LOST or not self._may_be_lost))
            self.turn = self._belief * doubt**2 if known and self._belief else None

    def learn(self, witness: complex, sensor: complex, error: float, noise: float, dt: float) -> None:
        """From the two changes over `dt`. The witness's `error` lasts, and the sensor's `noise` does not."""
        witness, sensor = self._witness.add(witness, dt), self._sensor.add(sensor, dt)
        if not self._fixed:
            before = self._belief
            self._belief += witness * sensor.conjugate() * dt / (error**2 * _QUICK + noise**2 * dt)
            if self.turn is not None and self._may_be_lost:
                rate = self._rate + cmath.phase(self._belief / before) / _DRIFT_TIME
                self._rate = max(-_DRIFT_MAX, min(_DRIFT_MAX, rate))


class Delay:
    """`value` is what the stamps hide beyond the told delay. A late sensor trails the witness along its motion."""

    def __init__(self) -> None:
        self.value = self._evidence = 0.0
        self._misfit, self._rate = _Swing(), _Swing()

    def learn(self, misfit: complex, rate: complex, error: float, dt: float) -> None:
        """From the changes of both over `dt`."""
        misfit, rate = self._misfit.add(misfit, dt), self._rate.add(rate, dt)
        self._evidence += (abs(rate) ** 2 - self._evidence / _DELAY_MEMORY) * dt
        step = (misfit * rate.conjugate()).real * dt / (self._evidence + _DELAY_EVIDENCE * error / inferred_error(0))
        step = max(-_DELAY_PACE * dt, min(_DELAY_PACE * dt, step))  # one odd sample is no delay
        self.value = max(_DELAYS[0], min(_DELAYS[1], self.value - step))


class Bias:
    """A Kalman filter that splits the lasting misfit into the sensor's bias and a misjudged share of the wind.

    In still air a cable hangs plumb, and the bias shows at once. In wind it shows as the airflow changes.
    """

    def __init__(self, memory: float) -> None:
        self._memories = np.array([memory, memory, _SHARE_MEMORY])
        self._mean, self._covariance = np.zeros(3), np.zeros((3, 3))
        self._doubts = np.zeros(3)
        self._sum, self._elapsed = 0j, 0.0
        self.value = 0j
        self._share, self._share_doubt, self._doubt = 0.0, _SHARE_DOUBT, math.inf

    def unexplained(self, misfit: complex, axes: complex, air: complex) -> tuple[complex, float]:
        """With its standard deviation."""
        doubt = math.hypot(self._doubt, self._share_doubt * abs(air) / GRAVITY)
        return misfit - self.value * axes - self._share * air / GRAVITY, doubt

    def learn(self, misfit: complex, axes: complex, air: complex, doubt: float, dt: float) -> None:
        self._sum, self._elapsed = self._sum + misfit / axes * dt, self._elapsed + dt
        if self._elapsed < _BIAS_PERIOD and self._doubts.any():
            return
        dt, misfit, lean = self._elapsed, self._sum / self._elapsed, air / axes / GRAVITY
        doubts, keep = np.array([doubt, doubt, _SHARE_DOUBT]), np.exp(-dt / self._memories)
        if self._doubts.any():  # a position's error is another angle on another length, or with another kind of fix
            keep, fresh = keep * np.minimum(doubts / self._doubts, 1), doubts**2
            fresh -= (keep * self._doubts) ** 2
        else:
            fresh = doubts**2
        x, P = keep * self._mean, np.outer(keep, keep) * self._covariance + np.diag(fresh)
        H = np.array([[1, 0, lean.real], [0, 1, lean.imag]])
        variance = inferred_error(air) ** 2 * 2 * _STEADY / _BIAS_PERIOD if self._doubts.any() else _FIRST_ERROR**2
        gain = np.linalg.solve(H @ P @ H.T + variance * np.eye(2), H @ P).T
        self._mean, self._covariance = x + gain @ ([misfit.real, misfit.imag] - H @ x), P - gain @ H @ P
        self._doubts, self._sum, self._elapsed = doubts, 0j, 0.0
        self.value, self._share = complex(*self._mean[:2]), float(self._mean[2])
        self._doubt, _, self._share_doubt = np.sqrt(np.abs(self._covariance.diagonal())).tolist()
