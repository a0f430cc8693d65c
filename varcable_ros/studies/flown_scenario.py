"""A scenario that flies a recorded flight's path again, on the machine identified from it."""

from pathlib import Path
from typing import Any

import numpy as np

from varcable_ros.bags.recording import Recording
from varcable_ros.errors import InputError
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.report import Phase
from varcable_ros.settings.files import load_settings
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.studies.flights import recorded_flight

_DURATION_MAX = 30.0  # s; a search flies it hundreds of times
_DURATION_MIN = 8.0  # s
_FROM_FIELD = (
    "plant.mocap.",
    "plant.odometry.",
    "plant.encoder.",
    "plant.cable_imu.",
    "plant.rotor_limits",
    "plant.gust_",
    "plant.vehicle_gust_",
)


def flown_scenario(recording: Recording, identified: dict[str, Any], out: Path) -> Settings:
    """Sensor noise and gusts are the `field` scenario's, the gusts scaled to those that the flight met."""
    track = recorded_flight(recording).track
    carried = (
        np.zeros(0, bool)
        if track is None
        else (track.control.phase == Phase.FLYING) & (track.control.mode == Mode.PAYLOAD)
    )
    runs = np.flatnonzero(np.diff(carried, prepend=False, append=False)).reshape(-1, 2)
    first, last = max(runs, key=lambda run: run[1] - run[0], default=(0, 0))
    if track is None or track.t[max(last - 1, 0)] - track.t[first] < _DURATION_MIN:
        raise InputError(f"{recording.path}: it holds no {_DURATION_MIN:g} s of unbroken payload flight to tune on.")
    rows = np.arange(first, min(last, np.searchsorted(track.t, track.t[first] + _DURATION_MAX)))
    t, path, force = track.t[rows] - track.t[first], track.control.setpoint[rows, :3], track.control.payload_force[rows]
    table = (out / "flown_path.csv").absolute()
    np.savetxt(table, np.column_stack([t, path]), "%.6f", ",", header="t,x,y,z", comments="")

    settings, defaults = recording.settings, Settings().flat()
    values = {
        key: value
        for key, value in defaults.items()
        if key.startswith(("plant.", "fault.", "second_fault.", "initial."))
    }
    values |= {key: value for key, value in load_settings("field").flat().items() if key.startswith(_FROM_FIELD)}
    length = float(track.length_desired[first])
    if settings.controller.adapts:
        settled = force[len(force) // 4 :, :2]
        values |= {
            "plant.wind_force": [*settled.mean(axis=0).tolist(), 0.0],
            "plant.gust_force": float(settled.std(axis=0).mean()),
        }
    values |= {
        "duration": float(t[-1]),
        "reference.kind": "csv",
        "reference.waypoints": "",
        "reference.file": str(table),
        "initial.payload_position": path[0].tolist(),
        "initial.cable_length": length,
    }
    return changed(settings, values | identified)
