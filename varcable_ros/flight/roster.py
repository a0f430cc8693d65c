"""Which components fly, in the order in which they step."""

from varcable_ros.component import Component
from varcable_ros.errors import InputError
from varcable_ros.flight.controller import Controller
from varcable_ros.flight.estimator import Estimator, TruthRelay
from varcable_ros.flight.generator import Generator
from varcable_ros.flight.guard import Guard
from varcable_ros.flight.reference import Reference
from varcable_ros.flight.station.station import Station
from varcable_ros.settings.schema import Settings


def flight_components(settings: Settings) -> list[type[Component]]:
    estimator = TruthRelay if settings.estimator.source == "truth" else Estimator
    optional = {
        Guard: settings.winch.turns,
        Generator: settings.cable.from_generator,
        Station: bool(settings.mavlink.url),
    }
    return [estimator, Reference, Controller, *(kind for kind, needed in optional.items() if needed)]


def refuse_truth(settings: Settings) -> None:
    if settings.estimator.source == "truth":
        raise InputError("`estimator.source: truth` exists only in simulation. Choose mocap, onboard or vehicle.")
