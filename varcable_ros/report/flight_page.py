"""The report of one flight."""

from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.reference import SOLVE
from varcable_ros.messages.state import ALL_SENSORS, HEALTH_ENTRIES, STATE, Health
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.model.rotors import level_thrust_max, torque_limits
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.report.learnt import Learnt, learnt_by_estimator, learnt_by_law
from varcable_ros.report.page import BLUE, COLOURS, GREEN, GREY, ORANGE, Page, as_length, line, plain, plot, shown
from varcable_ros.report.surroundings import clearance_plots, outlines
from varcable_ros.report.track import Track
from varcable_ros.settings.schema import KEYS, Settings

ERROR_LABELS = {
    "payload_position": "payload position (m)",
    "cable_direction": "cable direction",
    "attitude": "attitude",
    "cable_length": "cable length (m)",
}
_CABLES_DRAWN = 24
_FRAMES_MAX = 900
_EVENTS_MAX = 300


def write_flight_page(path: Path, title: str, log: FlightLog, track: Track | None, metrics: dict[str, Any]) -> None:
    page = Page(title)
    completed = metrics["outcome"] == "completed"
    page.banner("good" if completed else "bad", "Completed:" if completed else "Failed:", metrics["reason"])
    _safety(page, metrics)
    for warning in log.warnings:
        page.banner("note", "Note:", warning)
    if track is not None:
        if not track.is_truth:
            page.banner(
                "note", "No ground truth:", "errors are the estimator's view, and inputs are the commanded ones."
            )
        _summary(page, metrics)
        page.heading("Paths")
        page.plots(_paths(track, around := outlines(track, log.settings)))
        if clearances := clearance_plots(track, log.settings):
            page.heading("Clearance")
            page.paragraph("From the surface of each part, by its radius. The obstacles of a cloud are not recorded.")
            page.plots(clearances)
        page.heading("Errors and cable length")
        page.paragraph("Drag to zoom; every time axis follows. Double-click to go back.")
        page.plots(_errors(track))
        page.heading("Inputs against their limits")
        page.plots(_inputs(track, log.settings))
        if internals := _internals(track, log):
            page.heading("Estimates and solve times")
            page.plots(internals)
        _learnt(page, log, track)
        _sensors(page, log, track, metrics)
        page.heading("Animation")
        page.film(_film(track) | around)
    page.heading("Events")
    origin = track.origin if track else log.events[0].stamp if log.events else 0
    events = [(f"{(event.stamp - origin) / SECOND:.2f}", event.node, event.text) for event in log.events[:_EVENTS_MAX]]
    page.table([("t (s)", "Node", "Status"), *events])
    defaults = Settings().flat()
    differing = [
        (key, value, KEYS[key].unit) for key, value in log.settings.flat().items() if value != defaults.get(key)
    ]
    page.table([("Setting", "Value", "Unit"), *differing], folded_under="Settings that differ from the defaults")
    page.write(path)


def _safety(page: Page, metrics: dict[str, Any]) -> None:
    if (safety := metrics.get("safety")) is None:
        return
    for harm in metrics["harm"]:
        page.banner("bad", "Harm:", harm)
    if not metrics["harm"]:
        largest = "{sink:.2f} m of sink, {tilt:.0f}° of tilt, {tension:.2f} times the weight and {stray:.2f} m off path"
        page.banner("good", "No harm:", f"at most {largest.format(**safety)}")


def _summary(page: Page, metrics: dict[str, Any]) -> None:
    figures = {
        "payload RMSE while following the path": as_length(metrics["rmse_following"]["payload_position"]),
        "its largest error then": as_length(metrics["max_following"]["payload_position"]),
        "until it followed the path": shown(metrics["following_since"], "s", digits=1),
        "largest length error under our control": as_length(metrics["max"]["cable_length"]),
    }
    if delivery := metrics.get("delivery"):
        figures = {
            "from the destination": as_length(delivery["miss"]),
            "at touchdown": shown(delivery["touchdown_speed"], "m/s"),
            "peak tension over weight": shown(delivery["peak_tension_over_weight"]),
            "payload RMSE while carried": as_length(metrics["rmse"]["payload_position"]),
        }
    if solves := metrics["generator"]["solves"]:
        figures["solves failed"] = f"{metrics['generator']['failures']} of {solves}"
    page.figures(figures | {"flown": shown(metrics["duration"], "s", digits=1)})
    kinds = {"rmse_following": "RMSE, following", "rmse_last_10s": "Last 10 s", "rmse": "Whole flight"}
    kinds |= {"mean": "Mean", "max": "Largest"}
    rows = [
        (
            label.removesuffix(" (m)"),
            *(
                as_length(metrics[kind][name]) if "(m)" in label else shown(metrics[kind][name], digits=4)
                for kind in kinds
            ),
            shown(metrics["convergence_time"][name], "s"),
        )
        for name, label in ERROR_LABELS.items()
    ]
    page.table([("Error", *kinds.values(), "Converged at"), *rows])
    page.heading("What to do next")
    if metrics["advice"]:
        page.steps(metrics["advice"])
    else:
        page.paragraph("No loop rings, no input saturates, no sensor is late, and no estimate is at its bound.")


def _learnt(page: Page, log: FlightLog, track: Track) -> None:
    def text(values: Array | None, item: Learnt) -> str:
        numbers = "" if values is None else ", ".join(f"{value / item.size:.3g}" for value in np.ravel(values))
        return f"{numbers} {item.unit}" if numbers else shown(None)

    rows = [
        (name.replace("_", " "), by, text(item.told, item), text(item.value, item))
        for by, items in (("law", learnt_by_law(log, track)), ("estimator", learnt_by_estimator(log)))
        for name, item in items.items()
    ]
    if rows:
        page.heading("Learnt in flight")
        page.table([("Quantity", "By the", "Nominal", "Learnt"), *rows])


def _sensors(page: Page, log: FlightLog, track: Track, metrics: dict[str, Any]) -> None:
    series = log.series[Topic.STATE]
    kept = series.stamps >= track.origin
    if not kept.any() or log.settings.estimator.source == "truth":
        return
    t, s = (series.stamps[kept] - track.origin) / SECOND, STATE.split(series.values[kept].T)
    ages = {"PX4's odometry": s.odometry_age, "vehicle and payload": s.position_age}
    ages |= {"encoder": s.encoder_age} if log.settings.winch.turns else {}
    healths = zip(ALL_SENSORS, series.values[kept][:, HEALTH_ENTRIES].T, strict=True)
    doubted = [(name, health) for name, health in healths if health.any()]
    verdicts = [line(name, t, health, colour) for (name, health), colour in zip(doubted, cycle(COLOURS))]
    levels = {
        "tickvals": list(map(int, Health)),
        "ticktext": [level.name.lower() for level in Health],
        "automargin": True,
        "range": [-0.5, len(Health) - 0.5],
    }
    page.heading("Sensors")
    fared = [(name, of["worst"], f"{of['doubted_share']:.1%}") for name, of in metrics["sensors"].items()]
    page.table([("Sensor", "Worst verdict", "Share of the flight not healthy"), *fared])
    page.plots(
        [
            plot(
                "Age of the newest usable sample (ms)",
                [
                    line(name, t, 1000 * np.minimum(age, 1), colour)
                    for (name, age), colour in zip(ages.items(), COLOURS, strict=False)
                ],
                yaxis={"rangemode": "tozero"},
            ),
            *[plot("The estimator's verdict", verdicts, yaxis=levels)] * bool(verdicts),
        ]
    )


def _paths(track: Track, around: dict[str, Array]) -> list[dict[str, Any]]:
    body, stride = track.body, max(1, len(track.t) // 1500)
    drawn = np.linspace(0, len(track.t) - 1, _CABLES_DRAWN).astype(int)
    drawn = drawn[body.attached[drawn] > 0]
    gaps = np.full((len(drawn), 3), np.nan)
    curves = {
        "cable": (
            np.stack([body.vehicle_position[drawn], body.payload_position[drawn], gaps], axis=1).reshape(-1, 3),
            "#c5cbd3",
            "solid",
        ),
        "vehicle": (body.vehicle_position[::stride], BLUE, "solid"),
        "payload": (body.payload_position[::stride], ORANGE, "solid"),
        "reference": (track.reference[::stride], "#1d2530", "dot"),
    }
    styles = {"obstacles": (GREY, "solid"), "geofence": (GREEN, "dash")}
    curves = {name: (points, *styles[name]) for name, points in around.items()} | curves

    def traces(axes: dict[str, int], width: float, **extra: str) -> list[dict[str, Any]]:
        return [
            {"name": name, "mode": "lines", "line": {"color": colour, "width": width, "dash": dash}, **extra}
            | {key: plain(points[:, axis]) for key, axis in axes.items()}
            for name, (points, colour, dash) in curves.items()
        ]

    def flat(title: str, up: int) -> dict[str, Any]:
        vertical = {"title": {"text": f"{'xyz'[up]} (m)"}, "scaleanchor": "x"}
        return plot(title, traces({"x": 0, "y": up}, 1.5), False, xaxis={"title": {"text": "x (m)"}}, yaxis=vertical)

    drawn_points = np.vstack([body.vehicle_position, body.payload_position, *around.values()])
    extent = np.maximum(np.nanmax(drawn_points, axis=0) - np.nanmin(drawn_points, axis=0), 1.0)
    ratio = np.maximum(np.nan_to_num(extent / extent.max(), nan=1.0), 0.4)
    scene = {f"{axis}axis": {"title": {"text": f"{axis} (m)"}} for axis in "xyz"}
    view = {
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", ratio.tolist(), strict=True)),
        "camera": {"eye": {"x": 1.0, "y": -1.6, "z": 0.6}},
    }
    solid = plot(
        "In space",
        traces({"x": 0, "y": 1, "z": 2}, 3, type="scatter3d"),
        False,
        scene=scene | view,
        margin={"l": 0, "r": 0, "t": 82, "b": 0},
    )
    return [flat("From above", 1), flat("From the south", 2), solid]


def _errors(track: Track) -> list[dict[str, Any]]:
    t, errors, body = track.t, track.errors, track.body
    offset, first = body.payload_position - track.reference, int(np.argmax(track.following))
    lengths = [line("L", t, body.length, BLUE), line("L_d", t, track.length_desired, ORANGE, "dash")]
    return [
        plot(
            "Payload position error (cm)" + ", from the end of the join" * bool(first),
            [line(axis, t[first:], 100 * offset[first:, i], COLOURS[i]) for i, axis in enumerate("xyz")],
            xaxis={"title": {"text": "t (s)"}, "range": [0, t[-1]]},
        ),
        plot(
            "Other errors",
            [
                line(ERROR_LABELS[name], t, errors[name], colour)
                for name, colour in zip(list(errors)[1:], COLOURS, strict=False)
            ],
        ),
        plot("Cable length (m)", lengths),
        plot(
            "Altitude (m)",
            [
                line("vehicle", t, body.vehicle_position[:, 2], BLUE),
                line("payload", t, body.payload_position[:, 2], ORANGE),
            ],
        ),
    ]


def _limit(name: str, t: Array, *levels: float) -> dict[str, Any]:
    times = np.tile([t[0], t[-1], np.nan], len(levels))
    return line(name, times, np.repeat(levels, 3), GREY, "dash")


def _inputs(track: Track, settings: Settings) -> list[dict[str, Any]]:
    t, body, winch = track.t, track.body, settings.winch
    speeds = [line("vehicle", t, np.linalg.norm(body.vehicle_velocity, axis=1), GREEN)]
    speeds += [line("cable", t, body.drum_rate, BLUE)] * winch.turns
    forces = [line("tension", t, body.tension, BLUE)]
    if winch.sets_length:
        forces.append(_limit("slack", t, 0))
    else:
        forces.append(line("winch motor", t, body.current * winch.pull_per_ampere, ORANGE))
        forces.append(_limit("slack, and current limit", t, 0, winch.pull_max))
    # An ideal winch's limit would flatten the plot.
    if winch.turns and winch.speed_max < 10 * np.abs(body.drum_rate).max() + 3:
        speeds.append(_limit("winch's limit", t, -winch.speed_max, winch.speed_max))
    roll, pitch, yaw = torque_limits(settings)
    torques = [line(axis, t, body.torque[:, i], COLOURS[i]) for i, axis in enumerate("xyz")]
    return [
        plot(
            "Thrust (N)",
            [line("thrust", t, body.thrust, BLUE), _limit("limits", t, 0, level_thrust_max(settings))],
        ),
        plot(
            f"Torque (N m); roll and pitch are limited to {roll:.1f} and {pitch:.1f}",
            [*torques, _limit("limit in yaw", t, -yaw, yaw)],
        ),
        plot("Cable force (N)", forces),
        plot("Speeds (m/s)", speeds),
    ]


def _internals(track: Track, log: FlightLog) -> list[dict[str, Any]]:
    t, control, plots = track.t, track.control, []
    if log.settings.controller.adapts:
        parameters = {
            "payload mass (kg)": control.payload_mass,
            "thrust scale": control.thrust_scale,
            "friction (N)": control.winch_friction,
            "lag (0.1 s)": 10 * (control.rate_lag if log.settings.px4.setpoint == "rates" else control.actuator_lag),
        }
        plots += [
            plot(
                "Estimated parameters",
                [
                    line(name, t, values, colour)
                    for (name, values), colour in zip(parameters.items(), COLOURS, strict=True)
                ],
            ),
            plot(
                "Estimated force on the payload (N)",
                [line(axis, t, control.payload_force[:, i], COLOURS[i]) for i, axis in enumerate("xyz")],
            ),
        ]
    if len(solves := log.series[Topic.SOLVES]):
        times, milliseconds = (solves.stamps - track.origin) / SECOND, 1000 * solves.values
        traces = [
            line("largest", times, milliseconds[:, SOLVE.seconds_max], ORANGE),
            line("mean", times, milliseconds[:, SOLVE.seconds_mean], BLUE),
        ]
        plots.append(plot("Generator step per 0.1 s (ms)", traces, yaxis={"rangemode": "tozero"}))
    return plots


def _film(track: Track) -> dict[str, Array]:
    body = track.body
    shots = slice(None, None, max(min(4, len(track.t) - 1), len(track.t) // _FRAMES_MAX))
    arms = np.array([frames.rotate(body.attitude[shots].T, arm) for arm in ((0.7, 0.7, 0), (0.7, -0.7, 0))])
    return {
        "t": track.t[shots],
        "vehicle": body.vehicle_position[shots],
        "payload": body.payload_position[shots],
        "reference": track.reference[shots],
        "attached": body.attached[shots],
        "arms": arms.transpose(2, 0, 1),
    }
