"""A flight on one time axis, with its errors."""

import math
from contextlib import suppress
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from varcable_ros.bags.timeline import nearest_samples
from varcable_ros.errors import InputError
from varcable_ros.layout import Array, Layout
from varcable_ros.messages.reference import ORDERS, Mode
from varcable_ros.messages.report import IN_CONTROL, REPORT, Phase
from varcable_ros.messages.state import STATE, Cable
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.mission.path_program import timed_position
from varcable_ros.model import frames
from varcable_ros.report.flight_log import FlightLog

_APPLIED = slice(TRUTH.thrust, TRUTH.current + 1)
ARRIVED = 0.05  # m
_REPORT_GAP = 0.2  # s over which a setpoint is carried on where the controller's reports are missing


@dataclass(frozen=True)
class Track:
    """`body` has TRUTH's entries and `control` has REPORT's, with time as the first index."""

    t: Array
    origin: int  # the stamp of t = 0
    is_truth: bool  # or else the estimate, with commanded inputs
    body: SimpleNamespace
    control: SimpleNamespace
    reference: Array  # NaN where the payload has none
    length_desired: Array
    errors: dict[str, Array]  # NaN where the payload law is not flying
    following: Array  # where the payload has joined the path, and is asked to follow it

    @property
    def controlled(self) -> Array:
        return np.isin(self.control.phase, IN_CONTROL)


def _columns(layout: Layout, rows: Array) -> SimpleNamespace:
    return SimpleNamespace(**{name: rows[:, index] for name, index in layout.index.items()})


def make_track(log: FlightLog) -> Track | None:
    """None if neither the controller nor a simulated pilot flew."""
    truth, states, reports = (log.series[topic] for topic in (Topic.TRUTH, Topic.STATE, Topic.REPORT))
    report_rows, report_stamps = reports.values, reports.stamps
    flying = np.flatnonzero(report_rows[:, REPORT.phase] == Phase.FLYING)
    piloted = bool(log.settings.plant.pilot_time and len(truth) and len(reports) and truth.values[-1, TRUTH.running])
    if piloted:
        origin = int(truth.stamps[-1]) - round(truth.values[-1, TRUTH.t] * SECOND)
    elif flying.size and (len(truth) or len(states)):
        origin = int(report_stamps[flying[0]]) - round(report_rows[flying[0], REPORT.flight_time] * SECOND)
    else:
        return None
    source = truth if len(truth) else states
    kept = source.stamps >= origin
    if source is truth:
        kept &= source.stamps <= origin + round(log.settings.duration * SECOND)
    stamps, rows = source.stamps[kept], source.values[kept]
    if len(stamps) < 2:
        return None
    t = (stamps - origin) / SECOND
    nearest = np.maximum(nearest_samples(report_stamps, stamps), 0 if piloted else flying[0])
    control = _columns(REPORT, report_rows[nearest])
    if source is truth:  # a row holds the inputs that act from its time on
        rows[:-1, _APPLIED] = rows[1:, _APPLIED]
        body = _columns(TRUTH, rows)
    else:
        body = _columns(TRUTH, rows @ np.equal.outer(STATE.names, TRUTH.names))
        body.thrust, body.torque, body.tension = control.thrust, control.torque_command, control.tension
        body.attached = (rows[:, STATE.cable] != Cable.EMPTY).astype(float)
        body.tension_peak, body.current = control.tension, control.pull / log.settings.winch.pull_per_ampere

    skew = (stamps - report_stamps[nearest]) / SECOND
    setpoints = control.setpoint.reshape(-1, ORDERS, 4)
    near = np.clip(skew, -_REPORT_GAP, _REPORT_GAP)[:, None]
    setpoint = np.sum([near**order / math.factorial(order) * setpoints[:, order] for order in range(4)], axis=0)
    active = np.isin(control.phase, IN_CONTROL) & (control.mode == Mode.PAYLOAD) & (np.abs(skew) < _REPORT_GAP)
    asked, joining = _as_asked(log, body.reference_time if piloted else t, control, setpoint[:, :3])
    reference = np.where(active[:, None], asked, np.nan)
    errors = {
        name: np.where(active, error, np.nan)
        for name, error in _errors(body, control, reference, setpoint[:, 3]).items()
    }
    # Under `reference.start: step` the path is there at once, and the payload's way to it is the join.
    arrived = errors["payload_position"] <= ARRIVED
    if log.settings.reference.start == "step" and arrived.any():
        joining = np.arange(len(t)) < np.argmax(arrived)
    following = active & ~joining & (control.phase == Phase.FLYING)
    return Track(t, origin, source is truth, body, control, reference, setpoint[:, 3], errors, following)


def _as_asked(log: FlightLog, t: Array, control: SimpleNamespace, setpoint: Array) -> tuple[Array, Array]:
    """The user's own path in place of the smooth join to it, and where that join lasts."""
    path = None
    with suppress(InputError):  # the CSV file did not travel with the bag
        path = timed_position(log.settings)
    if path is None:
        return setpoint, np.zeros(len(t), bool)
    asked = path.sample(t)[:, 0]
    apart = np.linalg.norm(asked - setpoint, axis=1) > 1e-3
    flying = control.phase == Phase.FLYING
    joining = np.minimum.accumulate((apart & flying) | ~np.maximum.accumulate(flying))
    return np.where((joining | ~apart)[:, None], asked, setpoint), joining


def _errors(
    body: SimpleNamespace, control: SimpleNamespace, reference: Array, length_desired: Array
) -> dict[str, Array]:
    """The norms of the paper's e_x, e_q, e_R and e_L."""
    axes = np.array([frames.rotate(body.attitude.T, axis) for axis in np.eye(3)]).transpose(2, 0, 1)
    twice_e_R = np.cross(control.attitude_desired.reshape(-1, 3, 3), axes).sum(axis=1)
    return {
        "payload_position": np.linalg.norm(body.payload_position - reference, axis=1),
        "cable_direction": np.linalg.norm(np.cross(control.direction_desired, body.direction), axis=1),
        "attitude": np.linalg.norm(twice_e_R, axis=1) / 2,
        "cable_length": np.abs(body.length - length_desired),
    }
