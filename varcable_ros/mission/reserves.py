"""Whether PX4's battery and the quality of its position allow a mission to begin, and to go on."""

import math
from typing import Any

from varcable_ros.messages import px4
from varcable_ros.messages.mission import Step
from varcable_ros.messages.report import IN_CONTROL, Phase
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.battery import Battery
from varcable_ros.mission.durations import time_to_come_home, time_to_finish, time_to_put_down
from varcable_ros.mission.ground import apart
from varcable_ros.mission.situation import Load, Situation
from varcable_ros.settings.schema import Settings

_MARGIN = 1.2  # on the time that is needed
_SETTLED = 0.45  # of the charge; above it, an estimate from the voltage can fall far faster than the battery drains
_POOR_FOR = 2.0  # s
_STRICTER = 0.8  # of the position's limit, before a flight
_SILENT = 2.0  # s
_FORECAST_PERIOD = 0.5  # s
_AT_HOME = 3.0  # m
_AT_THE_START = (Step.TAKE_OFF, Step.TAKE_UP, Step.LOAD, Step.LEAN, Step.WEIGH, Step.LIFT)
_GOING_DOWN = (Step.LOWER, Step.TOUCH_DOWN, Step.SLACKEN, Step.RELEASE)


def _has_fix(position: px4.VehicleLocalPosition) -> bool:
    return position.xy_valid and position.z_valid and not position.dead_reckoning


class Reserves:
    def __init__(self, settings: Settings) -> None:
        self._safety, self._battery = settings.safety, Battery(settings.safety)
        self._flies_on_px4 = settings.estimator.source not in ("mocap", "truth")
        self._position: px4.VehicleLocalPosition | None = None
        self._time = self._position_at = self._good_at = 0.0
        self._began: float | None = None
        self.awaits_fix = False  # PX4 is starting, and has had no position yet
        self._forecast = ""
        self._noun = "list" if settings.reference.kind == "tasks" else "delivery"
        self._needed: tuple[object, float, float] = (None, 0.0, 0.0)  # for which tasks, when, and the time

    def observe(self, now: int, armed: bool, messages: dict[str, Any]) -> None:
        """In every step, with the messages that are new."""
        self._time, self._forecast = now / SECOND, ""
        if self._began is None:
            self._began = self._good_at = self._position_at = self._time
        if (battery := messages.get(Topic.BATTERY)) is not None:
            self._battery.hear(battery, self._time, armed)
        if (position := messages.get(Topic.LOCAL_POSITION)) is not None:
            first = self._position is None or self.awaits_fix
            self.awaits_fix = first and self._flies_on_px4 and not armed and not _has_fix(position)
            self._position, self._position_at = position, self._time
        if not self._poor_position(1.0):
            self._good_at = self._time

    def _poor_position(self, share_of_limit: float) -> str:
        position, limit = self._position, share_of_limit * self._safety.position_error_max
        if position is None or not self._flies_on_px4 or self._time - self._position_at > _SILENT:
            return ""
        if not _has_fix(position):
            return "PX4 has no position fix"
        if not max(position.eph, position.epv / 2) <= limit:
            return f"PX4's position is too uncertain for `safety.position_error_max` ({limit:g} m)"
        return ""

    @property
    def height_error(self) -> float:
        """By PX4's own word, where we fly by its height."""
        epv = self._position.epv if self._position is not None and self._flies_on_px4 else 0.0
        return min(epv, 2 * self._safety.position_error_max) if epv > 0 else 0.0

    @property
    def warning(self) -> str:
        """For the operator, in any kind of flight."""
        if self._battery.warning >= px4.BATTERY_LOW:
            return "PX4's battery is low"
        return self._poor_position(1.0) or self._forecast

    @property
    def unwatched(self) -> str:
        if self._began is None or self._time - self._began < _SILENT:
            return ""
        topics = [Topic.BATTERY] * (not self._battery.is_heard(self._time))
        topics += [Topic.LOCAL_POSITION] * (self._flies_on_px4 and self._time - self._position_at > _SILENT)
        return f"nothing usable on {' and '.join(topics)}, so the pilot must watch that" * bool(topics)

    def _time_to_finish(self, now: Situation) -> float:
        """A long list is not added up in every step."""
        if self._needed[0] is not now.order.tasks or abs(self._time - self._needed[1]) > _FORECAST_PERIOD:
            self._needed = now.order.tasks, self._time, time_to_finish(now)
        return self._needed[2]

    @property
    def _is_sure(self) -> bool:
        return self._battery.warning != px4.BATTERY_FINE or (self._battery.charge or 0.0) <= _SETTLED

    def calls_home(self, now: Situation) -> str:
        """Why the tasks that are left must be given up, while the way home is still covered."""
        order, left = now.order, self._battery.time_left(self._time, flying=True)
        may_turn = (
            now.r.phase in IN_CONTROL and order.task.kind != "land" and (self._noun == "list" or order.over_water)
        )
        if not (may_turn and self._is_sure and left < self._time_to_finish(now)):
            return ""
        home = time_to_come_home(now)
        turns = left < _MARGIN * home and home < self._time_to_finish(now)
        return f"the battery will not last for this {self._noun}, and only just for the way home" * turns

    def shortage(self, now: Situation, step: Step) -> str:
        """Why a vehicle on the ground must stay there, or one in the air must put its payload down."""
        if now.order.ending:
            return ""
        if now.standing and now.r.phase not in IN_CONTROL:
            return self._poor_position(_STRICTER) or self._too_little_charge(_MARGIN * self._time_to_finish(now))
        if step in _GOING_DOWN and now.r.phase == Phase.FLYING:  # there is no quicker way down
            return ""
        if self._time - self._good_at > _POOR_FOR:
            return self._poor_position(1.0)
        left = self._battery.time_left(self._time, flying=True)
        if left == math.inf or left > self._time_to_finish(now):
            return ""
        self._forecast = f"the battery may not last for this {self._noun}"
        if not self._is_sure:
            return ""
        # Under way the operator may still name a nearer place, and the ground below is unknown: so as late as is safe.
        at_the_start = step in _AT_THE_START or now.load == Load.RESTING
        at_home = now.order.home is None or apart(now.s.vehicle_position, now.order.home) < _AT_HOME
        ends = (at_the_start and (at_home or self._noun == "delivery")) or left < _MARGIN * time_to_put_down(now)
        return f"the battery will not last for this {self._noun}" * ends

    def _too_little_charge(self, needed: float) -> str:
        battery = self._battery
        if battery.time_left(self._time, flying=False) >= needed:
            return ""
        if battery.warning >= px4.BATTERY_CRITICAL:
            return "PX4 calls its battery critical or faulty"
        return (
            f"the battery has {battery.charge:.0%}, and this {self._noun} needs "
            f"{battery.reserve + needed * battery.drain:.0%} with `safety.battery_reserve`"
        )
