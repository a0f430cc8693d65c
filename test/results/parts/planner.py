"""Planning.

Each random room has one or two walls with an opening, and up to twelve pillars, crates and beams. They are placed
round a hidden way for a short cable, and the flight starts on 1 to 3 m. Times to plan are processor time.
The hop is 4 m on 1.2 m of cable, with limits of 8 m/s and 8 m/s². Its optimum is found offline by SciPy's SLSQP,
for a model without lag, wind or delay. The sine has an amplitude of 1 m at 0.8 rad/s, is sent at 20 Hz, and is judged
from 5 s after its start. All flights are on the `field` plant.
"""

import json
import subprocess
import sys
from importlib.util import find_spec
from itertools import product
from tempfile import mkdtemp

import numpy as np

from results import hop_optimum, orders, rooms
from results.tools import cm, journalled, table
from varcable_ros.messages.streams import CLOUD_POINTS_MAX
from varcable_ros.paths.surroundings import Surroundings

from helpers import flown, settings_of

ROOMS, FLOWN, HOPS = 200, 200, 5
HEAD = ("", "Measured", "Aim")
SPEEDS, ACCELERATIONS = (0.5, 1, 1.5, 3, 8, 30), (0.3, 0.5, 1, 2, 3, 5, 8)
MOVES = (("field", (4, 0, 1), 1.2), ("field", (15, 5, 4), 5), ("field", (0, 0, 5), 2), ("window", (8, 0, 1), 2.5))


def window_rows():
    flight = flown("window")
    body, world = flight.track.body, Surroundings.of(flight.log.settings)
    gap = world.obstacle_gaps(body.payload_position, body.vehicle_position).min()
    length = body.length[np.argmax(body.payload_position[:, 0] > 4.15)]
    miss = np.linalg.norm(body.payload_position[-1] - (8, 0, 1))
    passed = f"{length:.2f} m of cable in the opening, {cm(gap)} of clearance, ends {cm(miss)} from the goal"
    return [("`window`, from 2.5 m of cable", passed, "Reels in and passes")]


def room_rows(out):
    records = np.array(journalled(rooms.record, range(ROOMS), out / "planned.jsonl"))
    (solved, seconds), (fixed, fixed_seconds) = records.transpose(1, 2, 0)
    refusals = np.append(seconds[solved == 0], fixed_seconds[fixed == 0])
    flights = [flight for flight in journalled(rooms.flown_through, range(FLOWN), out / "flown.jsonl") if flight]
    gaps = np.array([flight["gap"] for flight in flights])
    arrived = sum(flight["miss"] < 0.15 and not flight["harm"] for flight in flights)
    times = "{:.2f}, {:.2f} and {:.2f} s".format(*np.percentile(seconds[solved > 0], [50, 95, 100]))
    return [
        ("Rooms solved", f"{solved.sum():.0f} of {ROOMS}", "95 %"),
        ("Rooms solved with a fixed cable", f"{fixed.sum():.0f} of {ROOMS}", ""),
        ("Time to plan: median, 95 % and longest", times, "Median under 0.3 s"),
        ("Longest time to refuse", f"{refusals.max(initial=0):.2f} s", "Seconds"),
        ("Flights that touch an obstacle or the fence", f"{np.sum(gaps <= 0)} of {len(flights)}", "None"),
        ("Their clearance: least and median", f"{cm(gaps.min())} and {cm(np.median(gaps))}", ""),
        ("Flights that arrive without harm", f"{arrived} of {len(flights)}", ""),
    ]


def hop_rows(out):
    seconds = journalled(orders.hop, range(HOPS), out / "hops.jsonl")
    median = np.median(seconds)
    flights = f"{median:.2f} s in the median of {HOPS} seeds, {max(seconds):.2f} s at most"
    rows = [
        ("Hop, from the order to staying within 5 cm", flights, "Under 3.2 s"),
        ("Its plan, from its start", f"{hop_optimum.planned()[1]:.2f} s", ""),
    ]
    for name, limits in (("the planner's 25° and 1.5 rad/s", (0.44, 1.5)), ("44° and 2 rad/s", (0.765, 2.0))):
        best = hop_optimum.optimum(*limits)[1]
        rows.append((f"Its optimum within {name}", f"{best:.2f} s, so the flight takes {median - best:.2f} s more", ""))
    return rows


def durations(move):
    """Of its plan, for each pair of limits."""
    scenario, goal, length = move
    place = "reference.kind=waypoints reference.waypoints=[[{},{},{}]] initial.payload_position=[0,0,1]".format(*goal)
    changes = f"{place} initial.cable_length={length} reference.speed_max={{}} reference.acceleration_max={{}}"
    plans = [
        rooms.planned(settings_of(scenario, changes.format(*limits)))[0] for limits in product(SPEEDS, ACCELERATIONS)
    ]
    return [plan.arrivals[-1] if plan else np.inf for plan in plans]


def limit_rows(out):
    grid = np.reshape(journalled(durations, MOVES, out / "limits.jsonl"), (len(MOVES), len(SPEEDS), -1))
    rows = []
    for name, moves in (("in the open", grid[:-1]), ("through the window", grid[-1:])):
        growth = np.concatenate([np.expm1(np.diff(np.log(moves), axis=axis)).ravel() for axis in (1, 2)])
        found = f"{np.sum(growth > 0.01)} of {len(growth)}; the worst adds {100 * max(growth.max(), 0):.1f} %"
        rows.append((f"Raised limits that slow a plan {name} by over 1 %", found, "None"))
    return rows


def sine_error(with_acceleration):
    return np.sqrt(np.mean(orders.sine(with_acceleration)[1] ** 2))


def stream_rows(out):
    errors = journalled(sine_error, [True, False], out / "sines.jsonl")
    names = "Streamed sine, RMS error", "The same without acceleration"
    return [(name, cm(error), "Under 8 cm") for name, error in zip(names, errors, strict=True)]


def cloud_section(out):
    if find_spec("rclpy") is None:
        return "Clouds were not measured, since ROS is not installed."
    rows = []
    for points in (0, 200_000):
        command = [sys.executable, "-m", "results.mapper", mkdtemp(dir=out), str(points)]
        flight = json.loads(subprocess.check_output(command, text=True).splitlines()[-1])
        latency = "{:.2f}, {:.2f} and {:.1f} ms".format(*flight["latency_ms"])
        way = f"{cm(flight['gap'])} clear of the wall, " * bool(points) + f"ends {cm(flight['miss'])} from the goal"
        rows.append((f"{points:,}", latency, f"{flight['late']} of {flight['steps']}", f"{flight['outcome']}, {way}"))
    return (
        "The nodes fly in real time to a goal behind a wall, which a mapper on the same computer sends at 10 Hz. "
        f"The aim is that 200,000 points disturb no control step. Over {CLOUD_POINTS_MAX:,} are thinned.\n\n"
        + table(("Points", "Latency: median, 99 % and longest", "Steps later than 10 ms", "Flight"), *rows)
    )


def measure(out):
    rows = [*window_rows(), *room_rows(out), *hop_rows(out), *limit_rows(out), *stream_rows(out)]
    return f"{table(HEAD, *rows)}\n\n{cloud_section(out)}"
