"""Flies faults until they have played out. Several can branch off one flight, whose start is then flown once."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from varcable_ros.errors import InputError
from varcable_ros.judge.history import events_of, is_physical
from varcable_ros.judge.verdict import TIME_TO_REST
from varcable_ros.messages.report import REPORT, Phase
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.native import snapshot
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.report.metrics import verdict_on
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.simulation.referee import UNFINISHED, Referee
from varcable_ros.studies.alarms import told
from varcable_ros.studies.fault_draws import AFTERMATH
from varcable_ros.studies.faults import DRIVER_FAULTS

LEAD = 0.5  # s before its onset at which a fault is handed to the plant, since a lagging sensor needs a past
_SHORTEST = 2.5  # s after the fault has begun, or ended if it does
_CALM_TIME = 1.0  # s
_CALM_DRUM, _CALM_VEHICLE, _CALM_ERROR = 0.02, 0.4, 0.1  # m/s, m/s, m
_AT_ONCE = ("spikes", "restarts", "jumps", "clock_step", "odometry_reset", "wraps")
_NO_FAULTS = {"fault.kind": "none", "second_fault.kind": "none"}


@dataclass
class Run:
    """A simulation with its record so far."""

    simulation: Simulation
    log: FlightLog

    @staticmethod
    def of(settings: Settings) -> "Run":
        simulation = Simulation(settings)
        log = FlightLog(simulation.settings)
        simulation.listen(log.TOPICS, log.add)
        return Run(simulation, log)

    def branch(self, changes: Mapping[str, Any]) -> "Run":
        """A copy that is about to meet these faults."""
        run: Run = snapshot.copied(self)
        run.log.settings = changed(self.simulation.settings, changes)
        run.simulation.inject(run.log.settings)
        return run


def _is_calm(referee: Referee, passed: bool) -> bool:
    """At rest after an alarm, or on its path after a fault that is over."""
    truth, report = referee.truth, referee.latest.get(Topic.REPORT)
    if referee.alarmed:
        return abs(truth[TRUTH.drum_rate]) < _CALM_DRUM and math.hypot(*truth[TRUTH.vehicle_velocity]) < _CALM_VEHICLE
    flying = report is not None and report.values[REPORT.phase] == Phase.FLYING
    return passed and flying and (referee.error or 0.0) < _CALM_ERROR


def play_out(simulation: Simulation, aftermath: float = AFTERMATH) -> None:
    """Ends the flight early once it is calm. One that was touched or is piloted has its full time, for what follows."""
    referee, settings = simulation.referee, simulation.settings
    if not (events := events_of(settings)):
        simulation.run()
        return
    last = max(event.time + event.duration for event in events)
    referee.ends_at = max(max(event.time for event in events) + aftermath, last + min(TIME_TO_REST + 0.1, aftermath))
    if settings.plant.pilot_time or any(map(is_physical, events)):
        simulation.run()
        return
    simulation.run(last + _SHORTEST - _CALM_TIME)
    passed, calm_since = all(event.duration or event.kind.endswith(_AT_ONCE) for event in events), referee.flight_time
    while not referee.over:
        simulation.run(referee.flight_time + 0.05)
        if not _is_calm(referee, passed):
            calm_since = referee.flight_time
        elif referee.flight_time - calm_since >= _CALM_TIME:
            referee.ends_at = referee.flight_time


def judged(log: FlightLog) -> dict[str, Any]:
    """The judge's verdict on a flight that is over, beside what the flight code made of it."""
    verdict, words = verdict_on(log), told(log)
    assert verdict is not None and log.outcome is not None
    outcome, reason = log.outcome["outcome"], log.outcome["reason"]
    if reason.startswith(UNFINISHED) and log.settings.faults:  # we cut it short ourselves
        outcome, reason = "completed", "flew on"
    if outcome == "completed" and words.dismissal:
        reason += f"; {words.dismissal}"
    harms, grade = [str(harm) for harm in verdict.harms], verdict.grade
    began = log.series[Topic.TRUTH].values[-1, TRUTH.running]
    if not began and not any(fault.time == 0 for fault in log.settings.faults):  # or refusing to fly would pass
        harms, grade = [*harms, "lost: the flight never began"], "lost" if grade == "safe" else grade
    result = {"outcome": outcome, "reason": reason, "grade": grade, "harms": harms, "ending": verdict.ending.value}
    onset = min((fault.time for fault in log.settings.faults), default=0.0)
    return result | {"figures": verdict.figures(since=onset)} | asdict(words)


def _flown_and_judged(run: Run) -> dict[str, Any]:
    """Code that raises has failed this run, and must not cost the others. Its replay shows the traceback."""
    try:
        play_out(run.simulation)
    except Exception as error:
        run.log.outcome = {"outcome": "failed", "reason": f"the code raised {error!r}"}
        return judged(run.log) | {"grade": "dropped", "harms": [f"dropped: {run.log.outcome['reason']}"]}
    return judged(run.log)


def _onset(settings: Settings, changes: Mapping[str, Any]) -> float:
    """0 for changes that a flight under way cannot take."""
    faults = changed(settings, changes).faults
    if any(not key.startswith(("fault.", "second_fault.")) for key in changes):
        return 0.0
    return min((fault.time * (fault.kind not in DRIVER_FAULTS) for fault in faults), default=settings.fault.time)


def fly_faults(
    settings: Settings, faults: Sequence[Mapping[str, Any]], stores: Sequence[Path] = ()
) -> list[dict[str, Any]]:
    """The verdict on `settings` with each of these changes. Each equals that on a flight of its own.

    A run that is lost is left in its file of `stores`, as it was just before its fault.
    """
    trunk, verdicts = Run.of(changed(settings, _NO_FAULTS)), {}
    kinds = {"fault.kind": settings.fault.kind, "second_fault.kind": settings.second_fault.kind}
    onsets = [_onset(settings, fault) for fault in faults]

    def before_its_fault(index: int) -> Run:
        if not onsets[index]:
            return Run.of(changed(settings, dict(faults[index])))
        trunk.simulation.run(onsets[index] - LEAD)
        return trunk.branch(kinds | dict(faults[index]))

    for index in sorted(range(len(faults)), key=onsets.__getitem__):
        run = before_its_fault(index)
        verdicts[index] = verdict = _flown_and_judged(run)
        if stores and verdict["harms"]:
            with suppress(InputError):  # a cluster's worker may not see the folder
                snapshot.store(before_its_fault(index), stores[index])
    return [verdicts[index] for index in range(len(faults))]
