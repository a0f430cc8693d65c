"""Missions.

The drop lasts from the start of the lowering until the hook is stowed. The random deliveries are
`varcable campaign outdoor-delivery`, which draws plant and wind, with an IMU on the cable. The sequences are random
lists of tasks under random calls, take-overs and restarts. They run on the real mission code and the imitated PX4, but
on a sketch of the plant without dynamics, estimator or guard.
`DELIVERIES` and `SEQUENCES` in the environment set the sizes.
"""

import json
import os
from collections import Counter

import numpy as np
from dispatcher import Dispatcher

from results.tools import cm, journalled, table, varcable

from helpers import flown

DELIVERIES, SEQUENCES = int(os.environ.get("DELIVERIES", "100")), int(os.environ.get("SEQUENCES", "2000"))
SEED = 18003
NEAR, GENTLE, WINDS = 0.25, 0.35, ((0, 3), (3, 5), (5, 8))
AIMS = {
    "delivery": "70 s in all",
    "outdoor-delivery": "A drop of 40 s",
    "two-stops": "Two deliveries",
    "five-dips": "Completed",
    "deck": "15 cm, at 0.4 m/s",
}


def scenario_row(name):
    metrics = flown(name).metrics
    drops = [
        f"{cm(drop['miss'])} off at {drop['touchdown_speed']:.2f} m/s, in a drop of {drop['drop_time']:.0f} s"
        for drop in metrics["deliveries"]
    ]
    ending = "Completed" if metrics["outcome"] == "completed" else f"**Failed:** {metrics['reason']},"
    return f"`{name}`", "; ".join([f"{ending} in {metrics['duration']:.0f} s", *drops, *metrics["harm"]]), AIMS[name]


def delivery_rows(out):
    varcable("campaign", "outdoor-delivery", "--runs", DELIVERIES, "--set", f"seed={SEED}", "--resume", "--out", out)
    flights = json.loads((out / "campaign.json").read_text())["flights"]
    made = [one["figures"] for one in flights if one["outcome"] == "completed"]
    miss, speed = (np.array([one[name] for one in made]) for name in ("miss", "touchdown_speed"))
    near, gentle, lost = miss < NEAR, speed < GENTLE, sum(bool(one["harms"]) for one in flights)
    return [
        (f"{DELIVERIES} random outdoor deliveries", f"{len(made)} completed, {lost} lost", ""),
        ("Within 25 cm", f"{near.sum()}; median {cm(np.median(miss))}, worst {cm(miss.max())}", ""),
        ("Under 0.35 m/s", f"{gentle.sum()}; median {np.median(speed):.2f} m/s, worst {speed.max():.2f} m/s", ""),
        ("Both", (near & gentle).sum(), "90 %"),
        *(wind_row(flights, *band) for band in WINDS),
    ]


def wind_row(flights, least, most):
    flights = [one for one in flights if least <= one["changes"]["plant.wind_speed"] < most]
    made = [one["figures"] for one in flights if one["outcome"] == "completed"]
    both = sum(one["miss"] < NEAR and one["touchdown_speed"] < GENTLE for one in made)
    lost = sum(bool(one["harms"]) for one in flights)
    return f"Both, in a wind of {least} to {most} m/s", f"{both} of {len(flights)}; {lost} lost", ""


def sequence(seed):
    try:
        return Dispatcher(seed).run()
    except AssertionError:
        return "**broke a rule**"
    except Exception as error:
        return f"**raised {type(error).__name__}**"


def sequence_row(out):
    endings = Counter(journalled(sequence, range(SEED, SEED + SEQUENCES), out / "sequences.jsonl"))
    found = "; ".join(f"{count} {ending}" for ending, count in endings.most_common())
    return f"{SEQUENCES} random sequences", found, "Of 2,000, nothing dropped or stuck in silence"


def measure(out):
    scenarios = journalled(scenario_row, list(AIMS), out / "scenarios.jsonl")
    return table(["What", "Measured", "Aim"], *scenarios, *delivery_rows(out / "outdoors"), sequence_row(out))
