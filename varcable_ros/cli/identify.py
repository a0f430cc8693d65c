from argparse import Namespace

from varcable_ros.cli.common import folder_for, open_recording, say, tell
from varcable_ros.report.results import as_json
from varcable_ros.settings.files import write_parameter_file
from varcable_ros.studies.identify import UNITS, identified_settings, identify
from varcable_ros.studies.signals import read_signals


def run(options: Namespace) -> int:
    with open_recording(options) as recording:
        found = identify(read_signals(recording), recording.settings)
    out = folder_for(options)
    file = out / "identified.yaml"
    write_parameter_file(
        file,
        identified_settings(found, recording.settings),
        "From `varcable identify`. Load it after the vehicle's own file.",
    )
    found |= {"warnings": recording.warnings, "parameter_file": str(file)}
    (out / "identified.json").write_text(as_json(found))
    for warning in recording.warnings:
        say(f"warning: {warning}")
    lines = [
        f"{name:15} not excited: {found['not_excited'][name]}"
        if found[name] is None
        else f"{name:15} {found[name]:.4g} ± {found['uncertainty'][name]:.2g} {unit}"
        for name, unit in UNITS.items()
        if name in found
    ]
    by_hand = ["Measure by hand:", *(f"  {item}" for item in found["measure_by_hand"])]
    return tell(options, found, [*lines, *by_hand, f"parameter file: {file}"])
