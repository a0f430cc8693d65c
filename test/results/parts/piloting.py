"""Piloting.

On the scenario `piloted`, the sticks go from rest to 3 m/s and are centred again. The overshoot is the payload's way
beyond where it comes to rest. The swing is the largest from 3 s after that, or after one period if that is longer.
Our aims are 10 cm and 2° with mocap, 30 cm and 4° with no sensor, and 1 m/s within 1.2 s on 2 m.
"""

import json

from results.tools import Unavailable, cm, firmware_options, table, varcable
from varcable_ros.studies.stops import stop_changes, stop_figures, stop_of

from graph_helpers import flight_in

PLAIN_CABLE = {"winch.drive": "none", "estimator.source": "vehicle"}
POSITION_MODE = PLAIN_CABLE | {"fault.kind": "pilot_takes_over", "fault.time": 0.5, "fault.duration": 0.1}
STICK = 0.6  # for about 3 m/s in Position mode


def on_real_px4(length, changes, stick, out):
    changes = stop_changes(length, stick) | changes | {"plant.speed": 4}
    assignments = [f"--set={key}={json.dumps(value)}" for key, value in changes.items()]
    varcable("sitl", "piloted", *firmware_options(), *assignments, "--out", out, kept=out.with_suffix(".json"))
    return stop_of(flight_in(out), length)


def measure(out):
    stops = {}
    for length in (2, 10):
        stops[f"{length} m, mocap"] = stop_figures(length, {})
        stops[f"{length} m, a plain cable with no sensor"] = stop_figures(length, PLAIN_CABLE)
        try:
            stop, autopilot = on_real_px4(length, POSITION_MODE, STICK, out / f"position-{length}"), "real"
        except Unavailable:
            stop, autopilot = stop_figures(length, POSITION_MODE, STICK), "the imitated"
        stops[f"{length} m, Position mode of {autopilot} PX4, at {STICK:.0%} of the stick"] = stop
    return table(
        ["Flight", "To 1 m/s", "Speed", "Overshoot", "Swing"],
        *(
            (name, f"{stop.rise_time:.2f} s", f"{stop.speed:.1f} m/s", cm(stop.overshoot), f"{stop.swing:.1f}°")
            for name, stop in stops.items()
        ),
    )
