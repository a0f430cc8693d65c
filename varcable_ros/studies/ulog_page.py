"""The report of a PX4 ULog: the vehicle's flight, and what it shows of the payload."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from varcable_ros.bags.ulog import Ulog
from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.time import PERIOD
from varcable_ros.report.page import BLUE, COLOURS, GREY, Page, line, plain, plot, shown

# By nav_state. PX4's other modes are given by their numbers.
_MODES = {0: "manual", 1: "altitude", 2: "position", 3: "mission", 4: "hold", 5: "return", 10: "acro", 12: "descend"}
_MODES |= {13: "termination", 14: "offboard", 15: "stabilised", 17: "take-off", 18: "land"}
_GRAVE = ("emergency", "alert", "critical", "error")
_ROWS_MAX, _EVENTS_MAX = 30_000, 500


def ulog_trace(log: Ulog) -> tuple[float, dict[str, Array]]:
    """PX4's time at t = 0, which is the take-off; and those columns of trace.csv that a ULog has."""
    attitude, motion = log.attitude, log.motion
    first, last = attitude.t[0], attitude.t[-1]
    with suppress(InputError):
        first = max(first, next(iter(log.landed.t[log.landed.values[:, 0] == 0]), first))
    t = np.arange(0, max(last - first, PERIOD), PERIOD * np.ceil(max(last - first, 1) / PERIOD / _ROWS_MAX))
    turned = attitude.at(first + t)
    turned /= np.maximum(np.linalg.norm(turned, axis=1, keepdims=True), 1e-6)
    names = [f"vehicle_{entry}" for entry in ("x", "y", "z", "vx", "vy", "vz", "qw", "qx", "qy", "qz")]
    return first, {"t": t} | dict(zip(names, [*motion.at(first + t).T, *turned.T], strict=True))


def _tilt(trace: Mapping[str, Array]) -> Array:
    return np.asarray(2 * np.arcsin(np.minimum(np.hypot(trace["vehicle_qx"], trace["vehicle_qy"]), 1)))


def ulog_metrics(log: Ulog, origin: float, trace: Mapping[str, Array]) -> dict[str, Any]:
    grave = [f"PX4: {text}" for t, level, text in log.messages if level in _GRAVE and t >= origin]
    speed = np.linalg.norm([trace[f"vehicle_v{axis}"] for axis in "xyz"], axis=0)
    return {
        "outcome": "failed" if grave else "completed",
        "reason": "; ".join(list(dict.fromkeys(grave))[:5]) or f"PX4 logged {trace['t'][-1]:.1f} s without an error",
        "duration": float(trace["t"][-1]),
        "measured_on": "ulog",
        "firmware": log.firmware,
        "speed_max": float(speed.max()),
        "tilt_max": float(_tilt(trace).max()),
        "warnings": log.warnings,
    }


def _plots(log: Ulog, origin: float, trace: Mapping[str, Array]) -> list[dict[str, Any]]:
    def lines(prefix: str) -> list[dict[str, Any]]:
        return [
            line(axis, trace["t"], trace[prefix + axis], colour) for axis, colour in zip("xyz", COLOURS, strict=False)
        ]

    above = {"name": "vehicle", "mode": "lines", "line": {"color": BLUE}}
    above |= {axis: plain(trace[f"vehicle_{axis}"][::10]) for axis in "xy"}
    plots = [
        plot("Position, ENU (m)", lines("vehicle_")),
        plot("Velocity (m/s)", lines("vehicle_v")),
        plot("Tilt (°)", [line("tilt", trace["t"], np.degrees(_tilt(trace)), BLUE)]),
    ]
    motors = [f"control[{n}]" for n in range(int(np.clip(log.parameters.get("CA_ROTOR_COUNT", 4), 1, 12)))]
    for title, topic, fields, names, sign in (
        ("Thrust (share of full)", "vehicle_thrust_setpoint", ["xyz[2]"], ["thrust"], -1),
        ("Motors (share of full)", "actuator_motors", motors, [str(n + 1) for n in range(len(motors))], 1),
        ("Battery (V)", "battery_status", ["voltage_v"], ["voltage"], 1),
    ):
        with suppress(InputError):  # as far as its contents go
            t, values = log.read(topic, fields)
            shown_rows = zip(names, sign * values[t >= origin].T, cycle((*COLOURS, GREY)), strict=False)
            plots.append(plot(title, [line(name, t[t >= origin] - origin, row, c) for name, row, c in shown_rows]))
    axes = {"xaxis": {"title": {"text": "east (m)"}}, "yaxis": {"title": {"text": "north (m)"}, "scaleanchor": "x"}}
    return [*plots, plot("From above", [above], False, **axes)]


def _events(log: Ulog) -> list[tuple[float, str, str]]:
    events = list(log.messages)
    with suppress(InputError):
        t, states = log.read("vehicle_status", ["nav_state"])
        changes = np.flatnonzero(np.diff(states[:, 0], prepend=-1))
        events += [(t[n], "mode", _MODES.get(int(states[n, 0]), f"number {states[n, 0]:g}")) for n in changes]
    return sorted(events)


def write_ulog_page(
    path: Path,
    log: Ulog,
    origin: float,
    trace: Mapping[str, Array],
    metrics: Mapping[str, Any],
    found: list[tuple[str, str]],
) -> None:
    """`found` are the identified parameters, in words."""
    page = Page(f"PX4 log {log.path}")
    page.banner(
        "good" if metrics["outcome"] == "completed" else "bad", f"{metrics['outcome'].title()}:", metrics["reason"]
    )
    for warning in metrics["warnings"]:
        page.banner("note", "Note:", warning)
    page.paragraph(
        f"{log.firmware}. A ULog holds neither the payload's path nor a winch, so there is no tracking error."
    )
    page.figures(
        {
            "logged from the take-off": shown(metrics["duration"], "s", digits=1),
            "top speed": shown(metrics["speed_max"], "m/s"),
            "largest tilt": shown(metrics["tilt_max"], "°", 180 / np.pi, 0),
        }
    )
    if found:
        page.heading("What the flight shows of the machine")
        page.table([("Parameter", "Value"), *found])
    page.heading("The vehicle")
    page.plots(_plots(log, origin, trace))
    page.heading("Modes and messages")
    events = [(f"{t - origin:.2f}", kind, text) for t, kind, text in _events(log) if kind != "debug"]
    page.table([("t (s)", "Kind", "Text"), *events[-_EVENTS_MAX:]])
    page.write(path)
