"""All of the paper's simulations, and its tables with ours beside them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from varcable_ros.progress import Progress
from varcable_ros.report.metrics import TOLERANCES, rms
from varcable_ros.report.page import shown
from varcable_ros.report.results import write_results
from varcable_ros.report.track import Track
from varcable_ros.settings.files import load_settings
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.studies.flights import fly
from varcable_ros.studies.workers import Map

ALTITUDE_WEIGHTS = (100, 10, 0.1, 0)
LAWS = ("paper", "geometric", "lqr", "energy")
CASES = ("noise", "mismatch", "lag", "impulse")

FLIGHTS: dict[str, tuple[str, dict[str, Any]]] = {
    **{f"sim1-test{test}": (f"paper-sim1-test{test}", {}) for test in (1, 2, 3)},
    **{
        f"sim2-test{test}-k9-{k_9}": (f"paper-sim2-test{test}", {"generator.altitude_weight": k_9})
        for test in (1, 2)
        for k_9 in ALTITUDE_WEIGHTS
    },
    **{f"sim3-{law}": ("paper-sim3", {"controller.law": law}) for law in LAWS},
    **{f"sim4-{case}": (f"paper-sim4-{case}", {}) for case in CASES},
}

# As printed, for e_x, e_q, e_R and e_L.
_PRINTED: dict[str, dict[str, tuple[float | None, ...]]] = {
    "rmse": {
        "paper": (0.2030, 0.0128, 0.0164, 0.0152),
        "geometric": (0.2406, 0.0934, 0.0159, 0.0239),
        "lqr": (0.2371, 0.0322, 0.0153, 0.0234),
        "energy": (0.6884, 0.2017, 0.0311, 0.0450),
    },
    "mean": {
        "paper": (0.0658, 0.0037, 0.01466, 0.0063),
        "geometric": (0.0992, 0.0323, 0.0138, 0.0106),
        "lqr": (0.0952, 0.0090, 0.0135, 0.0107),
        "energy": (0.6773, 0.1838, 0.0250, 0.0397),
    },
    "convergence_time": {
        "paper": (3.12, 1.61, 1.15, 3.37),
        "geometric": (4.34, 2.79, 0.62, 5.78),
        "lqr": (4.45, 1.82, 0.49, 5.78),
        "energy": (None, None, None, None),
    },
}
# Mean and largest solve time in ms, on a Ryzen 9 9950X, in the order of FLIGHTS.
_PRINTED_SOLVES = (
    (5.114, 7.710), (4.931, 6.104), (5.228, 7.753),
    (4.878, 7.605), (4.902, 6.446), (4.922, 6.187), (4.895, 6.472),
    (4.682, 6.513), (5.126, 6.652), (4.913, 5.989), (4.935, 5.799),
)  # fmt: skip

Table = list[list[str]]


def _fly(job: tuple[str, Settings, Path]) -> tuple[dict[str, Any], Track | None]:
    name, settings, out = job
    flight = fly(settings)
    (out / name).mkdir(parents=True, exist_ok=True)
    write_results(out / name, name, flight.log, flight.track, flight.metrics)
    metrics, track = flight.metrics, flight.track
    if track is not None:
        altitude = track.body.vehicle_position[track.t >= min(10, track.t[-1]), 2]
        metrics |= {
            "final_length": float(track.body.length[-1]),
            "length_desired_range": [float(track.length_desired.min()), float(track.length_desired.max())],
            "rms_cable_speed": rms(track.body.length_rate),
            "rms_vehicle_speed": rms(np.linalg.norm(track.body.vehicle_velocity, axis=1)),
            "mean_altitude_after_10s": float(altitude.mean()),
        }
    return metrics, track


def fly_paper(changes: Mapping[str, Any], out: Path, spread: Map) -> tuple[dict[str, dict[str, Any]], dict[str, Track]]:
    jobs = [
        (name, changed(load_settings(scenario, changes=own), changes), out / "flights")
        for name, (scenario, own) in FLIGHTS.items()
    ]
    progress, metrics, tracks = Progress("flown", len(jobs), "flights"), {}, {}
    for name, (figures, track) in zip(FLIGHTS, spread(_fly, jobs), strict=True):
        metrics[name] = figures
        if track is not None:
            tracks[name] = track
        progress.update(len(metrics), name)
    progress.finish(len(jobs))
    return metrics, tracks


def _label(law: str) -> str:
    return "proposed" if law == "paper" else f"{law} (reconstruction)"


def _comparison(metrics: Mapping[str, Any], kind: str, digits: int) -> Table:
    rows = [["Law: ours (paper's)", "e_x", "e_q", "e_R", "e_L"]]
    for law in LAWS:
        pairs = zip(metrics[f"sim3-{law}"][kind].values(), _PRINTED[kind][law], strict=True)
        rows.append(
            [
                _label(law),
                *(f"{shown(ours, digits=digits)} ({shown(printed, digits=digits)})" for ours, printed in pairs),
            ]
        )
    return rows


def _reductions(metrics: Mapping[str, Any]) -> Table:
    def reduction(proposed: float | None, other: float | None) -> str:
        return shown(None if proposed is None or not other else 1 - proposed / other, "%", 100, 1)

    columns = [
        (kind, index, name) for kind in ("rmse", "mean") for index, name in enumerate(TOLERANCES) if name != "attitude"
    ]
    rows = [
        [
            "Against: ours (paper's)",
            *(f"{kind} {error}" for kind in ("RMSE", "Mean") for error in ("e_x", "e_q", "e_L")),
        ]
    ]
    for law in LAWS[1:]:
        ours = [
            reduction(metrics["sim3-paper"][kind][name], metrics[f"sim3-{law}"][kind][name])
            for kind, _, name in columns
        ]
        printed = [reduction(_PRINTED[kind]["paper"][index], _PRINTED[kind][law][index]) for kind, index, _ in columns]
        rows.append([_label(law), *(f"{one} ({other})" for one, other in zip(ours, printed, strict=True))])
    return rows


def ranking(metrics: Mapping[str, Any]) -> list[str]:
    """By payload RMSE, best first."""
    return sorted(LAWS, key=lambda law: metrics[f"sim3-{law}"]["rmse"]["payload_position"] or np.inf)


def tables(metrics: Mapping[str, Any]) -> dict[str, Table]:
    def figures(name: str, *keys: str) -> list[str]:
        return [shown(metrics[name].get(key), digits=3) for key in keys]

    def slowest(name: str) -> str:
        times = list(metrics[name]["convergence_time"].values())
        return shown(None if None in times else max(times))

    def robustness(case: str, flight: Mapping[str, Any]) -> list[str]:
        errors = flight["rmse_last_10s"]["payload_position"], flight["max"]["cable_length"]
        return [case, flight["outcome"], *(shown(error, digits=4) for error in errors)]

    generators = {name: metrics[name]["generator"] for name in list(FLIGHTS)[: len(_PRINTED_SOLVES)]}
    return {
        "Simulation 1": [
            [
                "Test",
                "Final L (m)",
                "RMS cable speed (m/s)",
                "RMS vehicle speed (m/s)",
                "All errors converged (s; paper: about 5)",
            ],
            *(
                [
                    str(n),
                    *figures(f"sim1-test{n}", "final_length", "rms_cable_speed", "rms_vehicle_speed"),
                    slowest(f"sim1-test{n}"),
                ]
                for n in (1, 2, 3)
            ),
        ],
        "Simulation 2: mean altitude after 10 s (m); the band is 14 to 16 m": [
            ["Test", *(f"k_9 = {k_9}" for k_9 in ALTITUDE_WEIGHTS)],
            *(
                [
                    str(n),
                    *(
                        shown(metrics[f"sim2-test{n}-k9-{k_9}"].get("mean_altitude_after_10s"))
                        for k_9 in ALTITUDE_WEIGHTS
                    ),
                ]
                for n in (1, 2)
            ),
        ],
        "Simulation 3: RMSE": _comparison(metrics, "rmse", 4),
        "Simulation 3: mean": _comparison(metrics, "mean", 4),
        "Simulation 3: convergence time (s)": _comparison(metrics, "convergence_time", 2),
        "Simulation 3: reduction by the proposed law": _reductions(metrics),
        "Simulation 4": [
            ["Case", "Outcome", "Payload RMSE, last 10 s (m)", "Largest length error (m)"],
            *(robustness(case, metrics[f"sim4-{case}"]) for case in CASES),
        ],
        "Generator step (ms): ours on this machine (the paper's on a Ryzen 9 9950X)": [
            ["Flight", "Mean", "Largest", "Failed solves"],
            *(
                [
                    name,
                    f"{shown(ours['mean_ms'])} ({mean:.2f})",
                    f"{shown(ours['max_ms'])} ({largest:.2f})",
                    str(ours["failures"]),
                ]
                for (name, ours), (mean, largest) in zip(generators.items(), _PRINTED_SOLVES, strict=True)
            ),
        ],
    }


def markdown(table: Table) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [table[0], ["---"] * len(table[0]), *table[1:]]) + "\n"
