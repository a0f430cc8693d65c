"""Many seeded flights on random plants and paths."""

import json
import shlex
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.progress import Progress
from varcable_ros.report.results import as_json
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.in_process import check_before_flight
from varcable_ros.studies.fault_draws import OFFBOARD_TIMEOUT, applies, draw_faults
from varcable_ros.studies.fault_runs import fly_faults, judged
from varcable_ros.studies.flights import fly
from varcable_ros.studies.rough_plants import draw_rough
from varcable_ros.studies.set_ups import draw_cable, draw_set_up, random_sticks, set_up_of
from varcable_ros.studies.tallies import tallies
from varcable_ros.studies.workers import Map

RANGES = {
    "plant.thrust_scale": (0.8, 1.2),
    "plant.payload_mass_scale": (0.7, 1.3),
    "plant.vehicle_mass_scale": (0.9, 1.1),
    "plant.winch_friction": (0.0, 2.0),
    "plant.actuator_lag": (0.02, 0.05),
    "plant.command_delay": (0.0, 0.02),
}
_DELIVERY_RANGES = {"plant.payload_mass_scale": (0.5, 1.5)}
_SERVO_RANGES = {"plant.drive_lag": (0.02, 0.12), "plant.winch_gain": (0.92, 1.08)}
_WIND_MAX = 2.0  # N
_LENGTHS = (0.5, 10.0)  # m
_DRAWS_MAX = 50


@dataclass(frozen=True)
class Plan:
    """`pinned` settings are not drawn. `branches` runs in a row share a plant, and the flight up to their faults."""

    settings: Settings
    runs: int
    out: Path
    pinned: Collection[str] = ()
    base_arguments: Sequence[str] = ()  # that make `varcable sim` load `settings`
    faults: bool = False
    branches: int = 1
    mixed: bool = False
    kinds: Sequence[str] = ()

    def unpinned(self, changes: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in changes.items() if key not in self.pinned}

    def store(self, run: int) -> Path:
        return self.out / f"run-{run}.flight"


def _random_path(settings: Settings, random: np.random.Generator) -> dict[str, Any]:
    """No harder than the paper's figure of eight, from a start up to a metre off on each axis."""
    centre = np.array(settings.initial.payload_position) + random.uniform(-0.8, 0.8, 3)
    sizes, rates = random.uniform(0, [1.5, 0.75, 0.5]), random.uniform(0.3, [0.7, 1.4, 0.7])
    changes: dict[str, Any] = {
        f"reference.{axis}": f"{middle:.2f} + {size:.2f}*sin({rate:.2f}*t)"
        for axis, middle, size, rate in zip("xyz", centre, sizes, rates, strict=True)
    }
    shortest, longest = max(_LENGTHS[0], settings.generator.length_min), min(_LENGTHS[1], settings.generator.length_max)
    length = round(random.uniform(shortest, max(longest, shortest)), 2)
    swing = min(0.3, length - shortest, max(longest - length, 0)) * random.integers(2)
    prescribed = f"{length} + {swing:.2f}*sin(0.25*t)"
    return changes | {
        "initial.cable_length": length,
        "cable.length": "generator" if random.random() < 1 / 3 else prescribed,
    }


def _draw(settings: Settings, random: np.random.Generator) -> dict[str, Any]:
    delivery = settings.reference.flies_mission
    changes: dict[str, Any] = {"seed": int(random.integers(2**31))}
    ranges = RANGES | (_DELIVERY_RANGES if delivery else {}) | (_SERVO_RANGES if settings.winch.sets_length else {})
    changes |= {key: round(random.uniform(*span), 3) for key, span in ranges.items()}
    wind, bearing = random.uniform(0, _WIND_MAX) * (not settings.plant.wind_speed), random.uniform(-np.pi, np.pi, 2)
    force = [round(wind * float(np.cos(bearing[0])), 2), round(wind * float(np.sin(bearing[0])), 2), 0.0]
    changes |= {
        "plant.wind_force": force,
        "plant.vehicle_wind_force": force,
        "initial.heading": round(random.uniform(-3, 3), 2),
    }
    if delivery:
        start, end = np.array(settings.initial.payload_position), np.array(settings.mission.destination)
        way = np.linalg.norm((end - start)[:2]) * np.array([np.cos(bearing[1]), np.sin(bearing[1])])
        if not (settings.reference.waypoints or settings.reference.file):
            changes["mission.destination"] = [*np.round(start[:2] + way, 2).tolist(), float(end[2])]
    elif settings.reference.kind == "formula" and not (settings.plant.pilot_time and settings.plant.ground):
        changes |= _random_path(settings, random)
    elif settings.reference.kind == "sticks":
        changes |= random_sticks(settings, random)
    return changes | draw_rough(settings, random)


def draw_changes(settings: Settings, run: int, pinned: Collection[str]) -> dict[str, Any]:
    """What run number `run` changes. A draw that the flight code would refuse is drawn again."""
    random = np.random.default_rng([settings.seed, run])
    kept = set(pinned) - {"seed"}
    if kept & {"cable.length", "initial.cable_length"}:
        kept |= {"cable.length", "initial.cable_length"}
    for attempt in range(_DRAWS_MAX):
        changes = {key: value for key, value in _draw(settings, random).items() if key not in kept}
        try:
            check_before_flight(changed(settings, changes))
        except InputError:
            if attempt == _DRAWS_MAX - 1:
                raise
        else:
            break
    return changes


def _accuracy(metrics: dict[str, Any]) -> dict[str, Any]:
    return {
        "payload_rmse": metrics["rmse" if "delivery" in metrics else "rmse_last_10s"]["payload_position"],
        "length_error_max": metrics["max"]["cable_length"],
        "failed_solves": metrics["generator"]["failures"],
    } | (metrics.get("delivery") or {})


def _draw_plant(plan: Plan, run: int) -> dict[str, Any]:
    """A set-up that none of the wanted kinds can strike is drawn again."""
    settings, random = plan.settings, np.random.default_rng([plan.settings.seed, run, 2])
    for _ in range(4 * _DRAWS_MAX):
        changes = draw_set_up(settings, random, plan.pinned) if plan.mixed else {}
        if plan.mixed and plan.kinds and not any(applies(kind, changed(settings, changes)) for kind in plan.kinds):
            continue
        changes |= draw_changes(changed(settings, changes), run, plan.pinned)
        return changes | plan.unpinned(draw_cable(changed(settings, changes), random) if plan.mixed else {})
    raise InputError(f"none of the drawn set-ups can meet `{plan.kinds[0]}`. Pin fewer settings, or drop --mixed.")


def _entry(plan: Plan, run: int, changes: dict[str, Any]) -> dict[str, Any]:
    settings = changed(plan.settings, changes)
    kinds, command = [fault.kind for fault in settings.faults], repeat_command(plan.base_arguments, changes)
    return {"run": run, "kinds": kinds, "set_up": set_up_of(settings), "changes": changes, "command": command}


def _plain_runs(plan: Plan, runs: range) -> list[dict[str, Any]]:
    changes = _draw_plant(plan, runs[0])
    verdict = judged((flight := fly(changed(plan.settings, changes))).log)
    figures = verdict["figures"] | _accuracy(flight.metrics) | {"sensors_dismissed": float(bool(verdict["dismissal"]))}
    return [_entry(plan, runs[0], changes) | verdict | {"reason": flight.metrics["reason"], "figures": figures}]


def _fault_runs(plan: Plan, runs: range) -> list[dict[str, Any]]:
    settings = plan.settings
    shared = _draw_plant(plan, runs[0]) | plan.unpinned({"plant.offboard_timeout": OFFBOARD_TIMEOUT})
    drawn, time = changed(settings, shared), settings.fault.time if "fault.time" in plan.pinned else None
    kinds = [kind for kind in plan.kinds if applies(kind, drawn)] or plan.kinds
    faults = [
        plan.unpinned(draw_faults(drawn, np.random.default_rng([settings.seed, run, 1]), kinds, time)) for run in runs
    ]
    verdicts = fly_faults(drawn, faults, [plan.store(run) for run in runs])
    return [
        _entry(plan, run, shared | fault) | verdict for run, fault, verdict in zip(runs, faults, verdicts, strict=True)
    ]


def repeat_command(base: Sequence[str], changes: dict[str, Any]) -> str:
    assignments = (
        f"{key}={value if value and isinstance(value, str) else json.dumps(value)}" for key, value in changes.items()
    )
    return shlex.join(
        ["varcable", "sim", *base, *(part for assignment in assignments for part in ("--set", assignment))]
    )


def _spreads(flights: list[dict[str, Any]]) -> dict[str, dict[str, float]]:
    figures: dict[str, list[float]] = {}
    for flight in flights:
        for name, value in flight["figures"].items():
            if value is not None:
                figures.setdefault(name, []).append(value)
    return {
        name: {"min": min(values), "median": float(np.median(values)), "max": max(values)}
        for name, values in figures.items()
    }


def _flown_before(plan: Plan, size: int, resume: bool) -> list[dict[str, Any]]:
    """The runs of the journal, as far as they make whole groups of `size`. A line that was cut off is flown again."""
    note, journal = plan.out / "plan.json", plan.out / "flights.jsonl"
    drawn_from = as_json([plan.settings.flat(), sorted(plan.pinned), plan.faults, size, plan.mixed, list(plan.kinds)])
    if not (resume and journal.exists()):
        note.write_text(drawn_from)
        return []
    if not note.exists() or note.read_text() != drawn_from:
        raise InputError(f"--resume: {plan.out} holds another campaign. Repeat its arguments, or choose another --out.")
    try:
        flights = [json.loads(line) for line in journal.read_text().split("\n")[:-1]]
    except ValueError:
        raise InputError(f"--resume: {journal} is damaged. Fly the campaign again, without --resume.") from None
    return flights if len(flights) >= plan.runs else flights[: len(flights) // size * size]


def campaign(plan: Plan, spread: Map, resume: bool = False) -> dict[str, Any]:
    """With faults a flight may well fail, by handing back. It is `lost` if it does not end safely.

    Each run is added to `flights.jsonl` as it ends, so a campaign that is stopped can `resume`.
    """
    progress, flights, size = Progress("flown", plan.runs, "runs"), [], plan.branches if plan.faults else 1
    jobs = [range(first, min(first + size, plan.runs)) for first in range(0, plan.runs, size)]
    failed, lost, earlier = [], [], _flown_before(plan, size, resume)
    if len(earlier) > plan.runs:
        raise InputError(f"--resume: {plan.out} holds {len(earlier)} runs already. Raise --runs to at least that.")
    waiting = [job for job in jobs if job.stop > len(earlier)]
    flown = chain.from_iterable(spread(partial(_fault_runs if plan.faults else _plain_runs, plan), waiting))
    with (plan.out / "flights.jsonl").open("w", buffering=1) as journal:
        for flight in chain(earlier, flown):
            entry = {key: flight[key] for key in ("run", "kinds", "command")}
            if flight["outcome"] != "completed":
                failed.append(entry | {"reason": flight["reason"]})
            if flight["harms"]:
                stored = plan.faults and (store := plan.store(flight["run"])).exists()
                flight["replay"] = (
                    shlex.join(["varcable", "sim", "--resume", str(store)]) if stored else entry["command"]
                )
                lost.append(entry | {"reason": "; ".join(flight["harms"]), "replay": flight["replay"]})
            flights.append(flight)
            journal.write(as_json(flight, indent=None))
            progress.update(len(flights), f"{len(lost)} lost" if plan.faults else f"{len(failed)} failed")
    progress.finish(plan.runs)
    figures = _spreads([flight for flight in flights if plan.faults or flight["outcome"] == "completed"])
    result = {"plants": len(jobs), "failed": len(failed), "failures": failed, "losses": lost, "figures": figures}
    return tallies(flights) | result | {"flights": flights}
