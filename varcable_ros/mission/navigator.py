"""Plans goals and streams, and takes any program's leg round what is in its way, all in slices of a step.

The leg that is flown has always been checked beyond where it could stop. A plan takes over at an agreed time. One that
is not ready by then is begun again for a later time, and in the end from a stop.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from varcable_ros.errors import InputError
from varcable_ros.messages.reference import Mode
from varcable_ros.mission.halt import COMMITTED, endless, halted
from varcable_ros.mission.handover import Handover
from varcable_ros.mission.lookout import Lookout
from varcable_ros.mission.program import Leg
from varcable_ros.mission.stream import Stream
from varcable_ros.paths.chain import rest_time
from varcable_ros.paths.clearance import Clearance
from varcable_ros.paths.motion import Motion
from varcable_ros.paths.planner.conditions import kernels
from varcable_ros.paths.planner.job import Job
from varcable_ros.paths.planner.route import Plan
from varcable_ros.paths.planner.stretch import NoMotionError
from varcable_ros.paths.waypoints import Waypoint
from varcable_ros.settings.schema import Settings

SLICE, FIRST_SLICE = 30.0, 90.0  # of work in one step of the node
_LEAD, _LEAD_AMONG_OBSTACLES, _LEAD_MAX = 0.2, 0.5, 2.0  # s from the start of planning to that of the plan
_LATER = 2.5  # times the lead that was too short
_REVIEW_PERIOD, _REVIEWED = 0.25, 8.0  # s, and s beyond the time that it takes to brake
_CREEP, _CREEP_PERIOD = 0.5, 0.25  # m and s
_STEEP = 0.5  # m sideways, within which a mission's leg is one that sets down or picks up


@dataclass(frozen=True)
class _Errand:
    waypoints: Sequence[Waypoint]
    is_detour: bool  # the leg in use is blocked; or else it goes on if there is no way
    lead: float


@dataclass(frozen=True)
class _Planning:
    errand: _Errand
    handover: Handover
    job: Job[Plan]


class Navigator:
    """`t` is the time of the first knot that the node would send now."""

    def __init__(self, settings: Settings) -> None:
        kernels()
        self._settings = settings
        self.lookout, self.stream = Lookout(settings), Stream(settings)
        self.refusal = self.blockage = ""  # of an order, and of the leg in use; each for its reader to clear
        self.forget()

    def forget(self) -> None:
        """The controller has stopped following."""
        self.stream.forget()
        self._planning: _Planning | None = None
        self._queued: _Errand | None = None
        self._flown: Motion | None = None
        self._reviewed, self._begun_at, self.streams = (-math.inf, 0), -math.inf, False

    @property
    def ordered(self) -> Sequence[Waypoint]:
        """The waypoints that are being planned for."""
        errand = self._queued or (self._planning.errand if self._planning else None)
        return errand.waypoints if errand else ()

    def clearance(self, leg: Leg) -> Clearance:
        motion, world, sets_down = leg.motion, self.lookout.world, False
        if self._settings.reference.flies_mission and world.cloud is not None and not motion.planned:
            place, waypoints = motion.at(motion.start)[0, :2], motion.corridor.waypoints
            sets_down = not waypoints or math.dist(place, waypoints[-1].position[:2]) < _STEEP
        return Clearance(self._settings, world, self.lookout.length, leg.mode == Mode.PAYLOAD, sets_down)

    def order(self, waypoints: Sequence[Waypoint], t: float, leg: Leg) -> Leg:
        """Raises InputError if it is refused at once. Until there is a plan, the leg goes on."""
        self.stream.forget()
        self._queued, self.streams = _Errand(waypoints, False, self._lead()), False
        if self._planning is None and self._is_due(t, leg):
            leg = self._begin_queued(t, leg)
        self._flown = leg.motion
        return leg

    def steer(self, t: float, leg: Leg) -> Leg:
        """In every step, with the leg that the program wants."""
        if leg.motion is not self._flown:
            self._planning, self._reviewed = None, (-math.inf, 0)
        if self.stream.is_alive(t):
            leg = self._tracking(t, leg)
        elif self.streams:
            self.streams, leg = False, replace(leg, motion=self._halted(t, COMMITTED, leg)[0])
        leg = self._reviewed_leg(t, leg)
        try:
            if self._planning is not None:
                leg = self._advance(t, leg, SLICE)
            elif self._is_due(t, leg):
                leg = self._begin_queued(t, leg)
        except InputError as refusal:
            self.refusal = str(refusal)
        self._flown = leg.motion
        return leg

    def _is_due(self, t: float, leg: Leg) -> bool:
        """A goal that creeps is not worth a plan in every step."""
        if self._queued is None:
            return False
        bound_for, goal = leg.motion.corridor.waypoints[-1:], self._queued.waypoints[-1]
        creeps = any(math.dist(point.position, goal.position) < _CREEP for point in bound_for)
        return t - self._begun_at > _CREEP_PERIOD * creeps

    def _lead(self) -> float:
        return _LEAD_AMONG_OBSTACLES if self.lookout.world.has_obstacles else _LEAD

    def _halted(self, t: float, lead: float, leg: Leg) -> tuple[Motion, bool]:
        return halted(leg.motion, t, t + lead, self.clearance(leg))

    def _reviewed_leg(self, t: float, leg: Leg) -> Leg:
        """A new leg may be blocked, and wind or a new cloud may put something in the way of an old one."""
        motion, changes, limits = leg.motion, self.lookout.changes, self._settings.reference
        if t >= rest_time(motion) or (t - self._reviewed[0] < _REVIEW_PERIOD and changes == self._reviewed[1]):
            return leg
        self._reviewed, waypoints = (t, changes), motion.remaining(t) if motion.end < math.inf else []
        end = min(t + limits.speed_max / limits.acceleration_max + _REVIEWED, rest_time(motion))
        conflict = self.clearance(leg).first_conflict(motion, t, end)
        # A timed path was held to the fence before the flight, and a pilot's sticks keep to it by themselves.
        keeps_the_fence = not (waypoints or motion.planned or limits.flies_mission)
        if conflict is None or (conflict.with_fence and keeps_the_fence):
            return leg
        if (planning := self._planning) is not None:
            in_hand = not planning.handover.can_wait and self._halted(t, planning.handover.start - t, leg)[1]
            return leg if in_hand else self._begin(planning.errand, t, leg, brakes=True)
        if waypoints:
            return self._begin(_Errand(waypoints, True, self._lead()), t, leg)
        if conflict.time > t + _REVIEWED / 2 and self._halted(t, 3 * _REVIEW_PERIOD, leg)[1]:
            return leg  # the obstacle may yet go away
        stop = self._halted(t, COMMITTED, leg)[0]
        if motion.end == math.inf or not motion.planned:
            self.blockage, stop = f"{conflict} on the path ahead.", endless(stop, t, motion.remaining(t))
        return replace(leg, motion=stop)

    def _begin_queued(self, t: float, leg: Leg) -> Leg:
        errand, self._queued = self._queued, None
        assert errand is not None
        begun = self._begin(errand, t, leg)
        return self._advance(t, leg, FIRST_SLICE) if begun is leg else begun

    def _begin(self, errand: _Errand, t: float, leg: Leg, brakes: bool = False) -> Leg:
        """The leg is braked at once if it could no longer stop from where the plan would take over.

        A blocked leg gives way to its stop in any case, so that what has been sent is safe should this node die.
        """
        self._begun_at, patient = t, errand.lead < _LEAD_MAX
        stop, in_hand = self._halted(t, errand.lead, leg)
        if brakes or not in_hand or not patient:
            stop = self._halted(t, COMMITTED, leg)[0]
            leg = replace(leg, motion=stop)
        if errand.is_detour:
            leg = replace(leg, motion=endless(stop, t, errand.waypoints))
        rests_at = max(rest_time(leg.motion), t)
        handover = Handover(
            leg.motion, min(t + errand.lead, rests_at) if patient else rests_at, stop, self.clearance(leg)
        )
        self._planning = _Planning(errand, handover, handover.job(errand.waypoints))
        return leg

    def _advance(self, t: float, leg: Leg, work: float) -> Leg:
        planning, self._planning = self._planning, None
        assert planning is not None
        errand, handover = planning.errand, planning.handover
        if t + COMMITTED > handover.start + 1e-9 and not handover.can_wait:
            newest = replace(errand, waypoints=self._queued.waypoints) if self._queued else errand
            self._queued = None
            return self._begin(replace(newest, lead=_LATER * errand.lead), t, leg)
        plan = None
        try:
            if (plan := planning.job.advance(work)) is None:
                self._planning = planning
                return leg
            self._reviewed = -math.inf, 0  # it was planned in the surroundings of a moment ago
            return replace(leg, motion=handover.flying(plan, t, max(handover.start, t + COMMITTED)))
        except InputError as refusal:
            if not handover.can_wait and (plan is not None or isinstance(refusal, NoMotionError)):
                return self._begin(replace(errand, lead=_LEAD_MAX), t, leg)  # from a stop it may well succeed
            if not errand.is_detour:
                raise
            self.blockage = str(refusal)
            return replace(leg, motion=endless(self._halted(t, COMMITTED, leg)[0], t, errand.waypoints))

    def _tracking(self, t: float, leg: Leg) -> Leg:
        if t == self._begun_at:
            return leg
        stop = leg.motion if self.streams else self._halted(t, _LEAD, leg)[0]
        self._planning, self._queued, self._begun_at, self.streams = None, None, t, True
        handover = Handover(leg.motion, t + _LEAD, stop, self.clearance(leg))
        motion = handover.tracking(self.stream.at(handover.start), self.stream.doubt, t) or stop
        return leg if motion is leg.motion else replace(leg, motion=motion)
