"""One simulated flight, from settings to figures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from varcable_ros.messages.status import Level
from varcable_ros.messages.time import PERIOD_NS
from varcable_ros.messages.topics import Topic
from varcable_ros.plugins.registry import provenance
from varcable_ros.report.flight_log import RECORDED_SAMPLES_MAX, FlightLog
from varcable_ros.report.metrics import flight_metrics
from varcable_ros.report.track import Track, make_track
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.simulation.plant import Plant

if TYPE_CHECKING:  # most flights need no bag, and rosbags is slow to import
    from varcable_ros.bags.recording import Recording


@dataclass(frozen=True)
class Flight:
    log: FlightLog
    track: Track | None
    metrics: dict[str, Any]

    @staticmethod
    def of(log: FlightLog, plugins: Sequence[Mapping[str, str]] | None = None) -> "Flight":
        """`plugins` are those that flew, if not the ones that are installed now."""
        plugins = [provenance(*chosen) for chosen in log.settings.plugins] if plugins is None else plugins
        track = make_track(log)
        return Flight(log, track, flight_metrics(log, track) | {"plugins": list(plugins)})


def fly(
    settings: Settings, conduct: Callable[[Simulation], None] = Simulation.run, engages_itself: bool = True
) -> Flight:
    """`conduct` may listen to the simulation and interfere with it, and must run it."""
    simulation = Simulation(settings, engages_itself)
    log = FlightLog(simulation.settings)
    simulation.listen(log.TOPICS, log.add)
    conduct(simulation)
    return Flight.of(log)


def recorded_flight(recording: "Recording", limit: int | None = RECORDED_SAMPLES_MAX) -> Flight:
    recording.require(Topic.REPORT, *[Topic.STATE] * (Topic.TRUTH not in recording.names))
    log = FlightLog(recording.settings, limit)
    for record in recording.read(log.TOPICS):
        log.add(*record)
    log.warnings = recording.warnings
    if spacing := log.series[Topic.REPORT].spacing_ns:
        log.warnings.append(f"The recording is long, so one sample in {spacing // PERIOD_NS} is used.")
    stalls = [event.text for event in log.events if event.node == Plant.name and event.level == Level.WARN]
    if stalls:  # each is longer than the one before
        log.warnings.append(f"The errors may be larger than they should be: {stalls[-1]}.")
    return Flight.of(log, recording.plugins.noted)
