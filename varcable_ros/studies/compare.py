"""Several laws or parameter files, flown over the same scenarios and seeds."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.report import Phase
from varcable_ros.plugins.registry import provenance
from varcable_ros.progress import Progress
from varcable_ros.report.metrics import rms
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.studies.campaign import draw_changes
from varcable_ros.studies.flights import fly
from varcable_ros.studies.tune import effort_of
from varcable_ros.studies.workers import Map


class Figure(NamedTuple):
    label: str
    unit: str  # as shown
    scale: float  # from SI


# Laws reach the path in different ways, so all but the last are over the second half of a flight.
FIGURES = {
    "payload_rmse": Figure("Payload RMSE", "cm", 100),
    "payload_error_max": Figure("Largest error", "cm", 100),
    "length_rmse": Figure("Length RMSE", "cm", 100),
    "vehicle_speed": Figure("Vehicle speed", "m/s", 1),
    "effort": Figure("Effort", "1/s", 1),
    "whole_rmse": Figure("RMSE from the start", "cm", 100),
}


@dataclass(frozen=True)
class Job:
    scenario: str
    entrant: str
    run: int
    settings: Settings


def jobs(
    scenarios: Mapping[str, Settings],
    entrants: Mapping[str, Mapping[str, Any]],
    runs: int,
    pinned: Collection[str] | None,
) -> list[Job]:
    """Unless `pinned` is None, each run also draws its plant and path, but for those settings."""
    planned = []
    for scenario, settings in scenarios.items():
        draws = [
            {"seed": settings.seed + run} if pinned is None else draw_changes(settings, run, pinned)
            for run in range(runs)
        ]
        for entrant, changes in entrants.items():
            try:
                own = [changed(settings, {**draw, **changes, "seed": draw["seed"]}) for draw in draws]
                Simulation(own[0])  # refuses what cannot fly, and compiles before the workers start
            except InputError as error:
                raise InputError(f"{entrant} cannot fly {scenario}: {error}") from None
            planned += [Job(scenario, entrant, run, one) for run, one in enumerate(own)]
    return planned


def measured(job: Job) -> dict[str, Any]:
    flight = fly(job.settings)
    track, metrics = flight.track, flight.metrics
    row = {"scenario": job.scenario, "entrant": job.entrant, "run": job.run, "seed": job.settings.seed}
    row |= {name: metrics.get(name, []) for name in ("outcome", "reason", "harm")} | dict.fromkeys(FIGURES)
    if track is None:
        return row
    error = track.errors["payload_position"]
    start = 0.0 if job.settings.reference.flies_mission else track.t[-1] / 2
    if (late := (track.t >= start) & np.isfinite(error)).sum() > 1:
        row |= {
            "payload_rmse": rms(error[late]),
            "payload_error_max": float(error[late].max()),
            "length_rmse": rms(track.errors["cable_length"][late]),
            "vehicle_speed": rms(np.linalg.norm(track.body.vehicle_velocity[late], axis=1)),
            "effort": effort_of(track, late, job.settings),
            "whole_rmse": metrics["rmse"]["payload_position"],
        }
    on_path = np.where(track.control.phase == Phase.FLYING, error, np.nan)  # a hold's error would flatter a failed law
    return row | ({"curve": (track.t[::5], on_path[::5])} if job.run == 0 else {})


def _spread(values: Sequence[float]) -> dict[str, float | None]:
    if not values:
        return dict.fromkeys(("mean", "deviation", "min", "max"))
    deviation = float(np.std(values, ddof=1)) if len(values) > 1 else None
    return {"mean": float(np.mean(values)), "deviation": deviation, "min": min(values), "max": max(values)}


@dataclass(frozen=True)
class Comparison:
    rows: list[dict[str, Any]]  # one for each scenario and entrant
    flights: list[dict[str, Any]]
    curves: dict[tuple[str, str], tuple[Array, Array]]  # the payload's error over time, in the first run


def compare(planned: Sequence[Job], spread: Map) -> Comparison:
    """A flight that failed counts as such, and not in the figures: after a plugin's fault, our law has flown it."""
    progress, flights, curves = Progress("flew", len(planned), "flights"), [], {}
    for flight in spread(measured, planned):
        if "curve" in flight:
            curves[flight["scenario"], flight["entrant"]] = flight.pop("curve")
        flights.append(flight)
        progress.update(len(flights))
    progress.finish(len(flights))
    rows = []
    for job in (job for job in planned if job.run == 0):
        own = [one for one in flights if (one["scenario"], one["entrant"]) == (job.scenario, job.entrant)]
        done = [one for one in own if one["outcome"] == "completed"]
        rows.append(
            {"scenario": job.scenario, "entrant": job.entrant, "runs": len(own), "completed": len(done)}
            | {"harmed": sum(bool(one["harm"]) for one in own)}
            | {name: _spread([one[name] for one in done if one[name] is not None]) for name in FIGURES}
            | {"plugins": [provenance(*chosen) for chosen in job.settings.plugins]}
        )
    return Comparison(rows, flights, curves)
