from argparse import Namespace

from varcable_ros.cli.common import folder_for, open_recording, say, tell_flight
from varcable_ros.studies.flights import recorded_flight


def run(options: Namespace) -> int:
    with open_recording(options) as recording:
        flight = recorded_flight(recording)
    out = folder_for(options)
    if options.animation and flight.track:
        from varcable_ros.report.animation import write_animation  # here, since Matplotlib is slow to import

        write_animation(out / "flight.gif", flight.log, flight.track)
        say(f"animation: {out / 'flight.gif'}")
    return tell_flight(options, flight, out, f"Flight {options.bag}")
