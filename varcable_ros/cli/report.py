from argparse import Namespace
from pathlib import Path

import numpy as np

from varcable_ros.bags.ulog import Ulog, is_ulog
from varcable_ros.cli.common import folder_for, mass_warning, open_recording, say, settings_from, tell, tell_flight
from varcable_ros.errors import InputError
from varcable_ros.report.results import as_json
from varcable_ros.studies.flights import recorded_flight
from varcable_ros.studies.ulog_page import ulog_metrics, ulog_trace, write_ulog_page


def _of_ulog(options: Namespace) -> int:
    from varcable_ros.studies.identify import in_words  # here, since SciPy is slow to import
    from varcable_ros.studies.ulog_identify import identify_ulog

    if options.animation:
        raise InputError("--animation needs a bag, since a ULog holds no payload. Leave it out.")
    log, settings = Ulog(Path(options.bag)), settings_from(options, None)
    origin, trace = ulog_trace(log)
    try:
        found = identify_ulog(log, settings)
        log.warnings += mass_warning(options, settings)
    except InputError as error:
        found = None
        log.warnings.append(f"Nothing was identified: {error}")
    metrics, words = ulog_metrics(log, origin, trace) | {"identified": found}, in_words(found) if found else []
    out = folder_for(options)
    (out / "metrics.json").write_text(as_json(metrics))
    np.savetxt(out / "trace.csv", np.column_stack([*trace.values()]), "%.10g", ",", header=",".join(trace), comments="")
    write_ulog_page(out / "report.html", log, origin, trace, metrics, words)
    for warning in log.warnings:
        say(f"warning: {warning}")
    lines = [f"{metrics['outcome']}: {metrics['reason']}", *(f"{name:15} {text}" for name, text in words)]
    return tell(options, metrics, [*lines, f"report: {out / 'report.html'}"], metrics["outcome"] != "completed")


def run(options: Namespace) -> int:
    if is_ulog(Path(options.bag)):
        return _of_ulog(options)
    with open_recording(options) as recording:
        flight = recorded_flight(recording)
    out = folder_for(options)
    if options.animation and flight.track:
        from varcable_ros.report.animation import write_animation  # here, since Matplotlib is slow to import

        write_animation(out / "flight.gif", flight.log, flight.track)
        say(f"animation: {out / 'flight.gif'}")
    return tell_flight(options, flight, out, f"Flight {options.bag}")
