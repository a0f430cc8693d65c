import json
from argparse import Namespace
from pathlib import Path

from varcable_ros.bags.recording import BagChoice, Recording
from varcable_ros.cli.common import folder_for, say, settings_from, tell_flight
from varcable_ros.errors import InputError
from varcable_ros.graph.description import Graph, sitl_graph
from varcable_ros.graph.pace import PACE_FILE, Pace, pace_in_words
from varcable_ros.graph.processes import RunningGraph
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.firmware.installation import chosen_firmware
from varcable_ros.simulation.in_process import check_before_flight
from varcable_ros.studies.flights import Flight, recorded_flight
from varcable_ros.wire.px4_package import require_ros

INTERRUPTED = "interrupted; every node was stopped"

_SLOWDOWN_MAX = 30  # beyond which the nodes are taken to hang


def run(options: Namespace) -> int:
    scenario = options.scenario or ("field" if options.px4 else "paper-sim1-test3")
    settings = settings_from(options, scenario, in_process=False)
    check_before_flight(settings)
    require_ros()
    pace = Pace.chosen(options.lockstep, options.wall_clock)
    firmware = chosen_firmware(options.px4, options.agent)
    out = folder_for(options, records=True)
    graph = sitl_graph(
        settings, out, pace, options.display, options.namespace, options.domain, firmware, options.composed
    )
    flight = flown_graph(graph, settings, out, bool(firmware))
    return tell_flight(options, flight, out, f"sitl {scenario}" + " on real PX4" * bool(firmware))


def flown_graph(graph: Graph, settings: Settings, out: Path, with_px4: bool) -> Flight:
    assert graph.environment is not None
    (out / "logs" / PACE_FILE).unlink(missing_ok=True)
    say(
        f"starting {len(graph.nodes)} nodes{', PX4 and its agent' * with_px4} on this machine only, with "
        f"ROS_DOMAIN_ID={graph.environment['ROS_DOMAIN_ID']}"
    )
    with RunningGraph(graph, out / "logs") as running:
        try:
            trouble = running.wait(_SLOWDOWN_MAX * (60 + settings.duration / min(settings.plant.speed, 1)))
        except KeyboardInterrupt:
            trouble = INTERRUPTED
    try:
        with Recording(BagChoice(out / "bag")) as recording:
            log = recorded_flight(recording, limit=None).log
    except InputError as error:  # stopped before anything flew
        log, trouble = FlightLog(settings), trouble or str(error)
    if trouble:
        log.outcome = {"outcome": "failed", "reason": trouble}
    flight = Flight.of(log)
    if (file := out / "logs" / PACE_FILE).exists():
        flight.metrics["pace"] = figures = json.loads(file.read_text())
        say(pace_in_words(figures))
    return flight
