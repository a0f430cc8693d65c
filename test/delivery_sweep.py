"""Flies deliveries with a wrong cable zero, drum radius and ground, and prints a line for each.

    python test/delivery_sweep.py field|rough RUNS [KEY=VALUE ...]

The first eight runs take the corners of the errors, and the rest are drawn between them.
"""

import itertools
import json
import sys

import numpy as np
import yaml

from varcable_ros.settings.files import load_settings, parse_assignments
from varcable_ros.studies.flights import fly

from helpers import ROOT, tilt

ERRORS = {"home_length_error": (-0.15, 0.15), "drum_radius_scale": (0.92, 1.08), "ground_height_error": (-0.5, 0.5)}


def deliver(plant, seed, assignments):
    corners, random = list(itertools.product(*ERRORS.values())), np.random.default_rng(seed)
    errors = corners[seed] if seed < len(corners) else [round(random.uniform(*span), 3) for span in ERRORS.values()]
    physics = yaml.safe_load((ROOT / f"config/scenarios/{plant}.yaml").read_text())["plant"] if plant != "field" else {}
    changes = [f"plant.{key}={value}" for key, value in (physics | dict(zip(ERRORS, errors, strict=True))).items()]
    settings = load_settings("delivery", (), parse_assignments([*changes, f"seed={seed}", *assignments]))
    flight = fly(settings)
    body, ground = flight.track.body, errors[2]
    payload, lifted = body.payload_position, np.argmax(body.payload_position[:, 2] > ground + 0.9)
    return {
        "seed": seed,
        "errors": errors,
        "reason": flight.metrics["reason"],
        "miss": round(float(np.hypot(*(payload[-1, :2] - settings.mission.destination[:2]))), 3),
        "swing": round(float(np.hypot(*payload[: lifted + 1, :2].T).max()), 3),
        "released_at": round(float(np.max(payload[body.attached == 0, 2] - ground, initial=0)), 3),
        "tilt": round(float(np.degrees(tilt(flight.track).max())), 1),
        "seconds": round(flight.metrics["duration"]),
    }


if __name__ == "__main__":
    for run in range(int(sys.argv[2])):
        print(json.dumps(deliver(sys.argv[1], run, sys.argv[3:])), flush=True)
