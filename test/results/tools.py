"""What the parts share."""

import json
import os
import subprocess
import sys

from varcable_ros.studies.workers import workers


class Unavailable(Exception):
    """This machine lacks what the part needs. Its section stays as it is."""


def table(head, *rows):
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (head, ["---"] * len(head), *rows))


def cm(metres):
    return "none" if metres is None else f"{100 * metres:.{1 if metres < 0.0995 else 0}f} cm"


def firmware_options():
    px4, agent = os.environ.get("VARCABLE_PX4"), os.environ.get("VARCABLE_AGENT")
    if not px4:
        raise Unavailable("PX4=DIR names no SITL build")
    return ["--px4", px4, *["--agent", agent] * bool(agent)]


def varcable(*arguments, kept=None):
    """What the command prints with --json, from the file `kept` if it has run. A flight that fails is a result too."""
    if kept and kept.exists():
        return json.loads(kept.read_text())
    command = [sys.executable, "-m", "varcable_ros", *map(str, arguments), "--json"]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode not in (0, 1):
        raise RuntimeError(f"varcable {arguments[0]} ended with status {done.returncode}")
    result = json.loads(done.stdout)
    if kept:
        kept.write_text(done.stdout)
    return result


def journalled(job, items, journal):
    """`job` of each item, on all cores. What the file `journal` holds already is not done again."""
    done = [json.loads(line) for line in journal.read_text().split("\n")[:-1]] if journal.exists() else []
    journal.write_text("".join(json.dumps(result) + "\n" for result in done))  # without a line that was cut off
    with workers() as spread, journal.open("a", buffering=1) as file:
        for result in spread(job, list(items)[len(done) :]):
            file.write((line := json.dumps(result)) + "\n")
            done.append(json.loads(line))
    return done[: len(items)]
