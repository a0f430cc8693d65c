"""How long the rest of a mission takes, in seconds up to the landing. It errs on the long side."""

import math
from dataclasses import replace

from varcable_ros.itinerary.task import LAND_AT_HOME, with_loads
from varcable_ros.layout import Numbers
from varcable_ros.mission.order import Order, carry_height, height_above
from varcable_ros.mission.situation import Load, Situation
from varcable_ros.paths.limits import WINCH_SHARE
from varcable_ros.settings.schema import Settings

# What the steps take beside the way that they cover.
_PICKING_UP, _STOPPING, _SETTING_DOWN, _LANDING = 30.0, 5.0, 20.0, 12.0
_HAULING_SPEED = 0.25  # m/s


def _winch_speed(settings: Settings) -> float:
    return min(0.7 * WINCH_SHARE * settings.winch.speed_max, settings.reference.speed_max)


def _stop(settings: Settings, speed: float) -> float:
    return _STOPPING + speed / settings.reference.acceleration_max


def _setting_down(settings: Settings, payload_height: float, vehicle_height: float) -> float:
    """Until the hook is stowed."""
    mission, speed = settings.mission, _winch_speed(settings)
    feeling = 2 * mission.ground_range / mission.touchdown_speed
    lowering = max(payload_height - mission.ground_range, 0.0) / min(speed, mission.lowering_speed)
    return lowering + feeling + _SETTING_DOWN + vehicle_height / speed


def _picking_up(settings: Settings) -> float:
    return _PICKING_UP + (settings.mission.winching_altitude + carry_height(settings)) / _winch_speed(settings)


def time_to_put_down(now: Situation) -> float:
    """Below where it is."""
    s, settings = now.s, now.settings
    ground = now.expected_ground(s.vehicle_position).height
    height = float(s.vehicle_position[2] - ground)
    landing = _stop(settings, math.hypot(*s.vehicle_velocity)) + height / _winch_speed(settings) + _LANDING
    if now.load == Load.NONE:
        return landing + float(s.drum_length) / _winch_speed(settings)
    return landing + _setting_down(settings, float(s.payload_position[2] - ground), height)


def time_to_come_home(now: Situation) -> float:
    return _time_for(replace(now.order, tasks=(LAND_AT_HOME,), waited=0.0), now, now.load != Load.NONE)


def time_to_finish(now: Situation) -> float:
    """Without the time for which a task waits for a person."""
    return _time_for(now.order, now, not now.order.fetching and (now.standing or now.load != Load.NONE))


def _time_for(order: Order, now: Situation, loaded: bool) -> float:
    settings, mission, s = now.settings, now.settings.mission, now.s
    speed, fastest, seconds = _winch_speed(settings), settings.reference.speed_max, -order.waited
    here: Numbers = s.payload_position if loaded else s.vehicle_position
    carried = now.expected_ground(s.vehicle_position).height + carry_height(settings)
    if loaded and now.load != Load.HANGING:
        seconds += _picking_up(settings)
    else:
        seconds += (max(carried - here[2], 0.0) if loaded else float(s.drum_length)) / speed
    here = (here[0], here[1], max(here[2], carried))
    for task, finds in with_loads(order.tasks, loaded):
        pace, stops, there = fastest, True, here
        if task.kind == "go":
            waypoint = task.waypoint(here)
            pace, stops, there = min(waypoint.speed or fastest, fastest), waypoint.stop, waypoint.position
            seconds += waypoint.wait
        elif (place := order.place_of(task)) is not None:
            there = (place[0], place[1], height_above(task, place, settings))
        seconds += math.dist(here, there) / pace + (stops and there is not here) * _stop(settings, pace) + task.wait
        if task.kind == "deliver" or (task.kind == "land" and finds):
            seconds += _setting_down(settings, carry_height(settings), mission.winching_altitude)
        if task.kind == "fetch":
            seconds += mission.winching_altitude / speed + _picking_up(settings)
        elif task.kind == "dip" and place is not None:
            slowly = 2 * mission.ground_range / min(mission.touchdown_speed, _HAULING_SPEED)
            seconds += 2 * (there[2] - place[2]) / min(speed, mission.lowering_speed) + slowly + _SETTING_DOWN
        here = there
    return float(seconds + mission.winching_altitude / speed + _LANDING)
