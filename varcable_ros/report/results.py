"""The files that a flight leaves."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.report.flight_page import write_flight_page
from varcable_ros.report.track import Track


def as_json(result: Any, indent: int | None = 2) -> str:
    """Strict JSON: what is not finite becomes null."""

    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [finite(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(finite(result), indent=indent) + "\n"


def trace_columns(track: Track) -> dict[str, Array]:
    body, control = track.body, track.control
    vectors = {
        "payload_": body.payload_position,
        "payload_v": body.payload_velocity,
        "vehicle_": body.vehicle_position,
        "vehicle_v": body.vehicle_velocity,
        "vehicle_q": body.attitude,
        "body_rate_": body.body_rate,
        "torque_": body.torque,
        "reference_": track.reference,
    }
    columns = {"t": track.t}
    for prefix, values in vectors.items():
        columns |= {prefix + axis: column for axis, column in zip("wxyz"[-values.shape[1] :], values.T, strict=True)}
    columns |= {name: getattr(body, name) for name in ("length", "length_rate", "thrust", "tension", "current")}
    columns |= {"length_desired": track.length_desired, "phase": control.phase, "mode": control.mode}
    return columns | {name: getattr(body, name) for name in ("armed", "offboard", "attached") if track.is_truth}


def write_results(out: Path, title: str, log: FlightLog, track: Track | None, metrics: dict[str, Any]) -> None:
    (out / "metrics.json").write_text(as_json(metrics))
    if track is None:
        (out / "trace.csv").write_text("t\n")
    else:
        columns = trace_columns(track)
        np.savetxt(
            out / "trace.csv",
            np.column_stack(list(columns.values())),
            "%.10g",
            ",",
            header=",".join(columns),
            comments="",
        )
    write_flight_page(out / "report.html", title, log, track, metrics)
