from argparse import Namespace
from contextlib import ExitStack, closing
from pathlib import Path

from varcable_ros.cli.common import folder_for, settings_from, tell_flight
from varcable_ros.errors import InputError
from varcable_ros.messages.status import Note
from varcable_ros.messages.topics import Topic
from varcable_ros.native import snapshot
from varcable_ros.progress import Progress
from varcable_ros.simulation.in_process import Simulation, check_before_flight
from varcable_ros.studies.fault_runs import Run, play_out
from varcable_ros.studies.flights import Flight, fly


def _resume(options: Namespace) -> int:
    if options.set or options.config or options.bag:
        raise InputError(
            "--resume flies on with the stored settings, and records no bag. To change either, fly the run from its "
            "start: campaign.json has its `command`."
        )
    if not isinstance(stored := snapshot.load(Path(options.resume)), Run):
        raise InputError(f"--resume {options.resume}: this is no run that `varcable campaign --faults` has stored.")
    out = folder_for(options)
    play_out(stored.simulation)
    return tell_flight(options, Flight.of(stored.log), out, f"sim, resumed from {Path(options.resume).name}")


def run(options: Namespace) -> int:
    if options.resume:
        return _resume(options)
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
