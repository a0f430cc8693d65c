"""Between controller and guard."""

from enum import IntEnum

from varcable_ros.layout import Layout
from varcable_ros.messages.status import Level
from varcable_ros.messages.topics import Topic

# `load` is the pull that would hold the drum still. `length` and its rate stand in for a failed encoder. A drive that
# takes a speed or a position gets `speed`, in m/s of paying out.
WINCH_DEMAND = Layout(
    **dict.fromkeys(("active", "current", "load", "encoder_zero", "zero_known", "encoder_failed"), 1),
    length=1,
    length_rate=1,
    speed=1,
    gives_way=1,  # to a contact, so the drum may be pulled faster than `winch.speed_max`
)


class Trip(IntEnum):
    """Why the guard has stopped following the controller."""

    NONE = 0
    SPEED = 1
    RANGE = 2
    WRONG_SIGN = 3
    NOT_FOLLOWING = 4
    LOST_ZERO = 5


TRIPS = {
    Trip.SPEED: "the drum exceeded `winch.speed_max`, unless its encoder is late or wrong",
    Trip.RANGE: "the drum was about to leave `winch.length_min` to `.length_max`",
    Trip.WRONG_SIGN: "the drum sped up against its current, so the sign of `winch.encoder_scale` or `.command_scale` "
    "is wrong. Run `varcable commission`, then start the guard again",
    Trip.NOT_FOLLOWING: "the drum does not do as it is told: it is jammed, or its encoder or "
    "`winch.command_scale` is wrong",
    Trip.LOST_ZERO: "the encoder has jumped, so the drive's zero is in doubt. Land, and restart the winch's driver",
}
LASTING_TRIPS = (Trip.WRONG_SIGN, Trip.LOST_ZERO)  # these outlast the hand-back


class GuardState(IntEnum):
    """From BY_ENCODER on it holds the length itself."""

    LISTENING = 0
    FOLLOWING = 1
    BY_ENCODER = 2
    GIVING_WAY = 3
    BY_LATE_ENCODER = 4
    BY_MOCAP = 5
    BY_BOTH = 6
    BLIND = 7
    LETTING_GO = 8
    STOPPED = 9  # these two are of a drive that takes a speed or a position
    CREEPING = 10


GUARD_STATUS = {
    GuardState.LISTENING: (Level.OK, "leaving the current as it is, until it is known what the cable bears"),
    GuardState.FOLLOWING: (Level.OK, "passing the controller's demand"),
    GuardState.BY_ENCODER: (Level.OK, "holding the length by encoder"),
    GuardState.GIVING_WAY: (Level.WARN, "giving way: the payload is pulled or held"),
    GuardState.BY_LATE_ENCODER: (Level.WARN, "holding the length with low gain, since the encoder is late or disputed"),
    GuardState.BY_MOCAP: (Level.WARN, "holding the length by mocap, without the encoder"),
    GuardState.BY_BOTH: (Level.WARN, "holding the length as far as encoder and mocap agree"),
    GuardState.BLIND: (Level.WARN, f"nothing usable on {Topic.ENCODER}: bearing the load, so that friction holds"),
    GuardState.LETTING_GO: (Level.ERROR, "letting the drum go"),
    GuardState.STOPPED: (Level.OK, "holding the length"),
    GuardState.CREEPING: (Level.WARN, "holding the length, but the encoder counts on"),
}

# `holding` is 1 unless the guard follows the controller, and `state` is a GuardState.
GUARD_REPORT = Layout(tripped=1, holding=1, state=1)
