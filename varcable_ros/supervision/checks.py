"""Reasons not to engage, and faults in flight."""

import math
from collections import deque
from collections.abc import Iterator
from enum import Enum

from varcable_ros.layout import Array
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.state import (
    ALL_SENSORS,
    CABLE_SENSORS,
    HEALTH_ENTRIES,
    PAYLOAD_SENSORS,
    SENSOR_NAMES,
    STATE,
    VERDICTS,
    Cable,
    Health,
)
from varcable_ros.messages.time import PERIOD
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_ENGAGE_TILT = 0.6  # rad, of vehicle and of cable
_ENGAGE_SPEED = 3.0  # m/s
_SNAG_TRAVEL = 0.03  # m; by position, because the estimator's pendulum keeps expecting a held payload to move
_SNAG_STEPS = 60  # longer than a pushed payload lingers at its turning point
_LYING = 0.2  # of that; the law must not go on for long with a payload that it cannot move
_TUG_SLOPE, _TUG_MAX = 0.25, 1.2  # rad and m that the vehicle moves aside, which a free payload would follow
_TUGGED_ERROR = 0.3  # of `safety.tracking_error_max`
_LIGHT = 0.6  # of the load
_SHORT_CABLE = 2.0  # m, beyond which it lingers longer
_ADRIFT = 4.0  # times `safety.tracking_error_max`
_ASTRAY = 2.0  # likewise
_WIDEST_SWING = 0.5  # of the length
_OVERSHOOT = 0.15  # rad
_LEAVING = 0.3  # m/s
_BRAKING_STEPS = 50  # within which it must lose that much speed


def sensor_fault(state: Array, settings: Settings, taking_over: bool = False) -> str:
    """The estimator's verdicts that end a flight, in words.

    A flight goes on by the felt swing when its payload's sensors fail, but none begins so.
    """
    health = state[HEALTH_ENTRIES].tolist()
    if max(health) <= Health.BRIDGED:
        return ""
    verdicts = {sensor: Health(int(verdict)) for sensor, verdict in zip(ALL_SENSORS, health, strict=True)}
    spared = () if taking_over and state[STATE.by_pull] else PAYLOAD_SENSORS if state[STATE.by_pull] else CABLE_SENSORS
    if max(verdict for sensor, verdict in verdicts.items() if sensor not in spared) <= Health.BRIDGED:
        return ""
    faults = {
        sensor: f"no usable {SENSOR_NAMES[sensor]} on {ALL_SENSORS[sensor]}: {VERDICTS[verdict]}"
        for sensor, verdict in verdicts.items()
        if Health.BRIDGED < verdict < Health.DISPUTED
    }
    if verdicts["encoder"] == Health.FROZEN:
        faults["encoder"] = (
            "the encoder is frozen: mocap sees the cable move and the encoder does not"
            if settings.estimator.source == "mocap" and not state[STATE.by_pull] and state[STATE.cable] == Cable.TAUT
            else f"{CableFault.WINCH_STUCK.value}, or the payload has snagged"
        )
    elif verdicts["encoder"] == Health.LATE:  # without mocap, a drum that answers its current oddly is all there is
        faults["encoder"] += ", or the payload has snagged"
    # A sensor that is itself in trouble may be why two others disagree.
    doubted = [sensor for sensor, verdict in verdicts.items() if verdict in (Health.BRIDGED, Health.DISPUTED)]
    if verdicts["encoder"] == Health.DISPUTED and "mocap_vehicle" not in doubted:  # the distance has two ends
        doubted.insert(0, "mocap_vehicle")
    if Health.DISPUTED in health:
        faults["dispute"] = "sensors disagree: " + ", ".join(SENSOR_NAMES[sensor] for sensor in doubted)
    return "; ".join(faults.values())


def flight_problems(state: Array, mode: Mode, settings: Settings, in_control: bool = False) -> Iterator[str]:
    """What is wrong with taking over in this state."""
    s, safety = STATE.split(state), settings.safety
    if fault := sensor_fault(state, settings, taking_over=not in_control):
        yield fault
    if frames.tilt(s.attitude) > _ENGAGE_TILT or math.hypot(*s.vehicle_velocity) > _ENGAGE_SPEED:
        yield "the vehicle is tilted or moving fast: hover first"
    if ((s.vehicle_position < safety.geofence_min) | (s.vehicle_position > safety.geofence_max)).any():
        yield "the vehicle is outside the geofence"
    if mode == Mode.PAYLOAD:
        if s.cable != Cable.TAUT:
            yield "the payload does not hang below the vehicle on a taut cable"
        elif -s.direction[2] < math.cos(_ENGAGE_TILT):
            yield (
                f"the cable leans by over {math.degrees(_ENGAGE_TILT):.0f}°: let the swing die down, or fly in less "
                "wind or with a heavier payload"
            )
        generator = settings.generator
        if settings.cable.from_generator and not generator.length_min - 0.1 < s.length < generator.length_max + 0.1:
            yield "the cable's length is outside `generator.length_min` to `.length_max`"


class CableFault(Enum):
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
        self._length_wanted = self._adrift_for = self._by_pull = 0.0
        self._turned_lightly = False
        self._snagged_steps = 0
        self._resting_at = self._pulled_from = [math.inf] * 3

    def fault(self, state: list[float], setpoint: Array) -> CableFault | None:
        if state[STATE.cable] == Cable.EMPTY:
            return CableFault.DROPPED
        *position_wanted, length_wanted = setpoint[0].tolist()
        travel = state[STATE.drum_length] - state[STATE.encoder_zero]
        if not abs(travel - self._travel) < 1e-3:
            self._travel, self._length_wanted = travel, length_wanted
            self._turned_lightly = state[STATE.tension] < _LIGHT * state[STATE.load]
        behind = min(abs(length_wanted - self._length_wanted), abs(state[STATE.length] - length_wanted))
        if behind > 0.5 * self._settings.controller.length_barrier:
            # A drum that still turned under so little pull is not what holds the payload up.
            held_up = self._turned_lightly and length_wanted > self._length_wanted and not state[STATE.direction_noise]
            return CableFault.SNAGGED if held_up else CableFault.WINCH_STUCK
        error = math.dist(state[STATE.payload_position], position_wanted) / self._settings.safety.tracking_error_max
        # A sensor that has just been dismissed may have been all that stood still.
        self._snagged_steps = self._snagged_steps + 1 if state[STATE.by_pull] == self._by_pull else 0
        self._by_pull = state[STATE.by_pull]
        if error < 0.1 or math.dist(state[STATE.payload_position], self._resting_at) > _SNAG_TRAVEL:
            self._snagged_steps, self._resting_at = 0, state[STATE.payload_position]
            self._pulled_from = state[STATE.vehicle_position]
        aside = math.dist(state[STATE.vehicle_position][:2], self._pulled_from[:2])
        tugs = aside > min(_TUG_SLOPE * state[STATE.length], _TUG_MAX) or state[STATE.cable] == Cable.SLACK
        lingering = 1.0 if tugs else math.sqrt(max(state[STATE.length] / _SHORT_CABLE, 1.0))
        if state[STATE.cable] == Cable.SLACK and state[STATE.direction_noise]:  # unseen, it is known to lie there
            lingering = _LYING
        if error > (_TUGGED_ERROR if tugs else 1) and self._snagged_steps > _SNAG_STEPS * lingering:
            return CableFault.SNAGGED
        # On a long cable a mere swing goes that far, but it comes back.
        length, error_max = state[STATE.length], self._settings.safety.tracking_error_max
        self._adrift_for = self._adrift_for + PERIOD if error > _ADRIFT else 0.0
        swings = error * error_max < _WIDEST_SWING * length and self._adrift_for < math.pi * math.sqrt(length / GRAVITY)
        return CableFault.ADRIFT if self._adrift_for and not swings else None


class LeavingWatch:
    """Watches the vehicle while it is told where to be."""

    def __init__(self, settings: Settings) -> None:
        self._distance_max = _ASTRAY * settings.safety.tracking_error_max
        self._speeds: deque[float] = deque(maxlen=_BRAKING_STEPS)

    def reset(self) -> None:
        self._speeds.clear()

    def is_leaving(self, state: Array, setpoint: Array) -> bool:
        """Far from there, moving away, and not braking."""
        error = state[STATE.vehicle_position] - setpoint[0, :3]
        distance = math.hypot(*error)
        self._speeds.append(speed := float(error @ state[STATE.vehicle_velocity]) / max(distance, 1e-6))
        unbraked = len(self._speeds) == _BRAKING_STEPS and speed > max(_LEAVING, self._speeds[0] - _LEAVING)
        return distance > self._distance_max and unbraked


def tilt_fault(state: Array, settings: Settings) -> str:
    """The law never asks for this much, so what it goes by is wrong."""
    tilt = frames.tilt(state[STATE.attitude])
    return f"the vehicle has tilted by {math.degrees(tilt):.0f}°" * (tilt > settings.controller.tilt_max + _OVERSHOOT)


def barrier_fault(state: Array, setpoint: Array, direction_desired: Array, settings: Settings) -> str:
    """Beyond a barrier the paper's law pushes the wrong way."""
    if abs(state[STATE.length] - setpoint[0, 3]) >= settings.controller.length_barrier:
        return "the cable length error crossed the paper's barrier"
    if 1 - state[STATE.direction] @ direction_desired >= settings.controller.direction_barrier:
        return "the cable direction error crossed the paper's barrier"
    return ""
