"""Flies faults until they have played out. Several can branch off one flight, whose start is then flown once."""

import gc
import math
import os
import pickle
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from varcable_ros.messages.report import REPORT, Phase
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.simulation.referee import UNFINISHED
from varcable_ros.studies.faults import AFTERMATH
from varcable_ros.studies.flights import Flight
from varcable_ros.studies.harm import alarms, dismissals, harm_figures, harms

_LEAD = 0.5  # s before its onset at which a fault is handed to the plant, since a lagging sensor needs a past
_SHORTEST = 2.5  # s after the fault has begun, or ended if it does
_CALM_TIME = 1.0  # s
_CALM_DRUM, _CALM_VEHICLE, _CALM_ERROR = 0.02, 0.4, 0.1  # m/s, m/s, m
_AT_ONCE = ("spikes", "restarts", "jumps", "clock_step", "odometry_reset", "wraps")


def play_out(simulation: Simulation) -> None:
    """Ends the flight early once it is at rest after an alarm, or on its path after a fault that is over."""
    referee, fault = simulation.referee, simulation.settings.fault
    referee.ends_at = fault.time + AFTERMATH
    simulation.run(fault.time + fault.duration + _SHORTEST - _CALM_TIME)
    passes, calm_since = fault.duration > 0 or fault.kind.endswith(_AT_ONCE), referee.flight_time
    while not referee.over:
        simulation.run(referee.flight_time + 0.05)
        truth, report = referee.truth, referee.latest[Topic.REPORT].values
        if referee.alarmed:
            calm = abs(truth[TRUTH.drum_rate]) < _CALM_DRUM
            calm &= math.hypot(*truth[TRUTH.vehicle_velocity]) < _CALM_VEHICLE
        else:
            calm = passes and report[REPORT.phase] == Phase.FLYING and (referee.error or 0.0) < _CALM_ERROR
        if not calm:
            calm_since = referee.flight_time
        elif referee.flight_time - calm_since >= _CALM_TIME:
            referee.ends_at = referee.flight_time


def _judged(simulation: Simulation, log: FlightLog, changes: dict[str, Any]) -> dict[str, Any]:
    log.settings = changed(simulation.settings, changes)
    simulation.inject(log.settings)
    play_out(simulation)
    flight = Flight.of(log)
    outcome, reason = flight.metrics["outcome"], flight.metrics["reason"]
    if not alarms(flight) and reason.startswith(UNFINISHED):  # we cut it short ourselves
        outcome, reason = "completed", "flew on"
    if outcome == "completed" and (warned := dismissals(flight)):
        reason += f"; estimator: {warned[0]}"
    return {"outcome": outcome, "reason": reason, "figures": harm_figures(flight), "harms": harms(flight)}


def _in_a_copy(job: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """Compiled kernels and solvers cannot be copied, but the process that holds them can."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        gc.disable()  # a collection would copy every page that the two processes share
        try:
            try:
                result: Any = job()
            except Exception as error:
                result = error
            with os.fdopen(writing, "wb") as pipe:
                pickle.dump(result, pipe)
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        answer: dict[str, Any] | Exception = pickle.load(pipe)
    os.waitpid(child, 0)
    if isinstance(answer, Exception):
        raise answer
    return answer


def fly_faults(settings: Settings, faults: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The verdict on `settings` with each of these changes. Each equals that on a flight of its own."""
    simulation = Simulation(changed(settings, {"fault.kind": "none"}))
    log = FlightLog(simulation.settings)
    simulation.listen(log.TOPICS, log.add)
    onsets = [fault.get("fault.time", settings.fault.time) for fault in faults]
    order, verdicts = sorted(range(len(faults)), key=onsets.__getitem__), {}
    for index in order:
        simulation.run(onsets[index] - _LEAD)
        job = partial(_judged, simulation, log, {"fault.kind": settings.fault.kind} | faults[index])
        verdicts[index] = job() if index == order[-1] else _in_a_copy(job)
    return [verdicts[index] for index in range(len(faults))]
