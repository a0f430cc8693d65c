"""Counts a campaign's runs by their fault and by their set-up."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

Flights = Sequence[Mapping[str, Any]]
TWO_FAULTS = "two faults"


def tally(flights: Flights) -> dict[str, int]:
    """`lost` includes `dropped`. `told` counts the runs with a message, and `named` those where it gave the cause."""
    return {
        "runs": len(flights),
        "dropped": sum(flight["grade"] == "dropped" for flight in flights),
        "lost": sum(flight["grade"] != "safe" for flight in flights),
        "told": sum(flight["named"] is not None for flight in flights),
        "named": sum(bool(flight["named"]) for flight in flights),
        "false_alarms": sum(bool(flight["false_alarm"]) for flight in flights),
    }


def _grouped(flights: Flights, labels: Callable[[Mapping[str, Any]], list[str]]) -> dict[str, dict[str, int]]:
    groups = defaultdict(list)
    for flight in flights:
        for label in labels(flight):
            groups[label].append(flight)
    return {label: tally(groups[label]) for label in sorted(groups)}


def tallies(flights: Flights) -> dict[str, Any]:
    return tally(flights) | {
        "by_kind": _grouped(flights, lambda one: [TWO_FAULTS] if len(one["kinds"]) > 1 else one["kinds"] or ["none"]),
        "by_set_up": _grouped(flights, lambda one: [f"{part}: {name}" for part, name in one["set_up"].items()]),
    }


def table(title: str, rows: Mapping[str, Mapping[str, int]]) -> list[str]:
    """In Markdown, with its columns in line."""
    names = list(next(iter(rows.values())))
    width = max(map(len, [title, *rows]))
    lines = [[title.ljust(width), *names], ["-" * width, *("-" * (len(name) - 1) + ":" for name in names)]]
    lines += [[label.ljust(width), *(str(row[name]).rjust(len(name)) for name in names)] for label, row in rows.items()]
    return [f"| {' | '.join(line)} |" for line in lines]
