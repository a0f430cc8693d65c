"""What is measured, in the words of the step table."""

import math
from enum import Enum

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.estimation.cable.cable_estimator import BEARING, OUT_OF_REACH
from varcable_ros.estimation.cable.length import HOME_DOUBT, RADIUS_DOUBT
from varcable_ros.grippers.gripper import Jaws
from varcable_ros.layout import Array
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.report import REPORT, Phase
from varcable_ros.messages.state import SENSORS, STATE, Cable, Contact, Health
from varcable_ros.mission.deck import Deck, Ride
from varcable_ros.mission.ground import LIFT_OFF, Expectation, Ground, apart
from varcable_ros.mission.order import Order
from varcable_ros.mission.room import Room
from varcable_ros.mission.touchdown import TouchdownDetector, borne_weight
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.paths.motion import Motion
from varcable_ros.paths.space import allowed_space
from varcable_ros.settings.schema import Settings

CLEARANCE = 0.15  # m above the ground, for weighing and before the final descent
LANDING_HEIGHT = 1.0  # m at which PX4 takes over
LEAN_MAX = 0.15  # rad by which the cable is tilted into the wind at a time

_STILL, _STILL_TIME = 0.015, 0.5  # m and s
_DRUM_STILL = 0.1  # m/s
_SLACK_MIN = 0.12  # m
_TENSION_TIME, _WIND_TIME = 0.25, 4.0  # s
_FALLING = 0.2  # m/s
_STALL_SPEED, _STALL_LAG, _STALL_TIME = 0.03, 0.06, 0.3  # m/s, m behind its setpoint, s
_SLID = 0.04  # m
_HEIGHT_DOUBT, _STRETCH = 0.04, 0.004  # m, and of the length, for a payload that is not seen
_DRIFT_SHARE = 0.5
_ASLANT = 0.25  # m
_RELIEF = 0.4  # of the payload's share in the thrust
_CALM_SPELL = 5.0  # s
_DECK_MARGIN, _DECK_CONTACT_MAX = 0.3, 0.6  # m/s that are left to catch up with a deck, and at which it may be met
_ASTRAY = 1.5  # times `mission.touchdown_tolerance`
_SWING = 0.1  # rad
_TAKING_OVER = 2.5  # s in which the payload is still being weighed
_BRUSHING = 0.8  # of the weight
_HEAVY, _HOISTING = 0.9, 0.06  # of the nominal weight, and m/s
_THERE = 0.5  # m
_BESIDE = 3.0  # m within which a lying payload shows the height of the ground
_TAIL, _ARRIVED = 4.0, 0.03  # s of a motion in which what is left of it is watched, and m that count as nothing
_PASSING = 0.1  # s of its speed that are added, since it may pass its end before it stops there
_LIGHTER = 0.8  # of the weight
_RAISED, _RAISED_TIME, _TREMBLING = 0.06, 0.3, 0.05  # m above its setpoint, s and m, of a payload in somebody's hands
_OUT_OF_WATER = 0.3  # m
_FENCE_TIME = 4.0  # s for which a deck's course must keep inside
_PAYLOAD = list(SENSORS).index("mocap_payload")


class Load(Enum):
    HANGING = "hangs"
    RESTING = "rests on plausible ground, within the cable's reach"
    NONE = "is not on the hook"
    UNCLEAR = "neither hangs nor lies where ground is expected"


class Situation:
    """`s` is the state and `r` the controller's report. `begin` marks the start of a step.

    Without mocap the payload is `unseen`: the estimator puts it at the end of a taut cable, or where it last lay.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings, self.order, self.ground = settings, Order(), Ground(settings.mission)
        self.s, self.r = STATE.split(STATE.pack()), REPORT.split(REPORT.pack())
        self.armed = False
        self.height_error = 0.0  # m, of PX4's position
        self.overtime = -math.inf  # s since the step's motion ended
        self.jaws = Jaws.MOVING
        self.behind = 0.0  # m by which the reeling in lags its setpoint
        self._thrust = 0.0
        self._unladen_thrust = math.inf  # below which the rotors cannot be bearing the payload
        self.leans: list[Array] = []  # the pushes that the cable has been leant against in this pick-up
        self.target = np.zeros(3)  # where the payload is being put down
        self.touches: list[float] = []  # the heights at which it has met the ground there, too far from that
        self.repeats = self.steps = 0  # of this step, and of any in this task
        self.left = math.inf  # m of the step's motion, near its end
        self.routed = False  # the step flies the order's waypoints
        self.under_way = False  # the payload has been lifted, and has kept to a route since
        self.room = Room.of(settings, [])
        self.obstacle = ""  # why the planner finds no way
        self.deck = Deck()
        self.ride: Ride | None = None  # `s` and `r` are then relative to the deck
        self.dt = self._unraised_at = 0.0
        self._state, self._report = STATE.pack(), REPORT.pack()
        self._time = self._still_since = self._turned_at = self._tension = 0.0
        self._still_at, self._wind = np.full(3, math.inf), np.zeros(2)
        self.begin()

    def begin(self) -> None:
        self.began_at = self.s.payload_position.copy()
        self.overtime, self.jaws, self._turned_at, self.touched = -math.inf, Jaws.MOVING, self._time, False
        self._touchdown = TouchdownDetector()
        self.left, self._began, self._weight = math.inf, self._time, borne_weight(self.r)

    def follow(self, motion: Motion, t: float) -> None:
        self.overtime, self.left = t - motion.end, math.inf
        if self.overtime > -_TAIL:
            ends = motion.sample(np.array([t, max(motion.end, t)]))
            self.left = math.dist(*ends[:, 0]) + math.hypot(*ends[0, 1]) * _PASSING

    def ride_on(self, ride: Ride | None) -> None:
        if ride is self.ride:
            return
        if self.order.task.kind == "deliver" and self.deck.streams and self.order.task.point is not None:
            place = self.deck.at(self._time)[0] if ride is None else ride.anchor
            self.order.swap(self.order.task, self.order.task.at(place))
        self.ride, self.ground.spot = ride, None
        self._read()

    def _read(self) -> None:
        self.s, self.r = (s := STATE.read(self._state)), (r := REPORT.read(self._report))
        if self.ride:
            place, velocity = self.deck.at(self._time)
            shift = place - self.ride.anchor
            s.payload_position, s.payload_velocity = s.payload_position - shift, s.payload_velocity - velocity
            s.vehicle_position = s.vehicle_position - shift * (1, 1, 0)
            r.setpoint = np.concatenate([r.setpoint[:3] - shift, r.setpoint[3:]])

    def measure(self, time: float, state: Array, report: Array, armed: bool) -> None:
        self.dt, self._time = min(abs(time - self._time), _TENSION_TIME), time
        self._state, self._report, self.armed = state, report, armed
        self._read()
        s, r, share = self.s, self.r, self.dt / _TENSION_TIME
        self._tension += (s.tension - self._tension) * share
        self._thrust += (r.thrust - self._thrust) * share
        self._wind += (r.vehicle_force[:2] - self._wind) * share * _TENSION_TIME / _WIND_TIME
        self.ground.doubt = (_HEIGHT_DOUBT + _STRETCH * s.length) * self.unseen
        if r.phase == Phase.FLYING and r.mode == Mode.PAYLOAD and self._tension > 0.9 * borne_weight(r):
            self._unladen_thrust = self._thrust * (1 - _RELIEF * r.payload_mass / (r.payload_mass + r.vehicle_mass))
        elif not armed:
            self._unladen_thrust = math.inf
        unseen = abs(s.drum_rate) > _DRUM_STILL if self.unseen else not self.sees_payload
        if unseen or math.dist(s.payload_position, self._still_at) > (
            _TREMBLING if self.in_hands or self.ride else _STILL
        ):
            self._still_at, self._still_since = s.payload_position.copy(), time
        # Without a winch the vehicle is the hoist.
        self.behind = (
            s.drum_length - r.setpoint[3] if self.settings.winch.turns else r.setpoint[2] - s.vehicle_position[2]
        )
        if abs(s.drum_rate) > _STALL_SPEED or self.behind < _STALL_LAG:
            self._turned_at = time
        self.touched = self._touchdown.landed(time, r, s, self.on_plausible_ground) and r.flight_time > _TAKING_OVER
        self.order.longest = max(self.order.longest * armed, round(float(s.drum_length), 1))
        if not armed and self.still and self.in_reach:
            self.ground.spot = s.payload_position.copy()
        if s.payload_position[2] < r.setpoint[2] + _RAISED or self._tension > _LIGHTER * self._weight:
            self._unraised_at = time
        surface = self.order.surface
        if r.phase != Phase.FLYING and surface is not None and s.payload_position[2] > surface + _OUT_OF_WATER:
            self.order.surface, self.order.hauls = None, False

    @property
    def age(self) -> float:
        """Of this step."""
        return self._time - self._began

    @property
    def arrived(self) -> bool:
        """A smooth motion spends its last second on its last centimetres."""
        return self.overtime >= 0 or self.left < _ARRIVED

    @property
    def destination(self) -> Array | None:
        """Where the present task wants the payload."""
        return None if self.order.task.kind == "go" else self.order.payload_place(self.order.task, self.settings)

    @property
    def near_landing(self) -> bool:
        place = self.order.place_of(self.order.tasks[-1])
        return place is None or apart(self.s.vehicle_position, place) < _BESIDE

    @property
    def lands_next(self) -> bool:
        return self.order.task.kind == "land" and self.near_landing

    @property
    def bound_for_deck(self) -> bool:
        task = self.order.task
        return task.deck and task.point is not None and self.deck.is_heard(self._time)

    def chasing_speed(self) -> float:
        """Relative to the deck. Raises InputError for one that cannot be met."""
        deck, speed_max = self.deck, self.settings.reference.speed_max
        if deck.moves and self.unseen:  # it would be taken to lie still, and be dragged over the deck
            raise InputError("the destination moves, and only mocap can tell whether a payload rests on it")
        if deck.speed > speed_max - _DECK_MARGIN:
            raise InputError(f"the destination moves at {deck.speed:.1f} m/s, too fast for `reference.speed_max`")
        if deck.heave_rate + self.settings.mission.touchdown_speed > _DECK_CONTACT_MAX:
            raise InputError(f"the destination heaves at {deck.heave_rate:.1f} m/s, too fast to put the payload on it")
        return float(speed_max - deck.speed)

    @property
    def deck_is_lost(self) -> bool:
        deck, task = self.deck, self.order.task
        return task.deck and task.point is not None and deck.streams and deck.moves and not deck.is_heard(self._time)

    @property
    def deck_is_leaving(self) -> bool:
        """The geofence."""
        here, there = (self.deck.at(self._time + ahead)[0] for ahead in (0.0, _FENCE_TIME))
        space = allowed_space(self.settings)
        outside = ((there < space.low) | (there > space.high))[:2].any()
        return bool(outside or self.room.on_the_way([here, there]))

    @property
    def in_hands(self) -> bool:
        return self.order.task.hands

    @property
    def taken(self) -> bool:
        """Somebody has raised the payload, and bears a part of it."""
        return self._time - self._unraised_at >= _RAISED_TIME

    @property
    def lighter(self) -> bool:
        """Than when the step began."""
        touched = self.s.contact == Contact.SUPPORTED or self.s.cable != Cable.TAUT
        return bool(touched or self.touched or self._tension < _LIGHTER * self._weight)

    @property
    def laden(self) -> bool:
        """As far as the order and the sensors say."""
        if self.load == Load.NONE:
            return self.order.gripped_at is not None
        return self.load == Load.HANGING or not self.order.fetching

    @property
    def may_set_down(self) -> bool:
        """For a moment, without the hook letting go."""
        return self.settings.gripper.kind != "self_releasing"

    @property
    def unseen(self) -> bool:
        return self.settings.estimator.without_mocap or bool(self.s.by_pull)

    @property
    def sees_payload(self) -> bool:
        return bool(self.unseen or self.s.health[_PAYLOAD] == Health.GOOD or self.s.cable != Cable.EMPTY)

    @property
    def friction(self) -> float:
        return max(float(self.s.friction), self.settings.winch.friction)

    @property
    def pull_max(self) -> float:
        """Enough for the heaviest allowed payload."""
        return 1.25 * self.settings.mission.payload_mass_max * GRAVITY + self.friction

    @property
    def still(self) -> bool:
        return self._time - self._still_since >= _STILL_TIME

    @property
    def in_reach(self) -> bool:
        if self.unseen:
            return bool(self.s.cable != Cable.EMPTY)
        doubt = HOME_DOUBT * (1 if self.s.length_measured else 2)
        return self.sees_payload and bool(self.s.length < self.s.drum_length + doubt)

    def expected_ground(self, place: Array) -> Expectation:
        return self.ground.at(place, self.order.places)

    @property
    def on_plausible_ground(self) -> bool:
        return self.expected_ground(self.s.payload_position).allows(self.s.payload_position[2])

    @property
    def bearing(self) -> bool:
        """The cable pulls harder than taking up slack would."""
        least = BEARING * self.settings.payload.mass * GRAVITY + self.friction
        return bool(self.s.cable == Cable.TAUT and self._tension > least)

    @property
    def load(self) -> Load:
        s = self.s
        beyond = not self.unseen and s.drum_length < s.length * (1 - RADIUS_DOUBT) - HOME_DOUBT - OUT_OF_REACH
        if (s.cable == Cable.EMPTY and not self.in_reach) or (s.cable == Cable.SLACK and beyond):
            return Load.NONE
        if s.cable != Cable.UNKNOWN and self.ground.bears(s.payload_position):
            return Load.RESTING
        airborne = s.payload_velocity[2] < -_FALLING or not self.on_plausible_ground
        if self.bearing or (s.cable == Cable.TAUT and airborne):
            return Load.HANGING
        return Load.RESTING if s.cable != Cable.UNKNOWN and self.on_plausible_ground else Load.UNCLEAR

    @property
    def tight(self) -> bool:
        """The slack may not last while the gripper opens."""
        return bool(self.s.drum_length - self.s.length <= _SLACK_MIN + self.ground.doubt)

    @property
    def may_let_go(self) -> bool:
        """The one condition for opening the gripper on a payload."""
        s = self.s
        slack = s.cable in (Cable.SLACK, Cable.EMPTY) and s.drum_length - s.length > _SLACK_MIN
        # A winch that binds feels like a slack cable, so the rotors must have been relieved as well.
        relieved = not self.unseen or self._thrust < self._unladen_thrust
        return bool(slack and relieved and self.still and self.on_plausible_ground and s.worst_health <= Health.BRIDGED)

    @property
    def stalled(self) -> bool:
        """The drum is asked to reel in, and its limited pull does not turn it."""
        return self._time - self._turned_at >= _STALL_TIME

    @property
    def taut(self) -> bool:
        """The estimator has then taken the length's zero."""
        stopped = self.stalled or self.settings.winch.sets_length  # such a drive does not stall
        return self.s.cable == Cable.TAUT and (self.unseen or (stopped and bool(self.s.length_measured)))

    @property
    def stow_length(self) -> float:
        """Nothing sees a bare hook, so an error in the drum's radius must not pull it into the winch."""
        stowed = self.settings.mission.stow_length + RADIUS_DOUBT * self.order.longest
        return stowed if self.settings.winch.turns else float(self.s.drum_length)

    @property
    def stowed(self) -> bool:
        return bool(self.s.drum_length < self.stow_length + HOME_DOUBT)

    @property
    def rise(self) -> float:
        """Of the payload, in this step."""
        return float(self.s.payload_position[2] - self.began_at[2])

    @property
    def clearance(self) -> float:
        return CLEARANCE + 2 * self.ground.doubt + self.drift

    @property
    def drift(self) -> float:
        """By which PX4's height may wander during a step near the ground."""
        return _DRIFT_SHARE * self.height_error

    @property
    def lifted(self) -> bool:
        """A drift of PX4's height looks like a rise, so under a light pull the drum must be hoisting too."""
        heavy = self._tension > _HEAVY * self.settings.payload.mass * GRAVITY
        sure = not (self.unseen and self.settings.winch.turns) or heavy or self.s.drum_rate < -_HOISTING
        return bool(sure and self.rise > LIFT_OFF + self.ground.doubt)

    @property
    def aslant(self) -> bool:
        """Of a payload whose place the taut cable has only now shown."""
        first = self.may_set_down and not (self.leans or self.touches)
        return self.unseen and first and math.hypot(*self.way_upwind) > _ASLANT

    @property
    def way_upwind(self) -> Array:
        """To where the vehicle will be once the payload hangs in the wind that the vehicle feels."""
        blown = self.settings.estimator.payload_drag_ratio * self._wind / (self.settings.vehicle.mass * GRAVITY)
        blown *= min(1.0, LEAN_MAX / max(math.hypot(*blown), 1e-9))
        return np.asarray(self.s.payload_position[:2] - self.s.length * blown - self.s.vehicle_position[:2])

    @property
    def slide(self) -> Array:
        """Likewise, sideways."""
        return np.asarray(self.s.payload_position[:2] - self.began_at[:2])

    @property
    def push(self) -> Array:
        """The steady acceleration that explains the slide and its speed, once it is long enough to tell."""
        velocity, way = self.s.payload_velocity[:2], math.hypot(*self.slide)
        return np.asarray(
            velocity * math.hypot(*velocity) / (2 * way) if way > _SLID and not self.unseen else np.zeros(2)
        )

    @property
    def mass(self) -> float:
        return borne_weight(self.r) / GRAVITY

    @property
    def calm(self) -> bool:
        """Where the payload is heading counts as much as where it is."""
        mission, miss = self.settings.mission, self.s.payload_position[:2] - self.target[:2]
        if self.order.ending or (not self.touches and mission.ground_range > _CALM_SPELL * mission.touchdown_speed):
            return True  # the place does not matter, or no calm spell would last until the ground is found
        if self.touches and self.r.tension < _BRUSHING * borne_weight(self.r):
            return True  # the height has drifted, and waiting would drag the payload along the ground
        ahead = miss + self.s.payload_velocity[:2]
        if self.overtime < 0:  # it is still on its way down, and only has to keep to that
            return math.dist(self.s.payload_position[:2], self.r.setpoint[:2]) < _ASTRAY * mission.touchdown_tolerance
        return max(math.hypot(*miss), math.hypot(*ahead)) < mission.touchdown_tolerance

    @property
    def astray(self) -> bool:
        """Of a payload that has touched down at its destination. Without a sensor on it, the miss is a guess."""
        miss = apart(self.s.payload_position, self.target)
        mission = self.settings.mission
        may_retry = not (self.order.ending or self.s.by_pull) and (mission.retry_without_mocap or not self.unseen)
        may_retry &= self.may_set_down and not (self.ride or self.in_hands)
        return may_retry and miss > _ASTRAY * mission.touchdown_tolerance

    def is_at(self, place: Array | None) -> bool:
        return place is not None and apart(self.s.payload_position, place) < _THERE

    def hangs_over(self, place: Array | None) -> bool:
        """A long cable swings wider."""
        return place is not None and apart(self.s.payload_position, place) < max(_THERE, _SWING * self.s.length)

    def is_above(self, place: Array | None) -> bool:
        return place is not None and apart(self.s.vehicle_position, place) < _THERE

    @property
    def lies_beside(self) -> bool:
        s = self.s
        near = self.sees_payload and apart(s.vehicle_position, s.payload_position) < _BESIDE
        return near and s.cable != Cable.TAUT and self.on_plausible_ground

    @property
    def ground_below(self) -> float:
        """The highest that it may be, under the vehicle."""
        if self.lies_beside or self.load == Load.RESTING:
            return float(self.s.payload_position[2])
        expected = self.expected_ground(self.s.vehicle_position)
        return expected.height + expected.range

    @property
    def height(self) -> float:
        """Of the vehicle's feet."""
        return float(self.s.vehicle_position[2]) - self.settings.vehicle.leg_height - self.ground_below

    @property
    def standing(self) -> bool:
        return not self.armed or (self.height < 0.1 and self.load != Load.HANGING)
