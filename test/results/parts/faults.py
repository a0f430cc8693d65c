"""Faults and contact.

`varcable campaign field --mixed` draws plant, drive, sensors, cable, and whether a path, a mission or a pilot leads.
With `--faults` each run also meets one or two faults or contacts. [The judge](judge.md) grades it, and `lost` includes
`dropped`. Our aims are none dropped, at most 0.2 % lost and 95 % of the causes named, in 10,000 runs; and no alarm in
500 runs without a fault. `RUNS` in the environment sets the size. An alarm for a contact lists several causes, so
naming it is a weak test.
"""

import json
import os
from collections import defaultdict
from fnmatch import fnmatchcase

from results.tools import table, varcable
from varcable_ros.studies.faults import DRIVER_FAULTS, SENSOR_FAULTS, WORLD_FAULTS
from varcable_ros.studies.tallies import tally

RUNS, BRANCHES, SEED = int(os.environ.get("RUNS", "1000")), 10, 7001
GROUPS = {
    "Encoder and winch": ("encoder*", "winch*"),
    "Other sensors and drivers": (*SENSOR_FAULTS, *DRIVER_FAULTS),
    "Loads that change": ("load_*", "payload_taken", "payload_drops*"),
    "Other contact, air and rotors": tuple(WORLD_FAULTS),
    "PX4, links, clocks and nodes": ("*",),
}


def campaign(out, *arguments):
    varcable("campaign", "field", "--mixed", "--resume", "--out", out, *arguments)
    return json.loads((out / "campaign.json").read_text())


def group_of(flight):
    if len(flight["kinds"]) != 1:
        return "Two faults"
    return next(name for name, kinds in GROUPS.items() if any(fnmatchcase(flight["kinds"][0], kind) for kind in kinds))


def row(name, flights):
    counts = tally(flights)
    named = f"{counts['named']} of {counts['told']}" if counts["told"] else ""
    return name, counts["runs"], counts["dropped"], counts["lost"], counts["false_alarms"], named


def measure(out):
    faulty = campaign(out / "faults", "--faults", "--runs", RUNS, "--branches", BRANCHES, "--set", f"seed={SEED}")
    sound = campaign(out / "sound", "--runs", RUNS // 10, "--set", f"seed={SEED + 1}")
    groups = defaultdict(list)
    for flight in faulty["flights"]:
        groups[group_of(flight)].append(flight)
    rows = [row(name, groups[name]) for name in (*GROUPS, "Two faults")]
    rows += [
        row(f"**All, on {faulty['plants']} plants**", faulty["flights"]),
        row("Of those, by the sticks", [one for one in faulty["flights"] if "sticks" in one["set_up"].values()]),
        row("**Without a fault**", sound["flights"]),
    ]
    losses = [
        (one["run"], " and ".join(one["kinds"]) or "none", ", ".join(one["set_up"].values()), one["harms"][0])
        for one in (*faulty["flights"], *sound["flights"])
        if one["harms"]
    ]
    counts = table(["Kind", "Runs", "`dropped`", "`lost`", "False alarms", "Cause named"], *rows)
    listed = table(["Run that was lost", "Fault", "Set-up", "First harm"], *losses) * bool(losses)
    return f"Seeds {SEED} and {SEED + 1}.\n\n{counts}\n\n{listed}"
