"""The paper's figures, drawn from our flights."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from varcable_ros.report.flight_page import ERROR_LABELS
from varcable_ros.report.page import BLUE, COLOURS, GREY, ORANGE
from varcable_ros.report.track import Track
from varcable_ros.studies.paper import ALTITUDE_WEIGHTS, CASES, LAWS


def _curves(track: Track) -> dict[str, Any]:
    body = track.body
    return {f"error in {label}": track.errors[name] for name, label in ERROR_LABELS.items()} | {
        "thrust f (N)": body.thrust,
        "torque |τ| (N m)": np.linalg.norm(body.torque, axis=1),
        "cable force f_L (N)": -body.tension,
        "vehicle altitude (m)": body.vehicle_position[:, 2],
        "cable length L (m)": body.length,
        "vehicle speed (m/s)": np.linalg.norm(body.vehicle_velocity, axis=1),
        "cable speed (m/s)": body.length_rate,
    }


def _overlay(figure: Any, tracks: Mapping[str, Track], band: tuple[float, float] | None = None) -> None:
    """Every curve of the paper's figures, a colour per flight."""
    *panels, spare = figure.subplots(3, 4).flat
    for (label, track), colour in zip(tracks.items(), COLOURS, strict=False):
        for panel, (title, values) in zip(panels, _curves(track).items(), strict=True):
            panel.plot(track.t, values, color=colour, linewidth=1, label=label)
            panel.set_title(title, fontsize=10)
            panel.grid(alpha=0.3, visible=True)
        panels[8].plot(track.t, track.length_desired, color="black", linewidth=0.7, linestyle=":", label="L_d")
    if band:
        panels[7].axhspan(*band, color=GREY, alpha=0.15)
    figure.supxlabel("t (s)", fontsize=10)
    spare.axis("off")
    entries = dict(zip(*panels[8].get_legend_handles_labels()[::-1], strict=True))
    spare.legend(entries.values(), entries, loc="center", frameon=False)


def _paths(figure: Any, tracks: Mapping[str, Track]) -> None:
    for column, (label, track) in enumerate(tracks.items()):
        flat = figure.add_subplot(
            2, len(tracks), len(tracks) + column + 1, xlabel="x (m)", ylabel="y (m)", aspect="equal"
        )
        solid = figure.add_subplot(
            2, len(tracks), column + 1, projection="3d", title=label, xlabel="x (m)", ylabel="y (m)", zlabel="z (m)"
        )
        vehicle, payload = track.body.vehicle_position, track.body.payload_position
        for panel, axes in ((flat, 2), (solid, 3)):
            for row in range(0, len(track.t), 150):
                panel.plot(
                    *np.array([vehicle[row], payload[row]]).T[:axes],
                    color=GREY,
                    linewidth=0.5,
                    label="cable" if row == 0 else None,
                )
            panel.plot(*vehicle.T[:axes], color=BLUE, label="vehicle")
            panel.plot(*payload.T[:axes], color=ORANGE, label="payload")
            panel.plot(*track.reference.T[:axes], color="black", linestyle=":", linewidth=1, label="reference")
        solid.set_box_aspect((1, 1, 1.2), zoom=0.9)
    figure.legend(*flat.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)


def draw_figures(tracks: Mapping[str, Track], out: Path) -> dict[str, Path]:
    """Captions and files."""

    def chosen(names: Mapping[str, str]) -> dict[str, Track]:
        return {label: tracks[name] for label, name in names.items() if name in tracks}

    tests = chosen({f"Test {test}": f"sim1-test{test}" for test in (1, 2, 3)})
    weights = [chosen({f"k_9 = {k_9}": f"sim2-test{test}-k9-{k_9}" for k_9 in ALTITUDE_WEIGHTS}) for test in (1, 2)]
    laws = chosen({"proposed" if law == "paper" else f"{law} (reconstruction)": f"sim3-{law}" for law in LAWS})
    drawings: dict[str, tuple[str, Any, Any]] = {
        "sim1-paths": ("Simulation 1: paths", _paths, (tests,)),
        "sim1": ("Simulation 1: errors, inputs and speeds", _overlay, (tests,)),
        "sim2-test1": ("Simulation 2, Test 1: from below the band", _overlay, (weights[0], (14, 16))),
        "sim2-test2": ("Simulation 2, Test 2: from above the band", _overlay, (weights[1], (14, 16))),
        "sim3": ("Simulation 3: four laws", _overlay, (laws,)),
        "sim4": ("Simulation 4: robustness", _overlay, (chosen({case: f"sim4-{case}" for case in CASES}),)),
    }
    files = {}
    for name, (caption, draw, arguments) in drawings.items():
        if arguments[0]:
            figure = Figure(figsize=(13, 8), layout="constrained")
            figure.suptitle(caption)
            draw(figure, *arguments)
            files[caption] = out / f"{name}.png"
            figure.savefig(files[caption], dpi=95)
    return files
