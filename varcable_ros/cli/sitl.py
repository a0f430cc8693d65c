from argparse import Namespace

from varcable_ros.bags.recording import BagChoice, Recording
from varcable_ros.cli.common import folder_for, say, settings_from, tell_flight
from varcable_ros.errors import InputError
from varcable_ros.graph.description import sitl_graph
from varcable_ros.graph.processes import RunningGraph
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.simulation.in_process import check_before_flight
from varcable_ros.studies.flights import Flight, recorded_flight
from varcable_ros.wire.px4_package import require_ros


def run(options: Namespace) -> int:
    settings = settings_from(options, options.scenario, in_process=False)
    check_before_flight(settings)
    require_ros()
    out = folder_for(options, records=True)
    graph = sitl_graph(settings, out, options.lockstep, options.display, options.namespace, options.domain)
    assert graph.environment is not None
    say(
        f"starting {len(graph.nodes)} nodes on this machine only, with "
        f"ROS_DOMAIN_ID={graph.environment['ROS_DOMAIN_ID']}"
    )
    with RunningGraph(graph, out / "logs") as running:
        try:
            trouble = running.wait(120 + settings.duration * (10 if options.lockstep else 1.2 / settings.plant.speed))
        except KeyboardInterrupt:
            trouble = "interrupted; every node was stopped"
    try:
        with Recording(BagChoice(out / "bag")) as recording:
            log = recorded_flight(recording, limit=None).log
    except InputError as error:  # stopped before anything flew
        log, trouble = FlightLog(settings), trouble or str(error)
    if trouble:
        log.outcome = {"outcome": "failed", "reason": trouble}
    return tell_flight(options, Flight.of(log), out, f"sitl {options.scenario}")
