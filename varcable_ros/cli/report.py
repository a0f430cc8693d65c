from argparse import Namespace

from varcable_ros.cli.common import folder_for, open_recording, tell_flight
from varcable_ros.studies.flights import recorded_flight


def run(options: Namespace) -> int:
    with open_recording(options) as recording:
        flight = recorded_flight(recording)
    return tell_flight(options, flight, folder_for(options), f"Flight {options.bag}")
