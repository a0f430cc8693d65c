"""Importing this registers `varcable/Track-v0` with Gymnasium. docs/learning.md describes it."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from varcable_ros.errors import InputError, SetupError
from varcable_ros.guest.policy import ACTION, OBSERVATION, observation_function
from varcable_ros.layout import Array
from varcable_ros.messages.report import REPORT, Phase
from varcable_ros.messages.time import PERIOD
from varcable_ros.messages.truth import TRUTH
from varcable_ros.native.kernel import Kernel
from varcable_ros.native.snapshot import Copyable
from varcable_ros.settings.files import load_settings
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed, checked_values
from varcable_ros.studies.bare_plant import BarePlant, model_state_function
from varcable_ros.studies.campaign import draw_changes
from varcable_ros.studies.simulator import ClosedLoop

try:
    import gymnasium
except ImportError:
    raise SetupError('the environment needs Gymnasium: pip install ".[gym]" in the varcable_ros checkout.') from None

_BOUND = 1000.0  # on an observation
_ERROR, _ERROR_LOST = 0.2, 2.0  # m that halve the reward, and that end an episode
_TILT_LOST = math.sin(0.8)
_EFFORT_WEIGHT = 0.5
_LENGTH_STEPS = 10
_PREVIEW = 2  # the path's velocity and acceleration


class _ByRates:
    """Thrust, body rates and tension, on the bare plant."""

    actions, observations = ACTION.size, OBSERVATION.size

    def __init__(self, settings: Settings) -> None:
        self.flight = flight = BarePlant(settings)
        self._state = Kernel(model_state_function(), truth=flight.truth)
        self._view = Kernel(
            observation_function(), state=self._state.state, setpoint=flight.setpoint, model=flight.model
        )

    def observe(self) -> Array:
        self._state.run()
        self._view.run()
        observation: Array = self._view.observation
        return observation

    def act(self, action: list[float]) -> None:
        np.multiply(self._view.reach, action, self.flight.demand)
        self.flight.demand += self._view.middle
        self.flight.step()

    def judge(self, seen: list[float], action: list[float]) -> tuple[float, bool]:
        """The reward, and whether the flight is lost."""
        error, tilt = math.hypot(*seen[OBSERVATION.position]), math.hypot(*seen[OBSERVATION.thrust_axis])
        cost = (error**2 + seen[OBSERVATION.length_error] ** 2) / _ERROR**2 + _EFFORT_WEIGHT * math.hypot(*action) ** 2
        return 1 / (1 + cost), not (error < _ERROR_LOST and tilt < _TILT_LOST)


class _ByLength:
    """The cable's speed alone, in the generator's place. Our flight code does the rest."""

    actions, observations = 1, 5 + 3 * _PREVIEW

    def __init__(self, settings: Settings) -> None:
        self.flight, self._weights = ClosedLoop(settings, steers_length=True), settings.generator

    def observe(self) -> Array:
        truth, setpoint = self.flight.truth, self.flight.setpoint
        return np.concatenate([setpoint[:2, 3], truth[TRUTH.vehicle_velocity], setpoint[1 : 1 + _PREVIEW, :3].ravel()])

    def act(self, action: list[float]) -> None:
        steering = self.flight.steering
        assert steering is not None
        steering.wanted = steering.target + action[0] * steering.speed_max * _LENGTH_STEPS * PERIOD
        for _ in range(_LENGTH_STEPS):
            self.flight.step()

    def judge(self, seen: list[float], action: list[float]) -> tuple[float, bool]:
        """By the two speeds of the paper's cost."""
        k_1, k_2 = self._weights.vehicle_speed_weight, self._weights.cable_speed_weight
        cost = (k_1 * math.hypot(*seen[2:5]) ** 2 + k_2 * seen[1] ** 2) / max(k_1, k_2, 1e-9)
        return 1 / (1 + cost), bool(self.flight.report[REPORT.phase] != Phase.FLYING)


_LEVELS: dict[str, type[_ByRates | _ByLength]] = {"rates": _ByRates, "length": _ByLength}


class TrackEnv(gymnasium.Env, Copyable):
    """Each reset draws a plant and a path as `varcable campaign` does. What `changes` sets is not drawn."""

    def __init__(
        self,
        scenario: str | Path = "field",
        changes: Mapping[str, Any] | None = None,
        configs: Sequence[str | Path] = (),
        action: str = "rates",
        randomise: bool = True,
        render_mode: None = None,
    ) -> None:
        if action not in _LEVELS:
            raise InputError(f"`action` is {action!r}, but takes {' or '.join(map(repr, _LEVELS))}.")
        self._settings, self._randomise = load_settings(scenario, configs, changes), randomise
        self._pinned, self._kind = list(checked_values(changes or {}, "changes")), _LEVELS[action]
        self._level: _ByRates | _ByLength | None = None
        self.action_space = gymnasium.spaces.Box(-1, 1, (self._kind.actions,), np.float32)
        self.observation_space = gymnasium.spaces.Box(-_BOUND, _BOUND, (self._kind.observations,), np.float32)

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Array, dict[str, Any]]:
        """The info's `changes` make `varcable sim` fly the same plant and path."""
        super().reset(seed=seed)
        run = int(self.np_random.integers(2**31))
        changes = draw_changes(self._settings, run, self._pinned) if self._randomise else {"seed": run}
        self._level = self._kind(changed(self._settings, changes))
        return self._level.observe().astype(np.float32), {"changes": changes}

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        if (level := self._level) is None:
            raise gymnasium.error.ResetNeeded("call `reset` before `step`")
        numbers = np.ravel(action).tolist()
        if len(numbers) != level.actions or not math.isfinite(sum(numbers)):
            raise InputError(f"an action is {level.actions} finite numbers from -1 to 1.")
        numbers = [-1.0 if number < -1 else 1.0 if number > 1 else number for number in numbers]
        level.act(numbers)
        observation = level.observe()
        if not math.hypot(*(seen := observation.tolist())) < _BOUND:
            return np.nan_to_num(observation).clip(-_BOUND, _BOUND).astype(np.float32), 0.0, True, False, {}
        reward, lost = level.judge(seen, numbers)
        return observation.astype(np.float32), reward, lost, level.flight.over and not lost, {}


gymnasium.register("varcable/Track-v0", f"{__name__}:TrackEnv")
