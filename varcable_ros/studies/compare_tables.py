"""A comparison as text, CSV, LaTeX and a page."""

import csv
import math
from collections.abc import Mapping, Sequence
from html import escape
from itertools import cycle
from pathlib import Path
from typing import Any

from varcable_ros.report.page import COLOURS, GREY, Page, line, plot
from varcable_ros.studies.compare import FIGURES, Comparison

_METHOD = (
    "Mean ± standard deviation over the flights that were completed. All but the last figure are over the second half "
    "of a flight, or all of a mission. Harmed flights are those that the judge found unsafe. Effort is the RMS rate of "
    "change of the rotors' forces, over the vehicle's weight."
)
_WIDE = 20  # ratio of the errors, from which their axis is logarithmic
_PROVENANCE = ("kind", "name", "package", "version", "digest")
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "±": r"$\pm$",
    "–": "--",
    "\n": " ",
}


def _cell(spread: Mapping[str, float | None], scale: float) -> str:
    if (mean := spread["mean"]) is None:
        return "–"
    digits = min(max(2 - math.floor(math.log10(max(mean * scale, 1e-9))), 0), 3)
    return " ± ".join(f"{value * scale:.{digits}f}" for value in (mean, spread["deviation"]) if value is not None)


def table(comparison: Comparison) -> list[list[str]]:
    """The first row is the head."""
    head = ["Scenario", "Entrant", "Completed", "Harmed", *(f"{f.label} ({f.unit})" for f in FIGURES.values())]
    return [head] + [
        [row["scenario"], row["entrant"], f"{row['completed']}/{row['runs']}", str(row["harmed"])]
        + [_cell(row[name], figure.scale) for name, figure in FIGURES.items()]
        for row in comparison.rows
    ]


def as_text(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _as_latex(rows: Sequence[Sequence[str]]) -> str:
    head, *body = (" & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\" for row in rows)
    start = rf"\begin{{tabular}}{{ll{'r' * (len(rows[0]) - 2)}}}"
    return "\n".join([f"% {_METHOD}", start, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


def _write_csv(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """A spreadsheet must not take a name for a formula."""
    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.writer(file)
        writer.writerow(rows[0])
        for row in rows:
            writer.writerow(
                f"'{v}" if isinstance(v, str) and v.startswith(tuple("=+-@\t\r")) else v for v in row.values()
            )


def _plots(comparison: Comparison, scenario: str) -> list[dict[str, Any]]:
    """Plotly reads tags in its texts, so names are escaped."""
    entrants = [row["entrant"] for row in comparison.rows if row["scenario"] == scenario]
    boxes, curves = [], []
    for number, (entrant, colour) in enumerate(zip(entrants, cycle((*COLOURS, GREY)))):
        own = [f for f in comparison.flights if (f["scenario"], f["entrant"]) == (scenario, entrant)]
        errors = [100 * f["payload_rmse"] for f in own if f["outcome"] == "completed" and f["payload_rmse"] is not None]
        name = escape(entrant, quote=False)
        boxes.append({"type": "box", "name": name, "y": errors, "boxpoints": "all", "marker": {"color": colour}})
        if curve := comparison.curves.get((scenario, entrant)):
            curves.append(line(name, curve[0], 100 * curve[1], colour, "solid" if number <= len(COLOURS) else "dash"))
    title, every = escape(scenario, quote=False), [error for box in boxes for error in box["y"]]
    axis = {"type": "log"} if every and max(every) > _WIDE * min(every) else {"rangemode": "tozero"}
    return [
        plot(f"{title}: payload RMSE of each flight (cm)", boxes, False, xaxis={"type": "category"}, yaxis=axis),
        plot(f"{title}: payload error in the first run (cm)", curves, False, yaxis={"type": "log"}),
    ]


def _write_page(path: Path, comparison: Comparison) -> None:
    page = Page("Comparison")
    page.table(
        [[cell.replace(" ± ", "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}") for cell in row] for row in table(comparison)]
    )
    page.paragraph(_METHOD)
    for scenario in dict.fromkeys(row["scenario"] for row in comparison.rows):
        page.plots(_plots(comparison, scenario))
    if amiss := [f for f in comparison.flights if f["outcome"] != "completed" or f["harm"]]:
        page.heading("Flights that failed or did harm")
        rows = [(f["scenario"], f["entrant"], f["seed"], "; ".join([f["reason"], *f["harm"]])) for f in amiss]
        page.table([("Scenario", "Entrant", "Seed", "What happened"), *rows])
    if plugins := dict.fromkeys(
        tuple(found.get(part, "") for part in _PROVENANCE) for row in comparison.rows for found in row["plugins"]
    ):
        page.heading("Plugins")
        page.table([[part.title() for part in _PROVENANCE], *plugins])
    page.write(path)


def write_comparison(out: Path, comparison: Comparison) -> None:
    """The CSV files are in SI units."""
    counts = ("scenario", "entrant", "runs", "completed", "harmed")
    summary = [
        {name: row[name] for name in counts}
        | {f"{name}_{kind}": value for name in FIGURES for kind, value in row[name].items()}
        for row in comparison.rows
    ]
    _write_csv(out / "compare.csv", summary)
    _write_csv(out / "flights.csv", [flight | {"harm": "; ".join(flight["harm"])} for flight in comparison.flights])
    (out / "compare.tex").write_text(_as_latex(table(comparison)), encoding="utf-8", errors="replace")
    _write_page(out / "report.html", comparison)
