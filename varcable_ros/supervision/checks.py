"""Reasons not to engage, and the estimator's verdicts in words."""

import math
from collections.abc import Iterator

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
    Cause,
    Health,
)
from varcable_ros.model import frames
from varcable_ros.settings.schema import Settings

_ENGAGE_TILT = 0.6  # rad, of vehicle and of cable
_ENGAGE_SPEED = 3.0  # m/s
_ENCODER_CAUSES = {
    Cause.ENCODER_FROZEN: "the encoder is frozen: mocap sees the cable move and the encoder does not",
    Cause.WINCH_JAMMED: "the winch does not follow its current: it is jammed, or its encoder is frozen",
    Cause.FROZEN_OR_JAMMED: "the winch does not follow: it is jammed, or its encoder is frozen",
}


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
        faults["encoder"] = _ENCODER_CAUSES.get(Cause(int(state[STATE.encoder_cause])), faults["encoder"])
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
    outside = ((s.vehicle_position < safety.geofence_min) | (s.vehicle_position > safety.geofence_max)).any()
    if outside and settings.reference.flies_mission:  # goals and paths may lead back in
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


def crossed_barrier(state: Array, setpoint: Array, direction_desired: Array, settings: Settings) -> str:
    """Beyond a barrier the paper's law pushes the wrong way."""
    if abs(state[STATE.length] - setpoint[0, 3]) >= settings.controller.length_barrier:
        return "length error"
    if 1 - state[STATE.direction] @ direction_desired >= settings.controller.direction_barrier:
        return "direction error"
    return ""
