"""The mass and the cable's length of a swinging payload, from the vehicle's IMU and attitude alone.

The rotors push along the body's z axis, so what the accelerometer feels across it is the cable, and the air. That
gives the cable's force and direction for any guess of the mass. The right mass and length make them obey the payload's
equation of motion. Gusts spoil that equation most at low frequencies and sensors at high ones, so it is weighed in the
frequency domain, by the likelihood of a noise model that is fitted along.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize, signal

from varcable_ros.layout import Array, Numbers
from varcable_ros.messages.time import PERIOD
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY

_SMOOTHING = 4  # samples
_BAND = 0.5, 8.0  # rad/s; a box rocks and a cable rings above it
_GUST_CORNER = 1.0  # rad/s
_RATIOS, _LENGTHS = (0.02, 3.0), (0.2, 60.0)  # of the payload's mass over the vehicle's, and m
_DAMPING_MAX = _DRAG_MAX = 1.0  # 1/s
_STEP = 0.02
_SHORT_RECORD = 1.5  # on the deviations: the window ties neighbouring frequencies, and the noise is only estimated
_MODEL_DOUBT = 0.02  # of either figure


class Motion(NamedTuple):
    """Of the vehicle, with a column for each PERIOD."""

    specific_force: Array  # FLU
    attitude: Array
    velocity: Array  # ENU


@dataclass(frozen=True)
class Pendulum:
    mass_ratio: float
    length: float
    ratio_deviation: float
    length_deviation: float
    force: Array  # of the cable on the vehicle, over the vehicle's mass, ENU


def _smooth(values: Array) -> Array:
    return np.asarray(ndimage.gaussian_filter1d(values, _SMOOTHING, axis=-1, mode="nearest"))


def _rate(values: Array) -> Array:
    return np.asarray(np.gradient(values, PERIOD, axis=-1))


class _Equation:
    """The payload's horizontal balance of forces over the vehicle's mass, in terms that are linear in the unknowns.

    The cable's force is `felt` − drag · `dragged` + ratio · `borne`.
    """

    def __init__(self, motion: Motion, anchor: Numbers) -> None:
        def to_world(vector: Numbers) -> Array:
            return np.array(frames.rotate(motion.attitude, vector))

        axis = to_world((0, 0, 1))
        self._slant = _smooth(axis / axis[2])

        def across(in_body: Numbers) -> Array:
            """The horizontal force with these parts across the body's z axis."""
            force = to_world((in_body[0], in_body[1], 0))
            return _smooth(force - force[2] * axis / axis[2])

        self._felt = across(motion.specific_force)
        self._dragged = -across(frames.rotate(frames.inverse(motion.attitude), motion.velocity))
        self._anchor = _smooth(to_world(motion.specific_force) + _rate(_rate(_smooth(to_world(anchor)))))
        self._lift, self._tension = self._anchor[2], self._anchor[2]  # over the payload's mass
        count = len(axis[0])
        self._window = signal.windows.tukey(count, 0.25) / np.sqrt(count)
        omega = 2 * np.pi * np.fft.rfftfreq(count, PERIOD)
        self._band = (omega > _BAND[0]) & (omega < _BAND[1])
        self.omega = omega[self._band]
        self._prepare()

    def _spectrum(self, values: Array) -> Array:
        spectrum = np.fft.rfft(signal.detrend(values[..., :2, :]) * self._window)[..., self._band]
        return np.asarray(spectrum * np.exp((self.omega * _SMOOTHING * PERIOD) ** 2 / 2))

    def _prepare(self) -> None:
        self._forces = np.array([self._felt, self._dragged, -self._lift * self._slant])
        turning = _rate(self._forces / np.maximum(self._tension, GRAVITY / 4))
        self._terms = [self._spectrum(term) for term in (self._forces, turning, _rate(turning), self._anchor)]

    def force(self, ratio: float, drag: float) -> Array:
        return np.asarray(np.tensordot([1, -drag, ratio], self._forces, 1))

    def refine(self, ratio: float, length: float, drag: float) -> None:
        """For wide swings, in which the tension varies."""
        force = self.force(ratio, drag)
        size = np.linalg.norm(force, axis=0)
        rising = length * _rate(_rate(ndimage.gaussian_filter1d(force[2] / size, 2 * _SMOOTHING, mode="nearest")))
        self._lift = self._anchor[2] + np.clip(rising, -GRAVITY / 2, GRAVITY / 2)
        self._tension = self._lift * size / np.maximum(-force[2], 0.3 * size)
        self._prepare()

    def misfit(self, ratio: float, length: float, damping: float, drag: float) -> Array:
        force, turning, bending, anchor = self._terms
        terms = force + length * (bending + damping * turning)
        return np.asarray(terms[0] - drag * terms[1] + ratio * (terms[2] + anchor))

    def noise(self, ratio: float, length: float, damping: float, levels: Array) -> tuple[Array, Array]:
        """The misfit's variance, and its gain from the accelerometer, squared."""
        s = 1j * self.omega
        alone = 1 + length * s * (s + damping) / GRAVITY
        gain, gust = np.abs(alone + ratio) ** 2, 1 / (self.omega**2 + _GUST_CORNER**2)
        # Rough and smooth gusts on the vehicle, gusts on the payload, the accelerometer, and the attitude.
        on_vehicle, tilting = np.abs(alone) ** 2 * gust, ratio * length * self.omega**2 / GRAVITY
        sources = np.array([on_vehicle, on_vehicle * gust, gust**2, gain, tilting**2])
        return np.exp(levels) @ sources, gain


def _unknowns(x: Array) -> tuple[float, float, float, float]:
    return np.exp(x[0]), np.exp(x[1]), x[2], x[3]


def fit_pendulum(motion: Motion, anchor: Numbers, weighed: tuple[float, float] | None = None) -> Pendulum:
    """`weighed` is what else is known of the mass ratio, with its deviation."""
    equation = _Equation(motion, anchor)

    def cost(x: Array) -> float:
        unknowns = _unknowns(x)
        variance, gain = equation.noise(*unknowns[:3], x[4:])
        prior = ((unknowns[0] - weighed[0]) / weighed[1]) ** 2 / 2 if weighed else 0.0
        return float(np.sum(np.abs(equation.misfit(*unknowns)) ** 2 / variance + np.log(variance / gain))) + prior

    def start(ratio: float, length: float) -> Array:
        x = np.array([np.log(ratio), np.log(length), 0.05, 0.05, -1, 0, -1, -4, -4])
        variance = equation.noise(ratio, length, 0.05, x[4:])[0]
        x[4:] += np.log(np.mean(np.abs(equation.misfit(*_unknowns(x))) ** 2 / variance) + 1e-12)
        return x

    bounds = [np.log(_RATIOS), np.log(_LENGTHS), (0, _DAMPING_MAX), (0, _DRAG_MAX), *[(-25, 10)] * 5]
    grid = itertools.product(np.geomspace(0.05, 1.5, 10), np.geomspace(0.3, 40, 30))
    starts = sorted((start(*point) for point in grid), key=cost)[:5]
    x = min((optimize.minimize(cost, first, bounds=bounds) for first in starts), key=lambda found: found.fun).x
    for _ in range(2):
        ratio, length, _, drag = _unknowns(x)
        equation.refine(ratio, length, drag)
        x = optimize.minimize(cost, x, bounds=bounds).x
    ratio, length, _, drag = _unknowns(x)
    doubts = np.hypot(_deviations(cost, x), _MODEL_DOUBT)
    return Pendulum(ratio, length, ratio * doubts[0], length * doubts[1], equation.force(ratio, drag))


def _deviations(cost: Callable[[Array], float], x: Array) -> Array:
    """Of the first two unknowns, by the curvature of the likelihood. A valley that is flat gives a large one."""
    steps = _STEP * np.eye(len(x))[[0, 1, *(n for n in (2, 3) if x[n] > _STEP)]]
    curvature = [[cost(x + a + b) - cost(x + a - b) - cost(x - a + b) + cost(x - a - b) for b in steps] for a in steps]
    values, vectors = np.linalg.eigh(np.array(curvature) / (2 * _STEP) ** 2)
    return np.asarray(_SHORT_RECORD * np.sqrt((vectors[:2] ** 2 / np.maximum(values, 1e-2)).sum(axis=1)))
