"""Reasons not to engage, and faults in flight."""

import math
from collections.abc import Iterator
from enum import Enum

from varcable_ros.layout import Array
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.state import STATE
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.settings.schema import Settings

_ENGAGE_TILT = 0.6  # rad, of vehicle and of cable
_ENGAGE_SPEED = 3.0  # m/s
_SLACK = 0.05  # m
_UNSEEN_TRAVEL = 0.05  # m that mocap sees the cable move while the encoder does not
_RUNAWAY_SPEED = 1.0  # m/s of reeling in, gained in about a tenth of a second: only an empty drum does that
_SNAG_TRAVEL = 0.03  # m; by position, because the estimator's pendulum keeps expecting a held payload to move
_SNAG_STEPS = 60  # longer than a pushed payload lingers at its turning point
_ADRIFT = 4.0  # times `safety.tracking_error_max`


def sensor_fault(state: Array, settings: Settings) -> str:
    safety = settings.safety
    if state[STATE.odometry_age] > safety.odometry_timeout:
        return f"no usable odometry on {Topic.ODOMETRY} for {safety.odometry_timeout:g} s"
    if state[STATE.position_age] > safety.position_timeout:
        sensor = "mocap" if settings.estimator.source == "mocap" else "cable IMU"
        return f"no usable {sensor} for {safety.position_timeout:g} s"
    if state[STATE.encoder_age] > safety.position_timeout:
        return f"no usable encoder on {Topic.ENCODER} for {safety.position_timeout:g} s"
    return ""


def flight_problems(state: Array, mode: Mode, settings: Settings) -> Iterator[str]:
    """What is wrong with taking over in this state."""
    s, safety = STATE.split(state), settings.safety
    if fault := sensor_fault(state, settings):
        yield fault
    if frames.tilt(s.attitude) > _ENGAGE_TILT or math.hypot(*s.vehicle_velocity) > _ENGAGE_SPEED:
        yield "the vehicle is tilted or moving fast: hover first"
    if ((s.vehicle_position < safety.geofence_min) | (s.vehicle_position > safety.geofence_max)).any():
        yield "the vehicle is outside the geofence"
    if mode == Mode.PAYLOAD:
        if -s.direction[2] < math.cos(_ENGAGE_TILT) or abs(s.drum_length - s.length) > _SLACK + 0.01 * s.length:
            yield "the payload does not hang below the vehicle on a taut cable"
        generator = settings.generator
        if settings.cable.from_generator and not generator.length_min - 0.1 < s.length < generator.length_max + 0.1:
            yield "the cable's length is outside `generator.length_min` to `.length_max`"


class CableFault(Enum):
    ENCODER_FROZEN = "the encoder is frozen: mocap sees the cable move and the encoder does not"
    WINCH_STUCK = "the winch does not follow: it is jammed, or its encoder is frozen"
    DROPPED = "the payload has dropped off the cable"
    SNAGGED = "the payload has snagged: it stands still, away from its path"
    ADRIFT = "the payload is far off its path"


class CableWatch:
    """Watches winch and payload while the payload law flies."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.reset()

    def reset(self) -> None:
        self._travel = math.nan
        self._length = self._length_wanted = 0.0
        self._drum_rate: float | None = None
        self._snagged_steps = 0
        self._resting_at = [math.inf] * 3

    def fault(self, state: list[float], setpoint: Array) -> CableFault | None:
        length, drum_length = state[STATE.length], state[STATE.drum_length]
        *position_wanted, length_wanted = setpoint[0].tolist()
        travel = drum_length - state[STATE.encoder_zero]
        if not abs(travel - self._travel) < 1e-3:
            self._travel, self._length, self._length_wanted = travel, length, length_wanted
        if abs(length - self._length) > _UNSEEN_TRAVEL + 4 * self._settings.estimator.mocap_noise:
            return CableFault.ENCODER_FROZEN
        if (
            min(abs(length_wanted - self._length_wanted), abs(length - length_wanted))
            > 0.5 * self._settings.controller.length_barrier
        ):
            return CableFault.WINCH_STUCK
        drum_rate = state[STATE.drum_rate]
        self._drum_rate = (
            drum_rate if self._drum_rate is None else self._drum_rate + 0.1 * (drum_rate - self._drum_rate)
        )
        if length - drum_length > 0.2 + 0.01 * length or drum_rate < self._drum_rate - _RUNAWAY_SPEED:
            return CableFault.DROPPED
        error = math.dist(state[STATE.payload_position], position_wanted) / self._settings.safety.tracking_error_max
        self._snagged_steps += 1
        if error < 0.1 or math.dist(state[STATE.payload_position], self._resting_at) > _SNAG_TRAVEL:
            self._snagged_steps, self._resting_at = 0, state[STATE.payload_position]
        if error > 1 and self._snagged_steps > _SNAG_STEPS:
            return CableFault.SNAGGED
        return CableFault.ADRIFT if error > _ADRIFT else None


def barrier_fault(state: Array, setpoint: Array, direction_desired: Array, settings: Settings) -> str:
    """Beyond a barrier the paper's law pushes the wrong way."""
    if abs(state[STATE.length] - setpoint[0, 3]) >= settings.controller.length_barrier:
        return "the cable length error crossed the paper's barrier"
    if 1 - state[STATE.direction] @ direction_desired >= settings.controller.direction_barrier:
        return "the cable direction error crossed the paper's barrier"
    return ""
