"""What to do on the ground about whatever spoilt a flight."""

import math
import re
from typing import NamedTuple

import numpy as np

from varcable_ros.messages.report import IN_CONTROL, Phase
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.report.page import as_length
from varcable_ros.report.track import Track

MEND_SENSOR = "Check that sensor, its driver and its link"
_JAM = "With the power off, turn the drum by hand and look for a fouled cable; then watch the encoder count as it turns"
# By the words of a node's status. The first that fits is taken, so the more particular come first.
_REMEDIES = {
    r"the law `": "Fix that law, and try it by `varcable campaign` before it flies again",
    r"jammed|does not do as it is told|does not follow its commands": _JAM,
    r"paper's barrier|not finite": "Start nearer to the path, or fly `controller.law: adaptive`",
    r"(estimator|guard|reference|generator|controller) has stopped": "Read that node's log, and run `varcable doctor`",
    r"`winch\.|`winch_": "Check the winch's settings by `varcable commission`",
    r"hook is empty|dropped off": "Check the gripper and the rigging, and whether anybody took the payload",
    r"snagged|pulled|supported|cable is slack": "Look for what the payload met there, and add it to `safety.obstacles`",
    r"nothing from PX4": "Check the link to PX4 and its agent, by `varcable doctor`",
    r"left offboard|PX4 disarmed": "Unless the pilot meant that, find PX4's reason by `varcable report` on its ULog",
    r"battery": "Charge the battery, or check `safety.battery_endurance`",
    r"gripper|still on the hook": "Try the gripper on the bench, under load",
    r"mocap|encoder|odometry|IMU|camera|GNSS|cable joint": MEND_SENSOR,
}
_ANY_OTHER = "Fix that before any gain"
_LOADED = 0.8  # of the winch's pull, from which too little is left to overcome its friction
_STUCK_TIME, _STUCK_TRAVEL, _ASKED_TRAVEL = 1.5, 0.005, 0.04  # s, and m twice


class Trouble(NamedTuple):
    t: float
    advice: str


def _first_alarm(log: FlightLog, track: Track) -> Trouble | None:
    """Later alarms are mostly its effects. The first error is quoted, since a warning may not yet know the cause."""
    interrupted = tuple(phase.name.lower() for phase in (Phase.HOLDING, Phase.RELEASED))
    alarms = [
        event
        for event in log.events
        if event.stamp >= track.origin
        and event.node not in ("plant", "operator", "referee")
        and (
            event.level == Level.ERROR
            or (event.level == Level.WARN and event.node == "controller" and event.text.startswith(interrupted))
        )
    ]
    if not alarms:
        return None
    told = next((event for event in alarms if event.level == Level.ERROR), alarms[0])
    remedy = next((mend for words, mend in _REMEDIES.items() if re.search(words, told.text)), _ANY_OTHER)
    first, t = ((event.stamp - track.origin) / SECOND for event in (alarms[0], told))
    what = re.sub(r"^(holding|failed|released): ", "", told.text).partition(". ")[0].rstrip(".")
    return Trouble(first, f"At t = {t:.1f} s the {told.node} said: {what}. {remedy}.")


def _stuck_drum(log: FlightLog, track: Track) -> Trouble | None:
    """A jam that no node has found, since little was asked of the drum, or that passed for a snag."""
    flying = np.flatnonzero(track.control.phase == Phase.FLYING)
    if not (log.settings.winch.turns and flying.size):
        return None
    drum, last = track.body.drum_length, flying[-1]
    elsewhere = (np.abs(drum - drum[last]) > _STUCK_TRAVEL) | ~np.isin(track.control.phase, list(IN_CONTROL))
    first = max([flying[0], *(np.flatnonzero(elsewhere[:last])[-1:] + 1)])
    last = min([len(drum) - 1, *(last + np.flatnonzero(elsewhere[last:])[:1] - 1)])  # on through a hold
    asked = float(np.ptp(track.length_desired[first : last + 1]))
    if track.t[last] - track.t[first] < _STUCK_TIME or not asked > _ASKED_TRAVEL:
        return None
    since = float(track.t[first])
    what = f"From t = {since:.1f} s the drum stood still while it was asked to move by {as_length(asked)}"
    before = flying[track.t[flying] <= since]
    load = np.median(track.control.pull[before]) / log.settings.winch.pull_max
    if load > _LOADED and not log.settings.winch.sets_length:
        weak = f"{what}, and the load alone takes {load:.0%} of the motor's pull"
        return Trouble(since, f"{weak}. Carry less, or check `winch.current_max` and `winch.torque_constant`.")
    return Trouble(since, f"{what}, as if the winch were jammed. {_JAM}.")


def _wrong_mass(log: FlightLog) -> list[str]:
    """That passes for a contact until the payload has been weighed."""
    said = (part for event in log.events if event.node == "estimator" for part in event.text.split("; "))
    return [f"The estimator said: {part}." for part in said if "than `payload.mass`" in part][:1]


def troubles(log: FlightLog, track: Track) -> tuple[list[str], float]:
    """The advice, and the time from which the flight says nothing about its gains and settings."""
    alarm, stuck = _first_alarm(log, track), _stuck_drum(log, track)
    found = sorted(filter(None, (alarm, stuck)))
    said = found if not (alarm and _JAM in alarm.advice) else [alarm]
    spoilt_at = min((trouble.t for trouble in found), default=math.inf)
    return [*_wrong_mass(log), *(trouble.advice for trouble in said)], spoilt_at
