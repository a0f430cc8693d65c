"""Searches for better gains with CMA-ES, in closed loop over a spread of plants."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.time import PERIOD
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.progress import Progress
from varcable_ros.report.metrics import WINDOW, rms
from varcable_ros.report.track import Track
from varcable_ros.settings.plugins import keys_of_plugin
from varcable_ros.settings.schema import KEYS, Settings
from varcable_ros.settings.validation import changed
from varcable_ros.studies.flights import fly
from varcable_ros.studies.workers import Map

DELAY_MARGIN = 0.03  # s of extra command delay that the gains must bear
UNSEEN_PLANTS = 8
_TRAINING_PLANTS = 3
_POPULATION = 8
_EFFORT_WEIGHT = 0.3
_MARGIN_GROWTH_MAX = 2.0  # of the effort under the extra delay; more means that a loop is close to ringing
_SPREAD = {
    "thrust_scale": 0.08,
    "payload_mass_scale": 0.15,
    "vehicle_mass_scale": 0.05,
    "winch_friction": 0.4,
    "actuator_lag": 0.25,
}
_UNTUNED = ("yaw_frequency", "vehicle_frequency", "schedule_length", "schedule_exponent")


@dataclass(frozen=True)
class Trial:
    """Over the second half of a flight, or its last ten seconds."""

    lost: bool
    rmse: float
    effort: float  # RMS rate of change of the rotors' torque and thrust, over the vehicle's weight
    t: Array
    error: Array


def effort_of(track: Track, during: Array, settings: Settings) -> float:
    forces = np.column_stack([track.body.torque[:, :2] / settings.vehicle.rotor_offset, track.body.thrust])
    return rms(np.diff(forces[during], axis=0)) / PERIOD / (settings.vehicle.mass * GRAVITY)


def trial(settings: Settings) -> Trial:
    flight = fly(settings)
    track = flight.track
    if track is None or flight.metrics["outcome"] != "completed":
        return Trial(True, math.inf, math.inf, np.zeros(0), np.zeros(0))
    error = track.errors["payload_position"]
    start = 0.0 if settings.reference.flies_mission else max(track.t[-1] / 2, track.t[-1] - WINDOW)
    settled = (track.t >= start) & np.isfinite(error)
    return Trial(False, rms(error[settled]), effort_of(track, settled, settings), track.t[::10], error[::10])


def nearby_plant(settings: Settings, number: int) -> Settings:
    random = np.random.default_rng([settings.seed, number])
    changes: dict[str, Any] = {"seed": int(random.integers(2**31))}
    for name, share in _SPREAD.items():
        key = f"plant.{name}"
        changes[key] = float(
            np.clip(getattr(settings.plant, name) * random.uniform(1 - share, 1 + share), *KEYS[key].bounds or ())
        )
    return changed(settings, changes)


def delayed(settings: Settings) -> Settings:
    return changed(settings, {"plant.command_delay": min(settings.plant.command_delay + DELAY_MARGIN, 0.5)})


def tuned_keys(settings: Settings) -> list[str]:
    """A plugin's are its live real numbers that have a range. The search scales them, so one at 0 would stay."""
    law, flat = settings.controller.law, settings.flat()
    if ("law", law) in settings.plugins:
        own = keys_of_plugin("law", law).values()
        keys = [k.name for k in own if k.live and k.bounds and k.annotation is not int and np.any(flat[k.name])]
        if not keys:
            raise InputError(f"the law `{law}` has no gain to tune. Declare its gains by `number(..., live=True)`.")
        return keys
    keys = [key for key in KEYS if key.startswith(f"controller.{law}.") and not key.endswith(_UNTUNED)]
    return keys if law in ("adaptive", "paper") else [*keys, "controller.paper.k_R", "controller.paper.k_Omega"]


def papers_gains(settings: Settings) -> dict[str, Any]:
    """The printed gains, for the settings' law. For `adaptive`, the frequencies that they give the paper's vehicle."""
    paper = Settings()
    if ("law", settings.controller.law) in settings.plugins:  # the paper has none, so its defaults stand in
        return {key: KEYS[key].default for key in tuned_keys(settings)}
    if settings.controller.law != "adaptive":
        return {key: paper.flat()[key] for key in tuned_keys(settings)}
    k, bounds = paper.controller.paper, paper.controller
    loops = {
        "position": (k.k_p[0], k.k_d[0], paper.payload.mass),
        "height": (k.k_p[2], k.k_d[2], paper.payload.mass),
        "length": (k.k_pl + k.k_a / bounds.length_barrier**2, k.k_dl, paper.vehicle.mass),
        "direction": (k.k_q + k.k_b / bounds.direction_barrier, k.k_omega, 1.0),
        "attitude": (k.k_R, k.k_Omega, paper.vehicle.inertia[0]),
    }
    gains = {"controller.adaptive.gust_response": paper.controller.adaptive.gust_response}
    for name, (stiffness, damping, mass) in loops.items():
        gains[f"controller.adaptive.{name}_frequency"] = math.sqrt(stiffness / mass)
        gains[f"controller.adaptive.{name}_damping"] = damping / (2 * math.sqrt(stiffness * mass))
    return gains


class Search:
    """`best` is always a complete answer, so the search may be interrupted at any time."""

    def __init__(self, settings: Settings, spread: Map) -> None:
        self._settings, self._spread = settings, spread
        self._start = {key: settings.flat()[key] for key in tuned_keys(settings)}
        plants = [nearby_plant(settings, number) for number in range(_TRAINING_PLANTS)]
        self._plants = [*plants, delayed(plants[0])]
        self._reference: tuple[float, float] | None = None
        self.best, self.best_cost, self.generations = self._start, math.inf, 0

    def _gains(self, exponents: Array) -> dict[str, Any]:
        scaled = (
            np.clip(np.multiply(value, math.exp(x)), *KEYS[key].bounds or ())
            for (key, value), x in zip(self._start.items(), exponents, strict=False)
        )
        return {key: np.round(value, 4).tolist() for key, value in zip(self._start, scaled, strict=True)}

    def _cost(self, trials: Sequence[Trial]) -> float:
        """1 + the effort's weight for the first gains that fly. Lost flights and a missing margin cost far more."""
        if lost := sum(one.lost for one in trials):
            return 1000.0 * lost
        error, effort = (
            max(float(np.mean([getattr(one, name) for one in trials[:-1]])), 1e-6) for name in ("rmse", "effort")
        )
        self._reference = self._reference or (error, effort)
        short = max(0.0, trials[-1].effort / max(trials[0].effort, 1e-6) - _MARGIN_GROWTH_MAX)
        return (
            error / self._reference[0]
            + _EFFORT_WEIGHT * (effort / self._reference[1]) ** 2
            + (100 + min(short, 100) if short else 0)
        )

    def _evaluate(self, candidates: Sequence[Mapping[str, Any]]) -> list[float]:
        trials = self._spread(trial, [changed(plant, gains) for gains in candidates for plant in self._plants])
        costs = []
        for gains in candidates:
            costs.append(self._cost([next(trials) for _ in self._plants]))
            if costs[-1] < self.best_cost:
                self.best, self.best_cost = dict(gains), costs[-1]
        return costs

    def run(self, generations: int) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import cma

        random = np.random.default_rng(self._settings.seed)
        options = {
            "popsize": _POPULATION,
            "verbose": -9,
            "seed": math.nan,
            "randn": lambda *shape: random.standard_normal(shape),
        }
        strategy = cma.CMAEvolutionStrategy(np.zeros(max(len(self._start), 2)), 0.2, options)  # it needs two
        progress = Progress("searched", generations, "generations")
        (first,) = self._evaluate([self._start])
        while self.generations < generations:
            points = strategy.ask()
            strategy.tell(points, self._evaluate([self._gains(point) for point in points]))
            self.generations += 1
            progress.update(self.generations, f"cost {first:.3f} at the start, {self.best_cost:.3f} now")
        self._evaluate([self._gains(strategy.mean)])
        progress.finish(generations)


def compare(settings: Settings, gain_sets: Mapping[str, Mapping[str, Any]], spread: Map) -> dict[str, list[Trial]]:
    """On plants that the search never saw. The last trial is the first again, with the extra delay."""
    plants = [nearby_plant(settings, 1000 + number) for number in range(UNSEEN_PLANTS)]
    plants.append(delayed(plants[0]))
    return {name: list(spread(trial, [changed(plant, gains) for plant in plants])) for name, gains in gain_sets.items()}


def summary(trials: Sequence[Trial]) -> dict[str, Any]:
    flown = [one for one in trials[:-1] if not one.lost]
    return {
        "lost": len(trials) - 1 - len(flown),
        "payload_rmse": float(np.mean([one.rmse for one in flown])) if flown else None,
        "effort": float(np.mean([one.effort for one in flown])) if flown else None,
        "bears_delay_margin": not trials[-1].lost
        and trials[-1].effort <= _MARGIN_GROWTH_MAX * max(trials[0].effort, 1e-6),
    }
