"""How long the rest of a delivery takes, in seconds up to the landing. It errs on the long side."""

import math
from itertools import pairwise

from varcable_ros.mission.order import carry_height
from varcable_ros.mission.situation import Load, Situation
from varcable_ros.paths.limits import WINCH_SHARE
from varcable_ros.settings.schema import Settings

# What the steps take beside the way that they cover.
_PICKING_UP, _STOPPING, _SETTING_DOWN, _LANDING = 30.0, 5.0, 20.0, 12.0


def _winch_speed(settings: Settings) -> float:
    """Also that of a vehicle with an empty hook."""
    return min(0.7 * WINCH_SHARE * settings.winch.speed_max, settings.reference.speed_max)


def _stop(settings: Settings, speed: float) -> float:
    return _STOPPING + speed / settings.reference.acceleration_max


def _down_from(settings: Settings, payload_height: float, vehicle_height: float) -> float:
    mission, speed = settings.mission, _winch_speed(settings)
    feeling = 2 * mission.ground_range / mission.touchdown_speed
    lowering = max(payload_height - mission.ground_range, 0.0) / min(speed, mission.lowering_speed)
    return lowering + feeling + _SETTING_DOWN + 2 * vehicle_height / speed + _LANDING


def time_to_put_down(now: Situation) -> float:
    """Below where it is."""
    s, settings = now.s, now.settings
    ground = now.expected_ground(s.vehicle_position).height
    stopping, height = _stop(settings, math.hypot(*s.vehicle_velocity)), float(s.vehicle_position[2] - ground)
    if now.load == Load.NONE:
        return stopping + float(s.drum_length + height) / _winch_speed(settings) + _LANDING
    return stopping + _down_from(settings, float(s.payload_position[2] - ground), height)


def time_to_finish(now: Situation) -> float:
    """Without the time for which a fetch waits for the word."""
    order, settings, mission = now.order, now.settings, now.settings.mission
    seconds, speed, start = 0.0, _winch_speed(settings), now.s.payload_position
    if order.pick_up is not None:
        seconds += (math.dist(now.s.vehicle_position, order.pick_up) + mission.winching_altitude) / speed + _STOPPING
        start = order.pick_up
    if order.pick_up is not None or now.load != Load.HANGING:
        seconds += _PICKING_UP + mission.winching_altitude / speed
    lift = max(now.expected_ground(start).height + carry_height(settings) - float(start[2]), 0.0)
    seconds, start = seconds + lift / speed, start + [0, 0, lift]
    if order.destination is not None:
        waypoints, fastest = order.carry_waypoints(settings), settings.reference.speed_max
        corners = pairwise([start, *(waypoint.position for waypoint in waypoints)])
        for (one, other), waypoint in zip(corners, waypoints, strict=True):
            pace = min(waypoint.speed or fastest, fastest)
            seconds += math.dist(one, other) / pace + waypoint.wait + waypoint.stop * _stop(settings, pace)
    return seconds + _down_from(settings, carry_height(settings), mission.winching_altitude)
