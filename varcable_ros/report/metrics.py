"""The figures of one flight."""

from collections.abc import Callable
from typing import Any

import numpy as np

from varcable_ros.judge.verdict import Verdict, judge
from varcable_ros.layout import Array
from varcable_ros.messages.reference import SOLVE
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.report.advice import advice
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.report.learnt import learnt_by_estimator, learnt_by_law, sensor_health
from varcable_ros.report.track import ARRIVED, Track
from varcable_ros.simulation.put_downs import put_downs

# The paper's: an error has converged once it stays within its tolerance for ten seconds.
TOLERANCES = {"payload_position": ARRIVED, "cable_direction": 0.02, "attitude": 0.02, "cable_length": 0.01}
WINDOW = 10.0  # s


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def convergence_time(t: Array, error: Array, tolerance: float) -> float | None:
    """A flight too short to show ten seconds counts if the error stays within for its whole second half."""
    outside = np.flatnonzero(~(error <= tolerance))
    for first, last in zip([0, *(outside + 1)], [*(outside - 1), len(t) - 1], strict=True):
        needed = min(WINDOW, t[-1] / 2) if last == len(t) - 1 else WINDOW
        if first <= last and t[last] - t[first] >= needed - 1e-9:
            return float(t[first])
    return None


def _per_error(track: Track | None, measure: Callable[[Array], Any], during: Any = True) -> dict[str, float | None]:
    figures: dict[str, float | None] = dict.fromkeys(TOLERANCES)
    for name, error in track.errors.items() if track else ():
        values = error[np.isfinite(error) & during]
        figures[name] = float(measure(values)) if values.size else None
    return figures


def _outcome(log: FlightLog, track: Track | None) -> dict[str, str]:
    if log.outcome is not None:
        return log.outcome
    if track is None:
        return {"outcome": "failed", "reason": "the controller never engaged"}
    errors = [
        f"{event.node}: {event.text}"
        for event in log.events
        if event.level == Level.ERROR and event.stamp >= track.origin
    ]
    if track.is_truth:
        errors.append(f"the recording ends at t = {track.t[-1]:.2f} s, before the flight did")
    return {"outcome": "failed" if errors else "completed", "reason": "; ".join(errors) or f"flew {track.t[-1]:.1f} s"}


def _generator(log: FlightLog) -> dict[str, Any]:
    tallies = log.series[Topic.SOLVES].values
    if not len(tallies):
        return {"solves": 0, "failures": 0, "mean_ms": None, "max_ms": None}
    return {
        "solves": int(tallies[-1, SOLVE.solves]),
        "failures": int(tallies[-1, SOLVE.failures]),
        "mean_ms": 1000 * float(tallies[:, SOLVE.seconds_mean].mean()),
        "max_ms": 1000 * float(tallies[:, SOLVE.seconds_max].max()),
    }


def verdict_on(log: FlightLog) -> Verdict | None:
    """None for a real flight, and for a bag from before the truth told of contact."""
    truth = log.series[Topic.TRUTH]
    if len(truth) < 2 or not (rows := truth.values)[0, TRUTH.payload_mass] > 0:
        return None
    flown = ~(rows[:, TRUTH.t] > log.settings.duration + 1e-6)  # under `sitl` the plant outlasts the other nodes
    return judge(log.settings, truth.stamps[flown], rows[flown], log.orders)


def _safety(verdict: Verdict | None) -> dict[str, Any]:
    if verdict is None:
        return {}
    safety = {"grade": verdict.grade, "ending": verdict.ending.value, **verdict.figures()}
    return {"harm": [str(harm) for harm in verdict.harms], "safety": safety}


def flight_metrics(log: FlightLog, track: Track | None) -> dict[str, Any]:
    learnt = learnt_by_law(log, track) | learnt_by_estimator(log) if track else {}
    metrics: dict[str, Any] = {
        **_outcome(log, track),
        **_safety(verdict_on(log)),
        "duration": float(track.t[-1]) if track else 0.0,
        "measured_on": "estimate" if track and not track.is_truth else "truth",
        "following_since": float(track.t[track.following][0]) if track and track.following.any() else None,
        "rmse_following": _per_error(track, rms, track and track.following),
        "max_following": _per_error(track, np.max, track and track.following),
        "rmse": _per_error(track, rms),
        "mean": _per_error(track, np.mean),
        "max": _per_error(track, np.max),
        "rmse_last_10s": _per_error(track, rms, track and track.t >= track.t[-1] - WINDOW),
        "convergence_time": {
            name: convergence_time(track.t, track.errors[name], tolerance) if track else None
            for name, tolerance in TOLERANCES.items()
        },
        "generator": _generator(log),
        "warnings": log.warnings,
        "learnt": {name: item.value.tolist() for name, item in learnt.items()},
        "sensors": sensor_health(log, track) if track else {},
    }
    metrics["advice"] = advice(log, track, metrics)
    if track and log.settings.reference.flies_mission:
        mission = log.series[Topic.MISSION]
        times = (mission.stamps - track.origin) / SECOND
        made = put_downs(log.settings, track.t, track.body, times, mission.values) if track.is_truth else []
        metrics |= {"delivery": made[0] if made else None, "deliveries": made}
    return metrics
