from argparse import Namespace

from varcable_ros.cli.common import folder_for, settings_from, tell
from varcable_ros.report.results import as_json
from varcable_ros.settings.files import parse_assignments
from varcable_ros.settings.validation import checked_values
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.studies.campaign import campaign
from varcable_ros.studies.workers import workers


def run(options: Namespace) -> int:
    settings = settings_from(options, options.scenario)
    Simulation(settings)  # refuses a bad path, and compiles before the workers start
    pinned = checked_values(parse_assignments(options.set), "--set")
    base = [
        options.scenario,
        *(f"--config={file}" for file in options.config),
        *(f"--set={pair}" for pair in options.set),
    ]
    out = folder_for(options)
    with workers(options.cluster) as spread:
        result = campaign(settings, options.runs, pinned, base, spread, options.faults, options.branches)
    (out / "campaign.json").write_text(as_json(result))
    del result["flights"]
    lines = [f"{result['failed']} of {result['runs']} flights failed"]
    if options.faults:
        lines = [
            f"{result['lost']} of {result['runs']} flights were lost to their fault; {result['failed']} ended early"
        ]
    bad = result["losses" if options.faults else "failures"]
    lines += [
        f"{name:26} " + ", ".join(f"{kind} {value:.3f}" for kind, value in spread.items())
        for name, spread in result["figures"].items()
    ]
    lines += [f"run {failure['run']}: {failure['reason']}\n  {failure['command']}" for failure in bad]
    return tell(options, result, [*lines, f"every flight: {out / 'campaign.json'}"], bool(bad))
