"""From a ULog.

A simulated pilot flies real PX4 in Position mode for 20 s, with random sticks, in `field`'s wind and on a
plain cable. `varcable identify` then reads the log that PX4 wrote. It is told neither mass nor length. Our aim is 10 %.
"""

import json

import numpy as np

from results.tools import firmware_options, table, varcable

from helpers import settings_of

MACHINES = ((1.25, 2.0), (0.6, 4.0), (1.0, 1.0))  # the payload's mass over the nominal one, and m of cable
BY_HAND = {"winch.drive": "none", "estimator.source": "vehicle", "duration": 22, "plant.speed": 4}
BY_HAND |= {"fault.kind": "pilot_takes_over", "fault.time": 0.5, "fault.duration": 0.1}
WIND = ("wind_force", "gust_force", "vehicle_wind_force", "vehicle_gust_force")
BY_HAND |= {f"plant.{name}": getattr(settings_of("field").plant, name) for name in WIND}


def row(seed, scale, length, out):
    random = np.random.default_rng(seed)
    sticks = [[t, *(random.uniform(-0.5, 0.5, 2).round(2) * (t % 6 < 3)).tolist(), 0] for t in range(2, 22, 3)]
    changes = BY_HAND | {"seed": seed, "plant.sticks": json.dumps(sticks), "plant.payload_mass_scale": scale}
    changes |= {"initial.cable_length": length, "initial.payload_position": [0, 0, 2]}
    assignments = [f"--set={key}={json.dumps(value)}" for key, value in changes.items()]
    varcable("sitl", "piloted", *firmware_options(), *assignments, "--out", out, kept=out.with_suffix(".json"))
    found = varcable("identify", out / "logs" / "px4.ulg", "--set", "winch.drive=none", "--out", out / "identified")
    truths = {"payload_mass": (scale * settings_of("field").payload.mass, "kg"), "cable_length": (length, "m")}
    cells = []
    for name, (true, unit) in truths.items():
        value = found[name]
        cells += [f"{true:.2f} {unit}", f"{value:.2f} {unit} ({value / true - 1:+.0%})" if value else "**Not found**"]
    return cells


def measure(out):
    rows = [row(seed, *machine, out / f"flight-{seed}") for seed, machine in enumerate(MACHINES)]
    return table(["Payload", "Found", "Cable", "Found"], *rows)
