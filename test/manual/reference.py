"""Writes the generated parts of the manual: `make reference`.

settings.md is generated whole. In other pages, what stands between `<!-- generated: NAME -->` and `<!-- end -->` is.
"""

import argparse
import importlib
import inspect
import re
import runpy
from itertools import takewhile
from pathlib import Path

from varcable_ros.cli import settings as settings_command
from varcable_ros.cli.main import parser
from varcable_ros.flight.controller import Controller
from varcable_ros.flight.estimator import Estimator
from varcable_ros.flight.reference import Reference
from varcable_ros.itinerary.entries import FORMS
from varcable_ros.messages import estimates, mission, reference, report, state, truth, winch
from varcable_ros.messages.topics import Topic
from varcable_ros.mission.steps import ALWAYS, TABLE
from varcable_ros.safety.events import events_table
from varcable_ros.settings.files import load_settings
from varcable_ros.wire.topics import DRIVER_TOPICS, TOPICS, standard_codecs

from manual import meanings

ROOT = Path(__file__).resolve().parents[2]
NAMED_TOPICS = [
    topic for topic in vars(Topic).values() if topic in TOPICS and not topic.startswith(("fmu/", "recorded/"))
]
SERVICES = [f"{node.name}/{service}" for node in (Controller, Reference, Estimator) for service in node.services]
_PART = re.compile(r"<!-- generated: (.*) -->\n(?s:.*?)<!-- end -->")
_SHARED_FROM = 4  # commands that take an option, from which it is explained only once
_PLACES = {
    "go": "[x, y, z]",
    "deliver": "[x, y, z]` or `deck",
    "fetch": "[x, y, z]",
    "dip": "[x, y, z]",
    "land": "[x, y]`, `home` or `here",
    "wait": "SECONDS",
}


def table(head, rows):
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *rows))


def listed(names):
    return ", ".join(f"`{name}`" for name in names)


def capital(text):
    return text[:1].upper() + text[1:]


def command_parsers():
    return next(action for action in parser()._actions if isinstance(action, argparse._SubParsersAction)).choices


def commands():
    def row(action):
        value = action.metavar or action.dest.upper()
        if action.option_strings:
            name = action.option_strings[0] + f" {value}" * (action.nargs != 0)
            return f"`{name}`", capital(action.help) + "; required" * action.required
        return f"`{value}{' …' * (action.nargs == '*')}`", capital(action.help)

    parsers = command_parsers()
    rows = {name: [row(a) for a in command._actions if a.dest != "help"] for name, command in parsers.items()}
    every = [one for own in rows.values() for one in own]
    shared = [one for one in dict.fromkeys(every) if every.count(one) >= _SHARED_FROM]
    parts = [
        table(["Command", "Does"], [(f"[`{name}`](#{name})", one.description) for name, one in parsers.items()]),
        table(["Shared option", "Meaning"], shared),
    ]
    for name, own in rows.items():
        also = ", ".join(one[0].split()[0].rstrip("`") + "`" for one in own if one in shared)
        parts += [f"## {name}", f"{parsers[name].description}. Shared options: {also}."]
        if special := [one for one in own if one not in shared]:
            parts.append(table(["Argument", "Meaning"], special))
    return "\n\n".join(parts)


def launch_modules():
    return {file.name: runpy.run_path(str(file)) for file in sorted(ROOT.glob("launch/*.launch.py"))}


def launch_files():
    def default(value):
        return "Required" if value is None else value and f"`{value}`"

    return "\n\n".join(
        f"### {name}\n\n{module['__doc__']}\n\n"
        + table(
            ["Argument", "Default", "Meaning"],
            [(f"`{key}`", default(value), text) for key, (value, text) in module["ARGUMENTS"].items()],
        )
        for name, module in launch_modules().items()
    )


def _type(topic):
    return listed(codec.ros_type.rpartition("/")[2] for codec in standard_codecs(topic))


def _topics(of_drivers):
    chosen = [topic for topic in NAMED_TOPICS if (topic in DRIVER_TOPICS) == of_drivers]
    return table(["Topic", "Type", "Content"], [(f"`{t}`", _type(t), meanings.TOPICS.get(t, "")) for t in chosen])


def px4_topics():
    ways = {"From `fmu/out/`": "fmu/out/", "To `fmu/in/`": "fmu/in/"}
    rows = [(way, listed(t.removeprefix(start) for t in TOPICS if t.startswith(start))) for way, start in ways.items()]
    return table(["Direction", "Topics"], rows)


def services():
    return table(["Service", "Effect"], [(f"`{name}`", meanings.SERVICES.get(name, "")) for name in SERVICES])


def _remarks(source):
    """The comment that ends the line of each name."""
    found = re.findall(r"^    (\w+) ?=.*  # (.*)", source, re.MULTILINE)
    return {name: re.sub(r"^an? [A-Z]\w+", "[a code](#codes)", text) for name, text in found}


def _entries(topic, module, name):
    def written(entry, shape):
        suffixes = [f"0 to {shape - 1}"] if isinstance(shape, int) else list(shape)
        suffixes = suffixes if len(suffixes) < 10 else [*suffixes[:5], "…", suffixes[-1]]
        return entry if shape == 1 else f"{entry}_{{{', '.join(suffixes)}}}"

    definition = re.search(rf"^{name} = Layout\(\n.*?^\)", inspect.getsource(module), re.MULTILINE | re.DOTALL)
    remarks = _remarks((definition[0] if definition else "") + inspect.getsource(estimates) * (module is report))
    entries = {entry: written(entry, shape) for entry, shape in getattr(module, name).entries.items()}
    parts = [f"### {topic}", listed(text for entry, text in entries.items() if entry not in remarks) + "."]
    if explained := [(f"`{text}`", remarks[entry]) for entry, text in entries.items() if entry in remarks]:
        parts.append(table(["Further entry", "Meaning"], explained))
    return "\n\n".join(part for part in parts if part != ".")


def entries():
    tables = (
        (Topic.STATE, state, "STATE"),
        (Topic.HEALTH, state, "HEALTH"),
        (Topic.REPORT, report, "REPORT"),
        (Topic.MISSION, mission, "MISSION"),
        (Topic.REFERENCE, reference, "REFERENCE"),
        (Topic.GUARD_REPORT, winch, "GUARD_REPORT"),
        (Topic.TRUTH, truth, "TRUTH"),
    )
    return "\n\n".join(_entries(*one) for one in tables)


def codes():
    kinds = {
        "phase": report.Phase,
        "mode": reference.Mode,
        "confined": reference.Confinement,
        "cable": state.Cable,
        "contact": state.Contact,
        "encoder_cause": state.Cause,
        "health_…": state.Health,
        "tripped": winch.Trip,
    }
    rows = [
        (f"`{entry}`", ", ".join(f"{int(code)} {code.name.lower().replace('_', ' ')}" for code in kind))
        for entry, kind in kinds.items()
    ]
    return table(["Entry", "Values"], rows)


def tasks():
    def does(name):
        return inspect.getdoc(importlib.import_module(f"varcable_ros.mission.tasks.{name}")).partition("\n\n")[0]

    rows = [(f"`{name}: {_PLACES[name]}`", does(name), listed(form.options)) for name, form in FORMS.items()]
    return table(["Task", "Does", "Other keys"], rows)


def steps():
    def written(way):
        then = f", {way.then.words}" if way.then else ""
        return f"{way.when.words} → {'measured' if way.to is None else int(way.to)}{' (!)' * bool(way.problem)}{then}"

    def cells(step, row):
        patience = row.patience(delivery) if callable(row.patience) else row.patience
        return (
            f"{int(step)} {row.text}" + (row.action.value and f"; {row.action.value}"),
            row.needs.words,
            "; ".join(map(written, (*row.first, *row.exits))) or "the controller's answer",
            f"{patience:.0f} s" if patience >= 1 else f"{patience:g} s",
            "goes on" if row.abort_goes_on else "measured",
        )

    delivery = load_settings("delivery")
    rows = [*(cells(*item) for item in TABLE.items()), ("Any", "", "; ".join(map(written, ALWAYS)), "", "")]
    return table(["Step", "Needs, to enter and to stay", "Ends on", "Time-out", "Abort"], rows)


def scenarios():
    def about(file):
        lines = takewhile(lambda line: line.startswith("#"), file.read_text(encoding="utf-8").splitlines())
        return " ".join(line.lstrip("# ") for line in lines)

    files = sorted(ROOT.glob("config/scenarios/*.yaml"))
    return table(["Scenario", "Is"], [(f"`{file.stem}`", about(file)) for file in files])


PARTS = {
    "commands": commands,
    "launch files": launch_files,
    "driver topics": lambda: _topics(of_drivers=True),
    "px4 topics": px4_topics,
    "our topics": lambda: _topics(of_drivers=False),
    "services": services,
    "entries": entries,
    "codes": codes,
    "events": events_table,
    "tasks": tasks,
    "steps": steps,
    "scenarios": scenarios,
}


def current_pages():
    """Each page that has a generated part, as it should be."""

    def filled(part):
        return f"<!-- generated: {part[1]} -->\n\n{PARTS[part[1]]().strip()}\n\n<!-- end -->"

    texts = {page: page.read_text(encoding="utf-8") for page in sorted(ROOT.glob("docs/*.md"))}
    pages = {page: _PART.sub(filled, text) for page, text in texts.items() if _PART.search(text)}
    return pages | {ROOT / "docs/settings.md": settings_command.markdown() + "\n"}


if __name__ == "__main__":
    for page, text in current_pages().items():
        page.write_text(text, encoding="utf-8")
