from argparse import Namespace
from pathlib import Path

from varcable_ros.bags.ulog import Ulog, is_ulog
from varcable_ros.cli.common import folder_for, mass_warning, open_recording, say, settings_from, tell
from varcable_ros.report.results import as_json
from varcable_ros.settings.files import write_parameter_file
from varcable_ros.studies.identify import identified_settings, identify, in_words
from varcable_ros.studies.signals import read_signals
from varcable_ros.studies.ulog_identify import identify_ulog


def run(options: Namespace) -> int:
    if is_ulog(Path(options.bag)):
        log, settings = Ulog(Path(options.bag)), settings_from(options, None)
        found, warnings = identify_ulog(log, settings), [*log.warnings, *mass_warning(options, settings)]
    else:
        with open_recording(options) as recording:
            settings, warnings = recording.settings, recording.warnings
            found = identify(read_signals(recording), settings)
    out = folder_for(options)
    file = out / "identified.yaml"
    write_parameter_file(
        file,
        identified_settings(found, settings),
        "From `varcable identify`. Load it after the vehicle's own file.",
    )
    found |= {"warnings": warnings, "parameter_file": str(file)}
    (out / "identified.json").write_text(as_json(found))
    for warning in warnings:
        say(f"warning: {warning}")
    lines = [f"{name:15} {words}" for name, words in in_words(found)]
    by_hand = ["Measure by hand:", *(f"  {item}" for item in found["measure_by_hand"])]
    return tell(options, found, [*lines, *by_hand, f"parameter file: {file}"])
