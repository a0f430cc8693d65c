"""Random rooms that have a way through, and the planner's record in them.

A hidden way for the shortest cable is drawn first, and nothing is put near it. The planner is told only the obstacles.
"""

import json
import time
from itertools import pairwise

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.paths.planner.bounds import Departure
from varcable_ros.paths.planner.conditions import kernels
from varcable_ros.paths.planner.job import Job
from varcable_ros.paths.planner.route import plan_motion
from varcable_ros.paths.sources import configured_waypoints
from varcable_ros.paths.spline import still
from varcable_ros.paths.surroundings import Surroundings, solid_table
from varcable_ros.settings.files import load_settings
from varcable_ros.settings.obstacles import obstacles_of
from varcable_ros.studies.flights import fly

LOW, HIGH = np.array([-2.0, -4.0, 0.0]), np.array([12.0, 4.0, 5.5])
SHORTEST, SPARE = 0.55, 0.2  # m of cable on the hidden way, and m beside the radii


def room(seed):
    """Settings: one or two walls with an opening each, and up to twelve pillars, crates and beams."""
    draw = np.random.default_rng(seed).uniform
    length = draw(1.0, 3.0)
    start, goal = (np.array([x, draw(-2.5, 2.5), draw(0.6, 1.5)]) for x in (0.0, 10.0))
    corners, obstacles = [start], []
    for x in (draw(2.5, 4), draw(6, 7.5)):
        y, z, thickness = draw(-2.5, 2.5), draw(0.8, 2.2), draw(0.02, 0.4)
        corners += [np.array([x - 1, y, z]), np.array([x + thickness + 1, y, z])]
        if not obstacles or draw() < 0.4:
            spare, width = draw(0, 1) ** 2 * 2.5, draw(1.5, 3.0)
            sill, lintel = z - 0.15 - SPARE - spare / 3, z + SHORTEST + 0.5 + SPARE + 2 * spare / 3
            sides = [
                (-4, 4, 0, max(sill, 0)),
                (-4, 4, lintel, 5.5),
                (-5, y - width / 2, 0, 5.5),
                (y + width / 2, 5, 0, 5.5),
            ]
            obstacles += [{"min": [x, y0, z0], "max": [x + thickness, y1, z1]} for y0, y1, z0, z1 in sides]
    corners.append(goal)
    way = np.vstack([np.linspace(*ends, 60) for ends in pairwise(corners)])
    payload = np.vstack([way, np.tile(start, (20, 1)), np.tile(goal, (20, 1))])
    lengths = np.concatenate([np.full(len(way), SHORTEST), *[np.linspace(SHORTEST, length, 20)] * 2])
    for _ in range(12):
        x, y, kind = draw(1, 9), draw(-4, 4), draw()
        if kind < 0.4:
            thing = {"centre": [x, y], "radius": draw(0.05, 0.6), "top": draw(2, 6)}
        elif kind < 0.75:
            thing = {"min": [x, y, 0], "max": [x + draw(0.4, 1.5), y + draw(0.4, 2), draw(0.5, 2.5)]}
        else:
            thing = {"min": [x, -4, z := draw(2, 4.5)], "max": [x + draw(0.05, 0.5), 4, z + draw(0.05, 0.5)]}
        alone = Surroundings(None, 0, solid_table(obstacles_of(json.dumps([thing]))), 0.15, 0.5, 0)
        gaps = alone.obstacle_gaps(payload, payload + lengths[:, None] * [0, 0, 1])
        if gaps.min() > SPARE + 0.05 and gaps[len(way) :].min() > 0.5:  # the wind takes it aside at the start
            obstacles.append(thing)
    changes = {
        "seed": seed,
        "initial.payload_position": start.tolist(),
        "initial.cable_length": length,
        "reference.waypoints": json.dumps([goal.tolist()]),
        "safety.obstacles": json.dumps(obstacles),
        "safety.geofence_min": LOW.tolist(),
        "safety.geofence_max": HIGH.tolist(),
        "duration": 40,
    }
    return load_settings("window", (), changes)


def planned(settings, winds=True):
    """The plan or None, and the processor time."""
    start, length = settings.initial.payload_position, settings.initial.cable_length
    departure = Departure.at_rest(np.array([*start, length]), None if winds else still([length]))
    world, began = Surroundings.for_planning(settings), time.process_time()
    try:
        plan = Job(lambda: plan_motion(departure, configured_waypoints(settings), settings, world)).advance()
    except InputError:
        plan = None
    return plan, time.process_time() - began


def record(seed):
    """Whether it is solved, and in how many seconds: with the winch, and with the cable fixed at its first length."""
    settings = room(seed)
    kernels()
    return [(plan is not None, seconds) for plan, seconds in (planned(settings, winds) for winds in (True, False))]


def flown_through(seed):
    """Until a second after the path's end, or after the reference has given up. None if it is refused."""
    settings = room(seed)

    def conduct(simulation):
        for t in np.arange(2, settings.duration, 0.5):
            simulation.run(t)
            if simulation.referee.statuses["reference"].text != "following the path":
                break
        simulation.run(t + 1)

    try:
        flight = fly(settings, conduct)
    except InputError:
        return None
    body, world = flight.track.body, Surroundings.of(settings)
    bodies = body.payload_position, body.vehicle_position
    return {
        "seed": seed,
        "gap": min(world.obstacle_gaps(*bodies).min(), world.fence_gaps(*bodies).min()),
        "miss": np.linalg.norm(body.payload_position[-1] - configured_waypoints(settings)[0].position),
        "harm": flight.metrics["harm"],
    }
