"""The motion of each step of a mission."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from varcable_ros.estimation.cable.cable_estimator import OUT_OF_REACH
from varcable_ros.estimation.cable.length import HOME_DOUBT, RADIUS_DOUBT
from varcable_ros.estimation.cable.resting import CLIMB_SHARE
from varcable_ros.layout import Array
from varcable_ros.messages.reference import UNBOUNDED, Mode
from varcable_ros.mission.checks import check_way, flyable
from varcable_ros.mission.ground import apart
from varcable_ros.mission.order import carry_height, height_above
from varcable_ros.mission.program import Leg
from varcable_ros.mission.room import line
from varcable_ros.mission.routes import check_space, nearest_rest, redirected, route_motion
from varcable_ros.mission.setpoints import measured_motion
from varcable_ros.mission.situation import CLEARANCE, LANDING_HEIGHT, LEAN_MAX, Load, Situation
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.paths.limits import WINCH_SHARE, stop_bounds
from varcable_ros.paths.motion import Motion, stop_from
from varcable_ros.paths.space import allowed_space
from varcable_ros.paths.spline import DEGREE, SplinePath, still
from varcable_ros.paths.waypoints import Route, Waypoint, plan_route
from varcable_ros.settings.fields import Vector
from varcable_ros.settings.schema import Settings

LOAD_RATE = 0.2  # of the nominal weight per second, which sets how hard the payload is plucked
_SLACK = 0.3  # m of spare cable
_BAND = 0.25  # m about its altitude that the vehicle keeps while winching
_FEELING_SPEED, _FREEING_SPEED = 0.25, 0.5  # m/s of a drum that will meet the payload, and of one that should not
_BESIDE = 1.5  # m from a landed vehicle to a payload that is not seen, at most
_CREEP_SPEED, _CREEP_MAX = 0.1, 3.0  # m/s and m
_SWUNG = 1.2  # m from where a payload lay, within which it is put back there
_LEAN_GAIN = 1.8  # the ground's friction hides a part of the push; after leaning too far, the gain halves
_SET_DOWN = 0.7  # of the pull at which the payload slid
_HELD_DOWN = 0.03  # m; a setpoint further above a vehicle that its cable holds would keep the payload light
_REELING_SHARE = 0.95  # of the speed that plans may ask of the winch
_SINKING_SPEED = 1.5  # m/s of the vehicle, which keeps it out of its own wake
HOOK_HEIGHT = 1.0  # m of an empty hook above the ground, in transit
_ABOVE_IT = 0.5  # m
_DRUM_ACCELERATION, _SLACKENING_SPEED = 1.6, 0.5  # m/s² and m/s
_SPAN, _GIVING_SLACK = 0.2, 1.5  # s of the drum's spline; m of a pay-out that must begin twice as briskly
_DOUBLING = 2.5  # m above the expected ground, where it is so unlikely that it is felt for at twice the speed
_FEELING_STAGES = np.array([2.5, 2.0, 1.5, 1.2, 0.9, 0.7, 0.5, 0.35, 0.2, 0.1])  # m
_COMMITTED = 1.2  # s of a motion that a new one cannot change
_IN_WATER_SPEED, _DRIPPING = 0.3, 0.4  # m/s, and m above the surface


@dataclass
class Legs:
    """Builds the leg that follows `earlier` at `t`, or that starts from what is measured."""

    now: Situation
    earlier: Leg | None
    t: float
    state: Array
    beyond: int | None = None  # waypoints of the leg that come after those of the order's `via`, if it has those

    def __post_init__(self) -> None:
        self._settings = settings = self.now.settings
        self._mission, self._s = settings.mission, self.now.s
        self._winch_speed, self._hook_speed = (  # with a payload, and without
            min(share * WINCH_SHARE * settings.winch.speed_max, settings.reference.speed_max)
            for share in (_REELING_SHARE, 1)
        )
        # A drum that cannot give way stops the whole vehicle when the cable comes taut.
        self._feeling_speed = _FEELING_SPEED / (1 + settings.winch.sets_length)
        self._take_up_pull = self.now.friction + (settings.payload.hook_mass + 0.22 * settings.payload.mass) * GRAVITY

    # The vehicle follows the path, and the winch gives way above a pull.

    def take_off(self) -> Leg:
        payload, present = self._s.payload_position, self._present(Mode.VEHICLE)
        x, y, z = present[0, :3]
        above = payload + [0, 0, self._pick_up_altitude]
        clear = payload[2] + min(LANDING_HEIGHT, 0.7 * self._pick_up_altitude)
        motion, route = self._flight([(x, y, max(z, clear)), tuple(above)])
        # Pay out ahead of the climb, so that the cable stays slack whatever its zero and the drum's radius.
        distance = np.linalg.norm(route.path.points - payload, axis=1, keepdims=True)
        spare = _SLACK / 2 + HOME_DOUBT + RADIUS_DOUBT * np.abs(distance - self._s.length)
        spare += 2 * CLIMB_SHARE * self.now.height_error * np.linspace(0, 1, len(distance))[:, None]
        if self.now.unseen:  # it may lie anywhere within the cable's reach
            distance = np.hypot(distance, min(self._s.drum_length, _BESIDE))
        lengths = np.clip(np.maximum.accumulate(distance + spare), present[0, 3], self._length_max)
        motion = replace(motion, length=SplinePath(lengths, route.path.spacing))
        return Leg(motion.joined(present, self.t, self._settings, 0), Mode.VEHICLE, pull_limit=self._take_up_pull)

    def take_up(self) -> Leg:
        return self._reeling_up(self._feeling_speed)

    def _reeling_up(self, speed: float) -> Leg:
        """It ends so short that a drum which gets there has no payload, whatever its zero and radius."""
        shortest = min(self._s.length, self._s.drum_length)
        if (place := self.now.order.gripped_at) is not None:
            shortest = self._s.vehicle_position[2] - place[2] - self._mission.ground_range
        shortest -= 2 * CLIMB_SHARE * self.now.height_error
        return self._winching(shortest * (1 - RADIUS_DOUBT) - HOME_DOUBT - 2 * OUT_OF_REACH, speed)

    def load(self) -> Leg:
        rate = LOAD_RATE * self._settings.payload.mass * GRAVITY
        leg = self._winching(min(self._s.drum_length, self._s.length) - 2 * self.now.clearance, 0.1, anew=True)
        if self.now.unseen:
            leg = replace(leg, motion=self._creeping_up(leg.motion))
        return replace(leg, pull_limit=max(float(self._s.tension), self._take_up_pull), pull_limit_rate=rate)

    def lean(self) -> Leg:
        """The wind has begun to push the unloaded payload. It is set down, and the cable tilted to bear that push."""
        s, pushes = self._s, self.now.leans
        pushes.append(self.now.push)
        shift = self.now.way_upwind if self.now.unseen else self.now.slide
        reversals = sum(before @ after < 0 for before, after in pairwise(pushes))
        tilt = _LEAN_GAIN * pushes[-1] / GRAVITY / 2**reversals
        tilt *= min(1.0, LEAN_MAX / max(float(np.linalg.norm(tilt)), 1e-9))
        x, y, z = self._present(Mode.VEHICLE)[0, :3]
        motion, _ = self._flight([(*((x, y) + shift - s.length * tilt), min(z, s.vehicle_position[2] + _HELD_DOWN))])
        return Leg(motion, Mode.VEHICLE, pull_limit=max(_SET_DOWN * float(s.tension) - 2 * self.now.friction, 0.0))

    def slacken(self) -> Leg:
        slack = _SLACK + 2 * self.now.ground.doubt + self.now.drift
        leg = self._winching(max(self._s.drum_length, self._s.length + slack), _SLACKENING_SPEED, anew=True)
        pull = max(float(self._s.tension), self._take_up_pull)
        return replace(leg, pull_limit=pull, pull_limit_rate=-pull)

    def free(self) -> Leg:
        """As the take-up, but quicker where the drum can give way: only a gripper that has failed stops it."""
        return self._reeling_up(self._feeling_speed if self._settings.winch.sets_length else _FREEING_SPEED)

    def reel_in(self) -> Leg:
        """Before a landing nearby, the vehicle sets off meanwhile. It sinks half as fast as the hook rises."""
        length, aside = min(self.now.stow_length, self._s.drum_length), None
        if self.now.lands_next and (reeled := self._s.drum_length - length) > HOOK_HEIGHT:
            here = self._present(Mode.VEHICLE)[0, :3]
            aside = (*self._landing_place(), here[2] - np.clip(self.now.height - 2 * LANDING_HEIGHT, 0.0, reeled / 2))
            way = line(here, aside)
            if self.now.room.to_hang(way - [0, 0, self._s.drum_length], way):  # no detour can be made of this motion
                aside = None
        leg = self._winching(length, self._hook_speed, anew=True, aside=aside)
        return replace(leg, pull_limit=self._empty_hook_pull)

    def approach(self) -> Leg:
        here, (x, y) = self._present(Mode.VEHICLE)[0], self._landing_place()
        corners = [(x, y, here[2])] * (apart(here, (x, y)) > _ABOVE_IT)
        corners.append((x, y, min(here[2], self.now.ground_below + LANDING_HEIGHT)))
        return Leg(self._flight(corners)[0], Mode.VEHICLE, pull_limit=self._empty_hook_pull)

    def _landing_place(self) -> tuple[float, float]:
        now, here, offset = self.now, self._present(Mode.VEHICLE)[0], self._mission.landing_offset
        place, payload = now.order.place_of(now.order.task), self._s.payload_position
        if place is None:
            place = payload[:2] + offset if now.lies_beside else here
        x, y = now.room.nearest(
            place,
            lambda room, xy: room.to_land(xy, now.ground_below, room.capped(here[2])) or room.on_the_way([here, xy]),
            (payload, math.hypot(*offset)) if now.lies_beside else None,
        )
        return float(x), float(y)

    def outbound(self) -> Leg:
        """Through the order's waypoints, or else to above its next place. It first climbs clear of the ground."""
        order, present = self.now.order, self._present(Mode.VEHICLE)
        (x, y, z), via = present[0, :3], order.way(present[0], self._settings, loaded=False)
        lowest = self._mission.ground_height + float(self._s.drum_length) + HOOK_HEIGHT
        place = order.place_of(order.task)
        if via:
            way = [_raised(waypoint, lowest) for waypoint in via]
            way, self.beyond = [*self._corners([(x, y, lowest)] * bool(z < lowest)), *way], 0
        else:
            above = (np.array([x, y, self._mission.ground_height]) if place is None else place) + [
                0,
                0,
                self._transit_altitude,
            ]
            cruise = max(z, above[2], lowest)
            way = [*self._corners([(x, y, cruise)]), Waypoint(position=(above[0], above[1], cruise), stop=False)]
            way += self._corners([tuple(above)])
        check_way([(x, y), *(waypoint.position for waypoint in way)], self.now.room)
        way = _sinking_gently(present[0, :3], way)
        motion = self._within_zones(
            lambda way: route_motion(present, way, None, self.t, self._settings, 0)[0], way, False
        )
        return Leg(motion, Mode.VEHICLE, pull_limit=self._empty_hook_pull)

    def hook_down(self) -> Leg:
        assert self.now.order.pick_up is not None
        depth = self._s.vehicle_position[2] - self.now.order.pick_up[2] + self._mission.ground_range
        return self._winching(max(depth * (1 + RADIUS_DOUBT) + HOME_DOUBT, self._s.drum_length), self._hook_speed)

    def hover(self) -> Leg:
        return self._winching(self._s.drum_length, _FEELING_SPEED, anew=True)

    def sink(self) -> Leg:
        assert self.now.destination is not None
        depth = max(self._s.payload_position[2] - self.now.destination[2], 0.0)
        leg = self._winching(self._s.drum_length + depth, _IN_WATER_SPEED, anew=True)
        return replace(leg, pull_limit=self.now.pull_max)

    def haul(self) -> Leg:
        assert self.now.order.surface is not None
        rise = max(self.now.order.surface + _DRIPPING - self._s.payload_position[2], 0.0)
        leg = self._winching(min(self._s.drum_length, self._s.length) - rise, _IN_WATER_SPEED, anew=True)
        return replace(leg, pull_limit=self.now.pull_max)

    def stay(self) -> Leg:
        """Wherever the last motion ends."""
        if self.now.order.surface is not None:
            if self.earlier is not None and self.now.arrived and self.now.load == Load.HANGING:
                return replace(self.earlier, pull_limit=self.now.pull_max)  # the drum may still be on its way there
            return replace(self.hover(), pull_limit=self.now.pull_max)
        if self.earlier is not None and self.earlier.mode == Mode.PAYLOAD and self.now.arrived:
            return self.earlier
        return self.wait() if self.now.load == Load.HANGING else self.hover()

    # The payload follows the path, and the generator shares the work between vehicle and winch.

    def weigh(self) -> Leg:
        place = self._lifted_from()
        height = max(place[2] + self.now.clearance, self._s.payload_position[2], self._rest()[2])
        return self._hoisting((place[0], place[1], height), 2 * self._mission.touchdown_speed)

    def lift(self) -> Leg:
        """The cable ends at `mission.carry_length`. If it is that short already, the vehicle climbs."""
        place, task, s = self._lifted_from(), self.now.order.task, self._s
        height = max(place[2] + carry_height(self._settings), s.payload_position[2])
        if task.kind == "dip" and task.place is not None and self.now.order.dipped:
            height = max(height, height_above(task, task.place, self._settings))
        if self._settings.winch.turns:
            height = max(height, s.vehicle_position[2] - self._mission.carry_length - _BAND)
        is_short = s.length < self._mission.carry_length + _BAND
        if is_short and task.kind == "go" and task.place is not None:  # there may be a ceiling above a low waypoint
            height = min(height, max(task.place[2], place[2] + self._mission.ground_range + 2 * self.now.clearance))
        leg = self._hoisting((place[0], place[1], height), self._winch_speed)
        return replace(leg, weights=self._mission.transit_weights) if is_short else leg

    def carry(self) -> Leg:
        settings, order, start = self._settings, self.now.order, self._present(Mode.PAYLOAD)[0]
        if self.earlier is not None and self.earlier.mode == Mode.PAYLOAD and self.now.left < math.inf:
            start = self.earlier.motion.at(self.earlier.motion.end)[0]
        way = order.way(start, settings)
        if order.via and order.stop.deck:  # it is followed only from the last waypoint on
            way = way[: len(order.via)]
        if self.now.ride:
            way = [waypoint.model_copy(update={"speed": self.now.chasing_speed()}) for waypoint in way]
        else:
            check_way([start, *(waypoint.position for waypoint in way)], self.now.room)
        motion = self._within_zones(self._carrying, _sinking_gently(start[:3], way), True)
        self.beyond = len(way) - len(order.via)
        space = allowed_space(settings).including(self._s.payload_position).including(self._rest())
        check_space(motion, self.t, motion.end, settings, space)
        return Leg(motion, weights=self._mission.transit_weights)

    def lower(self) -> Leg:
        now = self.now
        now.target = self._lifted_from() if now.order.ending or now.destination is None else now.destination
        wanted = now.target
        if now.order.ending and not (now.ride or now.order.leaves):
            now.target = self._clear_of_obstacles(wanted)
        ground = now.expected_ground(now.target)
        # Once the ground has been found, the payload waits just above it, so that a calm spell lasts for the descent.
        highest = now.touches[-1] + CLEARANCE / 2 + now.ground.doubt if now.touches else ground.height + ground.range
        place = (now.target[0], now.target[1], highest + CLEARANCE / 2)
        return self._hoisting(place, self._lowering_speed, across=apart(wanted, place) > 0)

    def touch_down(self) -> Leg:
        ground = self.now.expected_ground(self.now.target)
        deepest = ground.height - ground.range - CLEARANCE - self.now.deck.heave * bool(self.now.ride)
        place = (self.now.target[0], self.now.target[1], deepest)
        return self._hoisting(place, self._mission.touchdown_speed, self._feeling(ground.height, ground.range))

    def hold_out(self) -> Leg:
        x, y, z = self.now.target
        return self._hoisting((x, y, z), self._mission.touchdown_speed, self._feeling(z, 0.0))

    def dip(self) -> Leg:
        """The water is expected within `mission.ground_range` above the place."""
        place = self.now.destination
        assert place is not None
        stages = [(place[2] + self._mission.ground_range, self._lowering_speed)]
        return self._hoisting(tuple(place), min(_IN_WATER_SPEED, self._lowering_speed), stages)

    def wait(self) -> Leg:
        return Leg(self._payload_motion([Waypoint(position=tuple(self._rest()))], self._s.length))

    def stop(self) -> Leg:
        """In the mode in use. A payload that something holds up gets its setpoint back, and so its tension."""
        if self.earlier is not None and self.earlier.mode == Mode.PAYLOAD:
            place = self._s.payload_position if self.now.still or self.now.touched else self._rest()
            return Leg(self._payload_motion([Waypoint(position=tuple(place))], 0.0), weights=self.earlier.weights)
        if self.earlier is not None and self.earlier.pull_limit == self._empty_hook_pull:  # what pulls now is a snag
            return replace(self.hover(), pull_limit=self._empty_hook_pull)
        return replace(self.hover(), pull_limit=self._take_up_pull if self.now.load == Load.RESTING else UNBOUNDED)

    @property
    def _empty_hook_pull(self) -> float:
        return 2 * self._take_up_pull

    def _carrying(self, way: list[Waypoint]) -> Motion:
        return flyable(
            lambda limits, longer: self._payload_motion(way, longer * self._s.length, limits),
            self.t,
            self._settings,
            min(self._s.length, self._mission.winching_altitude),
        )

    def _within_zones(self, through: Callable[[list[Waypoint]], Motion], way: list[Waypoint], swings: bool) -> Motion:
        """A way that would cut a corner of the plan's geofence stops at each waypoint."""
        motion = through(way)
        if self.now.ride or not self.now.room.along(motion, self.t, swings):
            return motion
        return through([waypoint.model_copy(update={"stop": True}) for waypoint in way])

    def _clear_of_obstacles(self, below: Array) -> Array:
        """This place on the ground, or else one beside what is in the way there."""
        deepest, top = below[2] - self._mission.ground_range - CLEARANCE, float(self._s.vehicle_position[2])
        clear = self.now.room.nearest(below, lambda room, xy: room.to_winch(xy, deepest, room.capped(top)))
        return np.append(clear, below[2])

    def _feeling(self, expected: float, within: float) -> list[tuple[float, float]]:
        """Heights on the way down, and the speed to each: `mission.touchdown_speed` where the ground is likely."""
        if self.now.ride or self.now.touches:
            return []
        heights = _FEELING_STAGES[within > _FEELING_STAGES]
        middles = np.minimum((heights + np.append(within, heights[:-1])) / 2, _DOUBLING)
        speeds = np.minimum(self._mission.touchdown_speed * (1 + np.sqrt(middles / _DOUBLING)), self._lowering_speed)
        return list(zip((expected + heights).tolist(), speeds.tolist(), strict=True))

    @property
    def _lowering_speed(self) -> float:
        return min(self._winch_speed, self._mission.lowering_speed)

    @property
    def _pick_up_altitude(self) -> float:
        """The shorter the cable, the less the wind takes. Without mocap a long climb must measure the drum."""
        mission, s = self._mission, self._s
        low = min(max(mission.carry_length, 2 * LANDING_HEIGHT), mission.winching_altitude)
        is_low = s.vehicle_position[2] - s.payload_position[2] < low + _BAND and not self.now.unseen
        return low if is_low else mission.winching_altitude

    @property
    def _transit_altitude(self) -> float:
        """With an empty hook."""
        return self._mission.winching_altitude

    @property
    def _length_max(self) -> float:
        return self._settings.winch.length_max - _SLACK

    def _present(self, mode: Mode) -> Array:
        follows = self.earlier is not None and self.earlier.mode == mode
        return (
            self.earlier.sample(np.array([self.t]))[0]
            if self.earlier and follows
            else measured_motion(self.state, mode, relieved=self.earlier is not None)
        )

    def _rest(self) -> Array:
        carries = self.earlier is not None and self.earlier.mode == Mode.PAYLOAD
        if self.earlier and carries and (rest := nearest_rest(self.earlier.motion, self.t, self._settings)) is not None:
            return rest
        present = self._present(Mode.PAYLOAD).copy()
        present[3:] = 0  # early in a brisk climb they would put it metres below
        rest, _ = stop_from(present, stop_bounds(self._settings, self._s.length, present))
        return np.asarray(rest[0, :3])

    def _lifted_from(self) -> Array:
        """The place on the ground below where the payload can come to rest."""
        rest, spot = self._rest(), self.now.ground.spot
        if spot is not None and apart(rest, spot) < _SWUNG and not self.now.unseen:
            return spot
        return np.array([*rest[:2], self.now.expected_ground(rest).height])

    def _corners(self, corners: list[Vector]) -> list[Waypoint]:
        speed = min(self._winch_speed, _SINKING_SPEED)
        return [Waypoint(position=corner, speed=speed, stop=False) for corner in corners]

    def _flight(self, corners: list[Vector]) -> tuple[Motion, Route]:
        present = self._present(Mode.VEHICLE)
        return route_motion(present, self._corners(corners), None, self.t, self._settings, 0)

    def _winching(self, length: float, speed: float, anew: bool = False, aside: Vector | None = None) -> Leg:
        """The vehicle comes to rest, or goes `aside`. `anew` starts from the drum, which a clutch may hold back."""
        settings, present = self._settings, self._present(Mode.VEHICLE)
        length = min(max(length, min(self._mission.stow_length, self._s.drum_length)), self._length_max)
        if anew:  # a drum that reels in is braked here, or the controller's blend would take it on into the winch
            present[:, 3] *= present[1, 3] < 0
            present[0, 3] = self._s.drum_length
        rest, stop = stop_from(present, stop_bounds(settings, 0, present))
        acceleration = min(WINCH_SHARE * settings.winch.acceleration_max, _DRUM_ACCELERATION)
        span = _SPAN / (1 + (0 < length - rest[0, 3] < _GIVING_SLACK))
        route = plan_route(np.array([rest[0, 3], 0, 0]), [Waypoint(position=(length, 0, 0))], speed, acceleration, span)
        lengths = SplinePath(route.path.points[:, :1], route.path.spacing)
        position = still(rest[0, :3])
        if aside is not None:
            pace = speed * min(math.dist(rest[0, :3], aside) / max(abs(length - rest[0, 3]), 1e-3) + 0.1, 1.0)
            limit = settings.reference.acceleration_max
            position = plan_route(rest[0, :3], [Waypoint(position=aside)], pace, limit, 0.3).path
        position = _lasting(position, lengths.duration)
        motion = Motion(position, lengths, self.t, blend=stop, joined_at=self.t)
        return Leg(motion, Mode.VEHICLE, pull_limit=self._take_up_pull)

    def _creeping_up(self, motion: Motion) -> Motion:
        """This keeps the drum turning under its load. A frozen encoder would otherwise pass for a heavy payload."""
        start, settings = motion.position.sample(np.zeros(1))[0, 0], self._settings
        room = min(settings.generator.length_max - self._s.length, settings.safety.geofence_max[2] - start[2])
        top = start + [0, 0, np.clip(room - _BAND, 0.01, _CREEP_MAX)]
        route = plan_route(start, [Waypoint(position=tuple(top))], _CREEP_SPEED, 1.0, 0.2)
        return replace(motion, position=route.path)

    def _payload_motion(self, waypoints: list[Waypoint], pendulum: float, limits: Settings | None = None) -> Motion:
        settings = limits or self._settings
        if self.earlier is not None and self.earlier.mode == Mode.PAYLOAD:
            motion, _ = redirected(self.earlier.motion, waypoints, self.t, settings, pendulum)
        else:
            present = self._present(Mode.PAYLOAD)
            length = still(present[0, 3:])
            motion, _ = route_motion(present, waypoints, length, self.t, settings, pendulum)
        return motion

    def _hoisting(
        self, place: Vector, speed: float, stages: Sequence[tuple[float, float]] = (), across: bool = False
    ) -> Leg:
        """The winch does the work as far as the drum allows, and the vehicle the rest.

        `stages` are heights on a way down, each with the speed to it. `across` first flies level to above the place.
        """
        generator, altitude = self._settings.generator, float(self._s.vehicle_position[2])
        floor = min(altitude - _BAND, place[2] + generator.length_max - 2 * _BAND)
        shortest = max(generator.length_min + 2 * _BAND, min(self._s.length, self._mission.carry_length))
        ceiling = max(altitude, place[2] + shortest) + _BAND
        present = self._present(Mode.PAYLOAD)
        ahead = present[0, 2] + min(present[1, 2], 0) * _COMMITTED - CLEARANCE / 2
        way = [
            Waypoint(position=(place[0], place[1], height), speed=pace, floor=floor, ceiling=ceiling, stop=False)
            for height, pace in stages
            if height < ahead
        ]
        way.append(Waypoint(position=place, speed=speed, floor=floor, ceiling=ceiling))
        sideways = apart(place, present[0])
        if across:
            way.insert(0, Waypoint(position=(place[0], place[1], present[0, 2]), floor=floor, ceiling=ceiling))
        motion = self._payload_motion(way, self._s.length * (1 if sideways > 0.2 else 0.3 * (sideways > 0.01)))
        return Leg(motion, weights=self._mission.winching_weights)


def _raised(waypoint: Waypoint, lowest: float) -> Waypoint:
    x, y, z = waypoint.position
    return waypoint.model_copy(update={"position": (x, y, max(z, lowest))})


def _sinking_gently(start: Array, way: list[Waypoint]) -> list[Waypoint]:
    """A steep leg is flown so slowly that the vehicle keeps out of its own wake."""
    gentle, places = [], np.array([start, *(point.position for point in way)]).tolist()
    for before, waypoint in zip(places, way, strict=False):
        if (drop := before[2] - waypoint.position[2]) > CLEARANCE:
            speed = _SINKING_SPEED * math.dist(before, waypoint.position) / drop
            waypoint = waypoint.model_copy(update={"speed": min(speed, waypoint.speed or speed)})
        gentle.append(waypoint)
    return gentle


def _lasting(path: SplinePath, duration: float) -> SplinePath:
    """At least this long."""
    if not np.ptp(path.points, axis=0).any():
        return replace(path, spacing=duration / (len(path.points) - DEGREE))
    missing = max(math.ceil((duration - path.duration) / path.spacing), 0)
    return replace(path, points=np.vstack([path.points, np.tile(path.points[-1], (missing, 1))]))
