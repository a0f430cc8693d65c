"""What the operator was told, and whether it was true. It is counted apart from harm."""

from dataclasses import dataclass

import numpy as np

from varcable_ros.judge.history import events_of
from varcable_ros.messages.state import PAYLOAD_SENSORS, SENSOR_NAMES
from varcable_ros.messages.status import Level, Status
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.studies.faults import FAULTS, WORLD_FAULTS

_SIMULATED = ("plant", "referee", "operator")
_OF_CONTACT = {word for kind in WORLD_FAULTS.values() for word in kind.culprit}


@dataclass(frozen=True)
class Told:
    false_alarm: str  # the first that came before any fault
    alarm: str  # the first afterwards
    named: bool | None  # a warning or an error named a fault; None if it was flown through in silence
    dismissal: str  # the first word of a sensor on cable or payload that the flight went on without


def _dismisses(status: Status) -> bool:
    return status.node == "estimator" and any(
        f"no usable {SENSOR_NAMES[one]}" in status.text for one in PAYLOAD_SENSORS
    )


def _is_alarm(status: Status, touches_ground: bool) -> bool:
    """Warnings of contact count too, except where the ground makes them true."""
    if status.level == Level.ERROR or _dismisses(status):
        return True
    if status.node == "controller":
        return not status.text.startswith("not ready")
    return not touches_ground and any(word in status.text for word in _OF_CONTACT)


def told(log: FlightLog) -> Told:
    truth, events = log.series[Topic.TRUTH], events_of(log.settings)
    stamps, t = truth.stamps, truth.values[:, TRUTH.t]

    def stamp_of(time: float) -> float:
        return float(np.append(stamps, np.inf)[np.searchsorted(t, time)])

    began, onset = stamp_of(1e-9), stamp_of(min((event.time for event in events), default=np.inf))
    heard = [status for status in log.events if status.node not in _SIMULATED and status.level >= Level.WARN]
    before = [status for status in heard if began <= status.stamp < onset]
    after = [status for status in heard if status.stamp >= onset]
    words = [word for event in events if event.kind in FAULTS for word in FAULTS[event.kind].culprit]
    naming = [status for status in after if any(word in status.text for word in words)]
    if began < np.inf:  # what it said while it was starting up is no alarm
        after = [status for status in after if status.stamp >= began]
    false_alarms, alarms = (
        [one for one in some if _is_alarm(one, log.settings.plant.ground)] for some in (before, after)
    )
    if began == np.inf:  # its refusal is all that it says
        alarms = after[-1:]

    def first(statuses: list[Status]) -> str:
        return f"{statuses[0].node}: {statuses[0].text}" if statuses else ""

    named = bool(naming) if naming or alarms else None
    return Told(first(false_alarms), first(alarms or naming), named, first(list(filter(_dismisses, before + after))))
