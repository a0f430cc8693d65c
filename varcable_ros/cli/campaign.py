from argparse import Namespace
from typing import Any

from varcable_ros.cli.common import folder_for, settings_from, tell
from varcable_ros.errors import InputError
from varcable_ros.report.results import as_json
from varcable_ros.settings.files import parse_assignments
from varcable_ros.settings.validation import checked_values
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.studies.campaign import Plan, campaign
from varcable_ros.studies.fault_draws import kinds_named
from varcable_ros.studies.tallies import table
from varcable_ros.studies.workers import workers


def _in_words(result: dict[str, Any], plan: Plan) -> list[str]:
    lines = [f"run {loss['run']}: {loss['reason']}\n  {loss['replay']}" for loss in result["losses"]]
    if plan.faults:
        lines += ["", *table("kind", result["by_kind"])]
    else:
        lines += [f"run {failed['run']}: {failed['reason']}\n  {failed['command']}" for failed in result["failures"]]
    if plan.mixed:
        lines += ["", *table("set-up", result["by_set_up"])]
    lines += [""] * bool(lines) + [
        f"{name:26} " + ", ".join(f"{kind} {value:.3f}" for kind, value in spread.items())
        for name, spread in result["figures"].items()
    ]
    summary = "{failed} of {runs} flights failed; {lost} were lost, {dropped} of them dropped"
    if plan.faults:
        summary = "{lost} of {runs} flights were lost to their fault, {dropped} of them dropped; {failed} ended early"
        summary += "\n{named} of the {told} with a message named the cause; {false_alarms} had a false alarm before it"
    return [*lines, summary.format(**result), f"every flight: {plan.out / 'campaign.json'}"]


def run(options: Namespace) -> int:
    if options.resume and not options.out:
        raise InputError("--resume needs the folder of the campaign that was stopped. Name it with --out.")
    settings = settings_from(options, options.scenario)
    kinds = [] if options.kinds is None else kinds_named(options.kinds)
    Simulation(settings)  # refuses a bad path, and compiles before the workers start
    pinned = list(checked_values(parse_assignments(options.set), "--set"))
    base = [
        options.scenario,
        *(f"--config={file}" for file in options.config),
        *(f"--set={pair}" for pair in options.set),
    ]
    faults, kinds = options.faults or bool(kinds), [settings.fault.kind] if "fault.kind" in pinned else kinds
    out = folder_for(options)
    plan = Plan(settings, options.runs, out, pinned, base, faults, options.branches, options.mixed, kinds)
    with workers(options.cluster, options.workers) as spread:
        result = campaign(plan, spread, options.resume)
    (out / "campaign.json").write_text(as_json(result))
    del result["flights"]
    return tell(options, result, _in_words(result, plan), bool(result["lost"] or (result["failed"] and not faults)))
