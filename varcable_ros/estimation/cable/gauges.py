"""What tells the pull on the cable. That depends on the winch's drive."""

import math
from typing import Any, ClassVar

from varcable_ros.messages.reference import Mode
from varcable_ros.messages.report import IN_CONTROL, REPORT
from varcable_ros.messages.state import STATE, Cable
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_SMOOTHING = 0.08  # s
_SCALE_MEMORY = 4.0  # s; what the controller learns faster than this may be the cable's doing
_SETTLING_TIME = {Mode.PAYLOAD: 1.5, Mode.VEHICLE: 4.0}  # s in which it finds the thrust scale, and takes off
_REPORT_TIMEOUT = 0.15  # s
_THRUST_DOUBT = 0.02  # of the vehicle's weight
_STRAIGHT = 0.2  # m between the cable paid out and the distance to the payload
_CLEARANCE = 0.3  # m
_BELOW = 0.8  # cosine of the cable's angle


class Gauge:
    """`pull` is in newtons, or None while unknown. `drum_mass` and `friction` lie between it and the cable."""

    inputs: ClassVar[tuple[str, ...]] = ()

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.drum_mass, self.friction = settings.winch.drum_mass, settings.winch.friction
        self.pull: float | None = None

    def receive(self, message: Any) -> None:
        """One of `inputs`."""

    def update(self, state: list[float], effort: float, may_fly: bool, dt: float) -> None:
        """With the last STATE, and the encoder's effort."""


class CommandedCurrent(Gauge):
    inputs = (Topic.WINCH_COMMAND,)

    def receive(self, message: Any) -> None:
        if math.isfinite(message.value):
            self.pull = self._settings.winch.pull_of(message.value)


class ThrustBalance(Gauge):
    """The cable takes whatever part of the thrust neither bears the vehicle nor speeds it up.

    PX4 does not tell its thrust. While it flies, a payload that cannot be on the ground is taken to hang.
    """

    inputs = (Topic.REPORT,)

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.drum_mass, self.friction = 0.0, _THRUST_DOUBT * settings.vehicle.mass * GRAVITY
        self._report = [0.0] * REPORT.size
        self._silence = math.inf
        self._flown_for = self._thrust = self._climb = self._spare = 0.0
        self._scale = 1.0

    def receive(self, message: Any) -> None:
        if math.isfinite(sum(report := message.values.tolist())):
            self._report, self._silence = report, 0.0

    def update(self, state: list[float], effort: float, may_fly: bool, dt: float) -> None:
        report, mass, climb = self._report, self._settings.vehicle.mass, state[STATE.vehicle_velocity][2]
        self._silence += dt
        flown = report[REPORT.phase] in IN_CONTROL and self._silence < _REPORT_TIMEOUT
        self._flown_for = (self._flown_for + dt) * flown
        self._thrust += (report[REPORT.thrust] - self._thrust) * dt / (report[REPORT.actuator_lag] + dt + 1e-9)
        lift = self._thrust * math.cos(frames.tilt(state[STATE.attitude]))
        mode, taut = Mode(int(report[REPORT.mode])), state[STATE.cable] == Cable.TAUT
        settled = self._flown_for > _SETTLING_TIME[Mode.PAYLOAD if taut else mode]
        push = report[REPORT.vehicle_force][2] - report[REPORT.vehicle_drag] * climb
        scale = report[REPORT.thrust_scale] + push / max(lift, mass * GRAVITY / 2)
        if not settled:
            self._scale += (scale - self._scale) * dt / (_SCALE_MEMORY / 10)
        elif mode == Mode.PAYLOAD:
            self._scale += (scale - self._scale) * dt / _SCALE_MEMORY
        elif not taut:  # thrust to spare is then our error, unless it is more than that could be
            error = self._spare / (1 + (self._spare / self.friction) ** 2) + 0.02 * self._spare
            self._scale -= error / (mass * GRAVITY) * dt / (_SCALE_MEMORY / 2)
        impulse = (self._scale * lift - mass * GRAVITY - self._spare) * dt - mass * (climb - self._climb)
        self._spare, self._climb = self._spare + impulse / (_SMOOTHING + dt), climb
        if settled:
            self.pull = self._spare / max(-state[STATE.direction][2], 0.5)
        elif not (may_fly and self._seems_to_hang(state)) or (flown and mode == Mode.VEHICLE and not taut):
            self.pull = 0.0
        else:
            self.pull = None if taut else self._settings.payload.mass * GRAVITY

    def _seems_to_hang(self, state: list[float]) -> bool:
        ground = self._settings.mission.ground_height
        height = state[STATE.vehicle_position][2] - ground
        clear = not -2 * _CLEARANCE < height < state[STATE.length] + _CLEARANCE
        straight = abs(state[STATE.drum_length] - state[STATE.length]) < _STRAIGHT
        was_taut = state[STATE.cable] in (Cable.TAUT, Cable.UNKNOWN)
        hangs = straight and (clear or was_taut) if state[STATE.length_measured] or was_taut else clear
        return hangs and (was_taut or -state[STATE.direction][2] > _BELOW)  # a taut cable may swing widely


class ReportedEffort(Gauge):
    def update(self, state: list[float], effort: float, may_fly: bool, dt: float) -> None:
        winch = self._settings.winch
        pull = effort * winch.effort_scale / winch.drum_radius
        if not math.isfinite(pull):
            self.pull = None
        else:
            self.pull = pull if self.pull is None else self.pull + (pull - self.pull) * dt / (_SMOOTHING + dt)


def make_gauge(settings: Settings) -> Gauge:
    winch = settings.winch
    if not winch.sets_length:
        return CommandedCurrent(settings)
    return (ReportedEffort if winch.effort_scale else ThrustBalance)(settings)
