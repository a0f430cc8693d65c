"""A delivery from ground to ground, as a sequence of steps. docs/missions.md describes each."""

import math
from collections.abc import Callable
from dataclasses import replace
from enum import Enum
from types import SimpleNamespace

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS, Errand, Mode, Positions
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.state import STATE
from varcable_ros.messages.status import Level
from varcable_ros.mission.program import Leg
from varcable_ros.mission.routes import remaining_waypoints, route_motion
from varcable_ros.mission.setpoints import measured_motion
from varcable_ros.mission.touchdown import TouchdownDetector, borne_weight
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.paths.feasibility import check_motion
from varcable_ros.paths.limits import WINCH_SHARE
from varcable_ros.paths.motion import Motion
from varcable_ros.paths.sources import configured_waypoints
from varcable_ros.paths.spline import SplinePath, still
from varcable_ros.paths.waypoints import Route, Waypoint, plan_route
from varcable_ros.settings.schema import Settings


class Step(Enum):
    TAKE_OFF = "taking off"
    TAKE_UP = "taking up the slack"
    LOAD = "loading the cable"
    WEIGH = "weighing"
    LIFT = "lifting"
    CARRY = "carrying"
    LOWER = "lowering"
    TOUCH_DOWN = "touching down"
    SLACKEN = "slackening"
    RELEASE = "releasing"
    REEL_IN = "reeling in"
    APPROACH = "approaching the landing place"
    LAND = "landing"
    STUCK = "stuck"


_CARRYING = (Step.WEIGH, Step.LIFT, Step.CARRY, Step.LOWER, Step.TOUCH_DOWN)
_SEQUENCE = list(Step)

_SLACK = 0.3  # m of spare cable
_CLEARANCE = 0.15  # m above the ground, for weighing and before the final descent
_LIFT_OFF = 0.015  # m
_SEARCH_DEPTH = 0.5  # m below the expected ground
_BAND = 0.25  # m about its altitude that the vehicle keeps while winching
_LOAD_RATE = 0.2  # of the told weight per second, which sets how hard the payload is plucked
_SETTLE_TIME = 2.0  # s for the mass estimate
_CALM_WAIT_MAX = 20.0  # s
_GRIPPER_WAIT_MAX = 5.0  # s
_LANDING_HEIGHT = 1.0  # m at which PX4 takes over


class Delivery:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._mission = settings, settings.mission
        self._waypoints = configured_waypoints(settings)
        self._destination = np.array(settings.mission.destination)
        self._winch_speed = min(0.7 * WINCH_SHARE * settings.winch.speed_max, settings.reference.speed_max)
        self._touchdown = TouchdownDetector()
        self._route: Route | None = None
        self._pick_up = np.zeros(3)
        self._begun = self._abort_asked = False
        self._problem = ""
        self._t = self._altitude = 0.0
        self.step = Step.TAKE_OFF

    @property
    def level(self) -> Level:
        return Level.ERROR if self._problem else Level.OK

    @property
    def text(self) -> str:
        return self.step.value + (self._problem and f": {self._problem}")

    def preview(self, state: Array) -> Leg:
        s = STATE.split(state)
        if not self._begun:
            hanging = s.payload_position[2] > self._mission.ground_height + 2 * _CLEARANCE
            self.step, self._pick_up = Step.CARRY if hanging else Step.TAKE_OFF, s.payload_position.copy()
            self._check_ahead(s, hanging)
        return self._enter(self.step, 0.0, None, state)

    def pause(self, t: float, handed_back: bool) -> None:
        if self.step == Step.CARRY and self._route is not None:
            self._waypoints = remaining_waypoints(self._route, t - self._t)[:-1]

    def go_to(self, goal: Positions, t: float, leg: Leg, report: Array) -> Leg:
        raise InputError("a delivery takes no goals; abort it, or fly `reference.kind: goals`.")

    def abort(self) -> tuple[bool, str]:
        if not self._begun:
            return False, "the delivery has not begun"
        self._abort_asked = True
        return True, "leaving the payload on the ground below, then landing"

    def update(self, t: float, leg: Leg, state: Array, report: Array) -> Leg:
        self._begun = True
        s, r = STATE.split(state), REPORT.split(report)
        if self._abort_asked:
            self._abort_asked, self._problem = False, self._problem or "aborted"
            following = self._escape(s)
        else:
            following = self._following(t, leg, s, r)
        return leg if following is None else self._enter(following, t, leg, state)

    def _escape(self, s: SimpleNamespace) -> Step | None:
        if self.step in (Step.TAKE_OFF, Step.TAKE_UP, Step.LOAD):
            return Step.SLACKEN if s.vehicle_position[2] > self._mission.ground_height + _LANDING_HEIGHT else Step.LAND
        if self.step in (Step.WEIGH, Step.LIFT, Step.CARRY):
            ground = self._mission.ground_height if self.step == Step.CARRY else self._pick_up[2]
            self._destination = np.array([*(s.payload_position[:2] + 1.5 * s.payload_velocity[:2]), ground])
            return Step.LOWER
        return None  # every later step already leads to the ground

    def _following(self, t: float, leg: Leg, s: SimpleNamespace, r: SimpleNamespace) -> Step | None:
        """The step to go on with, once this one is over."""
        step, mission, overtime = self.step, self._mission, t - leg.motion.end
        done = overtime >= 0
        if step in (Step.LOWER, Step.TOUCH_DOWN) and self._touchdown.landed(t, r, s):
            return Step.SLACKEN
        if step == Step.TAKE_UP:
            done |= s.drum_length - s.length < 0.005
        elif step == Step.LOAD:
            done = s.payload_position[2] > self._pick_up[2] + _LIFT_OFF
            if not done and r.pull > self._pull_max():
                return self._give_up(Step.SLACKEN, "the payload is too heavy to lift (`mission.payload_mass_max`)")
        elif step == Step.WEIGH:
            done = overtime >= _SETTLE_TIME
            if done and borne_weight(r) / GRAVITY > mission.payload_mass_max:
                self._destination = self._pick_up
                return self._give_up(
                    Step.LOWER,
                    f"the payload is too heavy at {borne_weight(r) / GRAVITY:.2f} kg (`mission.payload_mass_max`)",
                )
        elif step == Step.LOWER:
            # Where the payload is heading counts as much as where it is.
            miss = s.payload_position[:2] - self._destination[:2]
            calm = max(np.hypot(*miss), np.hypot(*(miss + s.payload_velocity[:2]))) < mission.touchdown_tolerance
            done = done and (calm or overtime > _CALM_WAIT_MAX)
        elif step == Step.TOUCH_DOWN and done:
            return self._give_up(Step.STUCK, f"no ground within {_SEARCH_DEPTH} m below where it was expected")
        elif step == Step.RELEASE:
            done = r.gripper > 0
            if r.gripper < 0 or t - self._t > _GRIPPER_WAIT_MAX:
                return self._give_up(Step.STUCK, "PX4 does not confirm that the gripper opened")
        return _SEQUENCE[_SEQUENCE.index(step) + 1] if done and step not in (Step.LAND, Step.STUCK) else None

    def _give_up(self, step: Step, problem: str) -> Step:
        self._problem = problem
        return step

    def _pull_max(self) -> float:
        """Enough for the heaviest allowed payload and the winch's friction."""
        return 1.25 * self._mission.payload_mass_max * GRAVITY + self._settings.winch.friction

    def _enter(self, step: Step, t: float, leg: Leg | None, state: Array) -> Leg:
        if step == Step.STUCK and leg is not None:
            self.step = step
            return replace(leg, errand=Errand.HOLD)
        if step == Step.STUCK:
            raise InputError(f"the delivery cannot go on: {self._problem}")
        mode = Mode.PAYLOAD if step in _CARRYING else Mode.VEHICLE
        present = leg.motion.at(t) if leg is not None and leg.mode == mode else measured_motion(state, mode)
        self.step, self._t = step, t
        build: Callable[[Array, SimpleNamespace], Leg] = (
            self._payload_leg if mode == Mode.PAYLOAD else self._vehicle_leg
        )
        return build(present, STATE.split(state))

    def _carry_waypoints(self) -> list[Waypoint]:
        x, y, z = self._destination
        return [
            *self._waypoints,
            Waypoint(position=(x, y, z + self._mission.winching_altitude - self._mission.carry_length)),
        ]

    def _payload_leg(self, present: Array, s: SimpleNamespace) -> Leg:
        mission, length = self._mission, still(present[0, 3:])
        if self.step == Step.CARRY:
            motion, self._route = route_motion(
                present, self._carry_waypoints(), length, self._t, self._settings, s.length
            )
            return Leg(motion, weights=mission.transit_weights)
        place, height, speed = {
            Step.WEIGH: (self._pick_up, _CLEARANCE, 2 * mission.touchdown_speed),
            Step.LIFT: (self._pick_up, mission.winching_altitude - mission.carry_length, self._winch_speed),
            Step.LOWER: (self._destination, _CLEARANCE, self._winch_speed),
            Step.TOUCH_DOWN: (self._destination, -_SEARCH_DEPTH, mission.touchdown_speed),
        }[self.step]
        if self.step != Step.TOUCH_DOWN:
            self._altitude = float(s.vehicle_position[2])
            self._touchdown = TouchdownDetector()
        # A drum too short to reach the ground leaves the rest of the way to the vehicle.
        floor = min(self._altitude - _BAND, place[2] + height + self._settings.generator.length_max - 2 * _BAND)
        target = Waypoint(
            position=tuple(place + [0, 0, height]), speed=speed, floor=floor, ceiling=self._altitude + _BAND
        )
        sideways = math.dist(place[:2], present[0, :2]) > 0.2
        motion, _ = route_motion(
            present, [target], length, self._t, self._settings, s.length * (1 if sideways else 0.3)
        )
        return Leg(motion, weights=mission.winching_weights)

    def _vehicle_leg(self, present: Array, s: SimpleNamespace) -> Leg:
        step, mission, settings = self.step, self._mission, self._settings
        position, paid_out = present[0, :3], present[0, 3]
        light_pull = settings.winch.friction + 0.25 * settings.payload.mass * GRAVITY
        if step in (Step.TAKE_OFF, Step.APPROACH):
            return Leg(self._flight(present), Mode.VEHICLE)
        if step == Step.TAKE_UP:
            return Leg(self._winching(present, s.length - 0.1, 0.15), Mode.VEHICLE, pull_limit=light_pull)
        if step == Step.LOAD:
            rate = _LOAD_RATE * settings.payload.mass * GRAVITY
            motion = self._winching(present, s.length - _SLACK, 0.1)
            return Leg(motion, Mode.VEHICLE, pull_limit=light_pull, pull_limit_rate=rate)
        if step == Step.SLACKEN:
            self._pick_up = s.payload_position.copy()
            motion = self._winching(present, max(s.drum_length, s.length + _SLACK), 0.3)
            return Leg(motion, Mode.VEHICLE, pull_limit=self._pull_max(), pull_limit_rate=-self._pull_max())
        if step == Step.REEL_IN:
            return Leg(
                self._winching(present, mission.stow_length, self._winch_speed), Mode.VEHICLE, pull_limit=2 * light_pull
            )
        motion = Motion(still(position), still([paid_out]), self._t).joined(present, self._t, settings, 0)
        return Leg(
            motion,
            Mode.VEHICLE,
            pull_limit=light_pull,
            errand=Errand.RELEASE_PAYLOAD if step == Step.RELEASE else Errand.LAND,
        )

    def _winching(self, present: Array, length: float, speed: float) -> Motion:
        """The vehicle stays where it is."""
        acceleration = min(WINCH_SHARE * self._settings.winch.acceleration_max, 1.0)
        route = plan_route(
            np.array([present[0, 3], 0, 0]), [Waypoint(position=(length, 0, 0))], speed, acceleration, 0.2
        )
        lengths = SplinePath(route.path.points[:, :1], route.path.spacing)
        position = SplinePath(np.tile(present[0, :3], (len(lengths.points), 1)), lengths.spacing)
        return Motion(position, lengths, self._t).joined(present, self._t, self._settings, 0)

    def _flight(self, present: Array) -> Motion:
        mission, (x, y, z) = self._mission, present[0, :3]
        if self.step == Step.TAKE_OFF:
            above = self._pick_up + [0, 0, mission.winching_altitude]
            corners = [(x, y, max(z, self._pick_up[2] + _LANDING_HEIGHT)), tuple(above)]
        else:
            x, y = self._pick_up[:2] + mission.landing_offset
            corners = [(x, y, z), (x, y, self._pick_up[2] + _LANDING_HEIGHT)]
        waypoints = [Waypoint(position=corner, speed=self._winch_speed, stop=False) for corner in corners]
        motion, route = route_motion(present, waypoints, still(present[0, 3:]), self._t, self._settings, 0)
        if self.step == Step.APPROACH:
            return motion
        # Pay out just ahead of the climb, so that the cable stays slack without piling up.
        needed = np.linalg.norm(route.path.points - self._pick_up, axis=1, keepdims=True) + _SLACK
        lengths = SplinePath(np.maximum(needed, present[0, 3]), route.path.spacing)
        return replace(motion, length=lengths).joined(present, self._t, self._settings, 0)

    def _check_ahead(self, s: SimpleNamespace, hanging: bool) -> None:
        mission, settings = self._mission, self._settings
        lifted = np.zeros((ORDERS, 4))
        lifted[0] = (
            *(self._pick_up + [0, 0, (mission.winching_altitude - mission.carry_length) * (not hanging)]),
            mission.carry_length,
        )
        carry, _ = route_motion(
            lifted, self._carry_waypoints(), still([mission.carry_length]), 0, settings, mission.carry_length
        )
        check_motion(carry, 0, carry.end, settings, s.length if hanging else mission.carry_length)
        places = {
            "`mission.destination`": self._destination,
            "the landing place": self._destination + [*mission.landing_offset, 0],
        }
        for name, place in places.items():
            if ((place < settings.safety.geofence_min) | (place > settings.safety.geofence_max)).any():
                raise InputError(f"the delivery is refused: {name} is outside the geofence. Move one of the two.")
