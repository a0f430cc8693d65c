from argparse import Namespace
from pathlib import Path
from typing import Any

from varcable_ros.cli.common import folder_for, settings_from, tell
from varcable_ros.errors import InputError
from varcable_ros.report.results import as_json
from varcable_ros.settings.files import layered_values, parse_assignments
from varcable_ros.settings.validation import checked_values
from varcable_ros.studies.compare import compare, jobs
from varcable_ros.studies.compare_tables import as_text, table, write_comparison
from varcable_ros.studies.workers import workers


def _entrants(options: Namespace) -> dict[str, dict[str, Any]]:
    """What each changes, by its label. A lone one is compared with the settings as they are."""
    laws = [law for listed in options.law for law in listed.split(",")]
    entrants = {law: checked_values({"controller.law": law}, "--law") for law in laws}
    files = list(dict.fromkeys(options.variant))
    for file in files:
        stem = Path(file).stem
        unique = stem not in laws and [Path(other).stem for other in files].count(stem) == 1
        entrants[stem if unique else f"file {file}"] = layered_values([file], {}, True, options.namespace)
    if not entrants:
        raise InputError("name what to compare, as in `--law adaptive --law lqr` or `--variant tuned.yaml`.")
    return entrants if len(entrants) > 1 else {"(unchanged)": {}} | entrants


def run(options: Namespace) -> int:
    entrants = _entrants(options)
    scenarios = {name: settings_from(options, name) for name in options.scenarios or ["field"]}
    pinned = list(checked_values(parse_assignments(options.set), "--set")) if options.random else None
    planned = jobs(scenarios, entrants, options.runs, pinned)
    out = folder_for(options)
    with workers(options.cluster, options.workers) as spread:
        comparison = compare(planned, spread)
    result = {"runs": options.runs, "rows": comparison.rows}
    (out / "compare.json").write_text(as_json(result | {"flights": comparison.flights}))
    write_comparison(out, comparison)
    failed = {(f["entrant"], f["scenario"]): f for f in reversed(comparison.flights) if f["outcome"] != "completed"}
    lines = [
        *as_text(table(comparison)),
        *(
            f"{f['entrant']} failed {f['scenario']}, first with seed {f['seed']}: {f['reason']}"
            for f in failed.values()
        ),
        f"tables: {out / 'compare.csv'}, {out / 'compare.tex'}",
        f"report: {out / 'report.html'}",
    ]
    return tell(options, result, lines, not any(row["completed"] for row in comparison.rows))
