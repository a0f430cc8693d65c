from argparse import Namespace
from contextlib import ExitStack, closing

from varcable_ros.cli.common import folder_for, settings_from, tell_flight
from varcable_ros.messages.status import Note
from varcable_ros.messages.topics import Topic
from varcable_ros.progress import Progress
from varcable_ros.simulation.in_process import Simulation, check_before_flight
from varcable_ros.studies.flights import fly


def run(options: Namespace) -> int:
    settings = settings_from(options, options.scenario)
    check_before_flight(settings)
    out = folder_for(options, records=options.bag)

    def conduct(simulation: Simulation) -> None:
        referee, progress = simulation.referee, Progress("flying", settings.duration, "s")
        with ExitStack() as cleanup:
            if options.bag:
                from varcable_ros.bags.writer import PlainRecorder
                from varcable_ros.wire.topics import RECORDED_TOPICS

                simulation.listen(
                    RECORDED_TOPICS, cleanup.enter_context(closing(PlainRecorder(out / "bag", settings))).add
                )
            try:
                while not referee.over:
                    simulation.run(referee.flight_time + 1)
                    progress.update(referee.flight_time, referee.summary())
            except KeyboardInterrupt:
                simulation.send(Topic.OUTCOME, Note({"outcome": "failed", "reason": "interrupted"}))
        progress.clear()

    return tell_flight(options, fly(settings, conduct), out, f"sim {options.scenario}")
