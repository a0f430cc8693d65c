"""The flights that real PX4 must pass with the parameters of `varcable px4-parameters`, and what counts as a pass."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from varcable_ros.autopilot.parameters import OFFBOARD_LOSS_TIME
from varcable_ros.bags.recording import Recording
from varcable_ros.messages import px4
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.simulation.jaws import OPENING_TIME
from varcable_ros.studies.flights import Flight

_PATH_ERROR_MAX, _MISS_MAX = 0.03, 0.1  # m
_TAKEN_OVER_WITHIN = OFFBOARD_LOSS_TIME + 0.2  # s; PX4 looks ten times a second
_CARRIED_MIN, _AT_HOME = 3.0, 1.0  # m
_FALLING = 1.0  # N of thrust
_KILLED_FOR = OPENING_TIME + 0.25  # s, for open jaws to show; the flight ends when the vehicle turns over


class Verdict(NamedTuple):
    passed: bool
    found: str


class Row(NamedTuple):
    scenario: str
    changes: dict[str, Any]
    must: str
    judge: Callable[[Flight, Recording], Verdict]


def _follows(flight: Flight, recording: Recording) -> Verdict:
    metrics = flight.metrics
    if metrics["outcome"] != "completed":
        return Verdict(False, metrics["reason"])
    error = metrics["rmse_last_10s"]["payload_position"]
    return Verdict(error < _PATH_ERROR_MAX, f"{100 * error:.1f} cm")


def _delivers(miss_max: float) -> Callable[[Flight, Recording], Verdict]:
    def judge(flight: Flight, recording: Recording) -> Verdict:
        metrics = flight.metrics
        if metrics["outcome"] != "completed" or not (delivery := metrics["delivery"]):
            return Verdict(False, metrics["reason"])
        found = f"{100 * delivery['miss']:.1f} cm off, at {delivery['touchdown_speed']:.2f} m/s"
        return Verdict(delivery["miss"] < miss_max, f"{found}, in {metrics['duration']:.0f} s")

    return judge


def _makes_two_stops(flight: Flight, recording: Recording) -> Verdict:
    metrics = flight.metrics
    if metrics["outcome"] != "completed" or (track := flight.track) is None:
        return Verdict(False, metrics["reason"])
    misses, places = [delivery["miss"] for delivery in metrics["deliveries"]], track.body.vehicle_position
    from_home = float(np.linalg.norm((places[-1] - places[0])[:2]))
    found = f"{' and '.join(f'{100 * miss:.1f}' for miss in misses)} cm off, landed {from_home:.2f} m from home"
    passed = len(misses) == 2 and max(misses) < _MISS_MAX and from_home < _AT_HOME and not track.body.armed[-1]
    return Verdict(passed, f"{found}, in {metrics['duration']:.0f} s")


def _lands_by_failsafe(flight: Flight, recording: Recording) -> Verdict:
    """The charge is PX4's own figure when it first left offboard."""
    charge, left_at, lands = np.nan, None, False
    was_offboard = False
    for topic, message, _ in recording.read([Topic.BATTERY, Topic.VEHICLE_STATUS]):
        if topic == Topic.BATTERY:
            charge = message.remaining
        elif message.nav_state == px4.NAV_OFFBOARD:
            was_offboard = True
        elif was_offboard:
            left_at = charge if left_at is None else left_at
            lands |= message.failsafe and message.nav_state == px4.NAV_LAND
    track, reason = flight.track, flight.metrics["reason"]
    if track is None or not lands or "lost" in reason or track.body.armed[-1]:
        return Verdict(False, f"PX4 did not land by its failsafe and disarm: {reason}")
    return Verdict(True, f"PX4 took over at {left_at:.0%}, landed and disarmed")


def _stays_shut(flight: Flight, recording: Recording) -> Verdict:
    if (track := flight.track) is None:
        return Verdict(False, flight.metrics["reason"])
    falling = track.t[(track.body.thrust < _FALLING) & (track.body.vehicle_velocity[:, 2] < 0)]
    seconds = float(np.ptp(falling)) if falling.size else 0.0
    if not track.body.attached.all():
        return Verdict(False, "the gripper opened")
    return Verdict(seconds >= _KILLED_FOR, f"shut through {seconds:.1f} s of fall")


def _turns_of_control(recording: Recording) -> list[tuple[bool, float]]:
    """Each change of whether PX4 is in our mode, with the seconds since our last setpoint."""
    turns: list[tuple[bool, float]] = []
    sent_at = 0
    for topic, message, now in recording.read([Topic.CONTROL_MODE, Topic.TORQUE, Topic.RATES]):
        if topic != Topic.CONTROL_MODE:
            sent_at = now
        elif bool(message.flag_control_offboard_enabled) != (turns[-1][0] if turns else False):
            turns.append((bool(message.flag_control_offboard_enabled), (now - sent_at) / SECOND))
    return turns


def _harmless(judge: Callable[[Flight, Recording], Verdict]) -> Callable[[Flight, Recording], Verdict]:
    def checked(flight: Flight, recording: Recording) -> Verdict:
        harm = flight.metrics.get("harm")
        return Verdict(False, harm[0]) if harm else judge(flight, recording)

    return checked


def _switches_and_refuses(flight: Flight, recording: Recording) -> Verdict:
    turns, named, refusals = [ours for ours, _ in _turns_of_control(recording)], False, 0
    for topic, message, _ in recording.read([Topic.VEHICLE_STATUS, Topic.COMMAND_ACK]):
        if topic == Topic.VEHICLE_STATUS:
            named |= message.nav_state in px4.NAV_EXTERNAL
            refusals *= message.nav_state not in px4.NAV_EXTERNAL
        else:
            refusals += message.command == px4.COMMAND_SET_MODE and message.result == px4.TEMPORARILY_REJECTED
    found = f"entered {sum(turns)} times and left {len(turns) - sum(turns)} times, then refused {refusals} times"
    return Verdict(named and turns == [True, False] * 2 and refusals > 0, found)


def _outlives_the_controller(returns: bool) -> Callable[[Flight, Recording], Verdict]:
    def judge(flight: Flight, recording: Recording) -> Verdict:
        if len(turns := _turns_of_control(recording)) < 2:
            return Verdict(False, f"PX4 never took over: {flight.metrics['reason']}")
        flies_again = len(turns) == 3
        found = f"PX4 flew {turns[1][1]:.2f} s after the last setpoint" + ", and the switch gave it back" * flies_again
        return Verdict(turns[1][1] < _TAKEN_OVER_WITHIN and flies_again == returns, found)

    return judge


def _stops_for_the_failsafe(flight: Flight, recording: Recording) -> Verdict:
    turns = [ours for ours, _ in _turns_of_control(recording)]
    failsafe = [status.nav_state for _, status, _ in recording.read([Topic.VEHICLE_STATUS]) if status.failsafe]
    if turns != [True, False] or not failsafe:
        return Verdict(False, f"PX4's failsafe did not take over: {flight.metrics['reason']}")
    return Verdict(True, "PX4's failsafe took over" + ", in Hold" * (failsafe[0] == px4.NAV_HOLD))


def _carries_by_hand(flight: Flight, recording: Recording) -> Verdict:
    if flight.metrics["outcome"] != "completed" or (track := flight.track) is None:
        return Verdict(False, flight.metrics["reason"])
    body = track.body
    down = np.flatnonzero((body.supported > 0) & (body.running > 0))
    carried = float(np.linalg.norm(np.ptp(body.payload_position[down], axis=0))) if down.size else 0.0
    peak = body.tension_peak[body.running > 0].max() / (body.payload_mass[0] * GRAVITY)
    found = (
        f"set down {carried:.1f} m from where it was picked up, with at most {peak:.2f} times its weight on the cable"
    )
    return Verdict(
        carried > _CARRIED_MIN and not body.attached[-1], found + ", but not let go" * bool(body.attached[-1])
    )


_PATH = "RMSE of the last 10 s under 3 cm"
_DELIVERY = "delivered, landed and disarmed"
_GRIPPER = {"gripper.pin": 1}
_KILL = {"fault.kind": "pilot_takes_over", "fault.time": 3, "plant.autopilot.pilot_mode": "kill", "duration": 8}
_MODE = {"px4.entry": "mode"}
_BY_HAND = _MODE | {"plant.sticks": "[[1, 0.3, 0, 0], [2, 0, 0, 0]]", "fault.time": 3}
_PLAIN_CABLE = {"winch.drive": "none", "estimator.source": "vehicle"}  # which has no guard to call PX4
_IN_AND_OUT = {"fault.kind": "pilot_takes_over", "fault.duration": 0.1, "plant.autopilot.chooses_again": 4}

CARD = {
    "torque": Row("field", {"px4.setpoint": "torque"}, _PATH, _follows),
    "rates": Row("field", {"px4.setpoint": "rates"}, _PATH, _follows),
    "delivery": Row(
        "delivery",
        _GRIPPER | {"plant.autopilot.loading": True},
        f"loaded while disarmed, {_DELIVERY}, within 10 cm",
        _delivers(_MISS_MAX),
    ),
    **{
        f"outdoor-{source}": Row(
            "outdoor-delivery", _GRIPPER | {"estimator.source": source}, _DELIVERY, _delivers(np.inf)
        )
        for source in ("onboard", "vehicle")
    },
    "two-stops": Row(
        "two-stops", _GRIPPER, "two parcels delivered within 10 cm, and landed at home", _harmless(_makes_two_stops)
    ),
    "battery": Row(
        "field",
        {"plant.autopilot.battery_endurance": 25, "duration": 30},
        "PX4's battery failsafe lands the vehicle",
        _lands_by_failsafe,
    ),
    "kill": Row(
        "field",
        _GRIPPER | _KILL | {"initial.payload_position": [0, 0, 8], "reference.z": 8},
        "the gripper stays shut after a kill at 10 m",
        _stays_shut,
    ),
    "piloted": Row(
        "piloted", _MODE, "a pilot's load is picked up, carried, set down and let go", _harmless(_carries_by_hand)
    ),
    "mode": Row(
        "piloted",
        _BY_HAND | _IN_AND_OUT | {"second_fault.kind": "mocap_lost", "second_fault.time": 8, "duration": 13},
        "the switch enters and leaves the mode, which is refused once mocap is lost",
        _harmless(_switches_and_refuses),
    ),
    "mode-killed": Row(
        "piloted",
        _BY_HAND | {"fault.kind": "controller_killed", "duration": 7},
        "PX4 flies within 0.5 s of the controller's death",
        _harmless(_outlives_the_controller(returns=False)),
    ),
    "mode-restart": Row(
        "piloted",
        _BY_HAND
        | _PLAIN_CABLE
        | {"fault.kind": "controller_restarts", "plant.autopilot.chooses_again": 5, "plant.speed": 1, "duration": 25},
        "likewise with no guard, and the switch reaches the controller that is started again",
        _harmless(_outlives_the_controller(returns=True)),
    ),
    "radio-lost": Row(
        "piloted",
        _MODE | {"px4.setpoint": "rates", "fault.kind": "radio_lost", "fault.time": 3, "duration": 7},
        "PX4's failsafe takes over when the transmitter is lost at full stick",
        _harmless(_stops_for_the_failsafe),
    ),
}
