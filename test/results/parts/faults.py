"""Faults and contact.

`varcable campaign field --mixed` draws plant, drive, sensors, cable, and whether a path, a mission or a pilot leads.
With `--faults` each run also meets one or two faults or contacts. [The judge](judge.md) grades it, and `lost` includes
`dropped`. Our aims are none dropped, at most 0.2 % lost and 95 % of the causes named, in 10,000 runs; and no alarm in
500 runs without a fault. `RUNS` in the environment sets the size. An alarm for a contact lists several causes, so
naming it is a weak test. A run's line in the campaign's `flights.jsonl` has the command that flies it again.
"""

import json
import os
import re
from collections import Counter, defaultdict
from fnmatch import fnmatchcase

from results.tools import table, varcable
from varcable_ros.studies.faults import DRIVER_FAULTS, SENSOR_FAULTS, WORLD_FAULTS
from varcable_ros.studies.tallies import tally

RUNS, BRANCHES, SEED = int(os.environ.get("RUNS", "5000")), 10, 9601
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


def loss_row(kind, flights):
    runs = (f"**{one['run']}**" if one["grade"] == "dropped" else str(one["run"]) for one in flights)
    harms = Counter(re.sub(r"^.*? s: | (by|reached|with) -?\d.*", "", one["harms"][0]) for one in flights)
    return kind, ", ".join(runs), "; ".join(f"{harm} ({count})" for harm, count in harms.most_common())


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
    lost = defaultdict(list)
    for flight in (*faulty["flights"], *sound["flights"]):
        if flight["harms"]:
            lost[" and ".join(flight["kinds"]) if len(flight["kinds"]) < 2 else "Two faults"].append(flight)
    losses = [loss_row(kind or "No fault", lost[kind]) for kind in sorted(lost, key=lambda kind: -len(lost[kind]))]
    counts = table(["Kind", "Runs", "`dropped`", "`lost`", "False alarms", "Cause named"], *rows)
    listed = table(["Fault", "Runs that were lost (dropped in bold)", "First harm"], *losses) * bool(losses)
    return f"Seeds {SEED} and {SEED + 1}.\n\n{counts}\n\n{listed}"
