import math
from argparse import Namespace
from typing import Any

from varcable_ros.cli.common import folder_for, say, settings_from, tell
from varcable_ros.errors import InputError
from varcable_ros.report.results import as_json
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.studies.hard_cases import CASES, case_settings, fly_case
from varcable_ros.studies.margins import margin_rows, margin_table
from varcable_ros.studies.workers import workers


def _verdict(row: dict[str, Any]) -> str:
    if row["failures"]:
        return f"{len(row['failures'])} ended early: {row['failures'][0]}"
    side = "within" if row["error"] <= row["bound"] else "BEYOND"
    jitter = math.degrees(row["jitter"])
    return f"{100 * row['error']:4.1f} cm, {side} {100 * row['bound']:g} cm; attitude error {jitter:.1f}°"


def run(options: Namespace) -> int:
    if unknown := [name for name in options.case if name not in CASES]:
        raise InputError(f"--case {unknown[0]}: there is none. Choose from {', '.join(CASES)}.")
    cases = {name: CASES[name] for name in options.case or CASES}
    jobs = [(case, case_settings(case, settings_from(options, case.scenario))) for case in cases.values()]
    for _, settings in jobs:
        Simulation(settings)  # refuses a bad path, and compiles before the workers start
    out = folder_for(options)
    rows: dict[str, dict[str, Any]] = {}
    seeded = [
        (case, changed(settings, {"seed": settings.seed + run}))
        for case, settings in jobs
        for run in range(options.runs)
    ]
    with workers(options.cluster) as spread:
        flights = spread(fly_case, seeded)
        for name, case in cases.items():
            results = [next(flights) for _ in range(options.runs)]
            error, jitter = (
                math.sqrt(sum(getattr(one, figure) ** 2 for one in results) / options.runs)
                for figure in ("error", "jitter")
            )
            failures = [one.failure for one in results if one.failure]
            rows[name] = {"error": error, "bound": case.bound, "jitter": jitter, "failures": failures}
            say(f"flew {name}")
    result: dict[str, Any] = {
        "runs": options.runs,
        "cases": rows,
        "margins": margin_table(settings_from(options, "field")),
    }
    (out / "stress.json").write_text(as_json(result))
    lines = [f"{name:16}{_verdict(row)}" for name, row in rows.items()]
    lines += ["", *("".join(cell.ljust(24) for cell in row).rstrip() for row in margin_rows(result["margins"]))]
    missed = any(not row["error"] <= row["bound"] for row in rows.values())
    return tell(options, result, [*lines, f"all figures: {out / 'stress.json'}"], missed)
