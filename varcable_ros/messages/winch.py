"""Between controller and guard."""

from enum import IntEnum

from varcable_ros.layout import Layout

# `load` is the pull that would hold the drum still. `length` and its rate stand in for a failed encoder. A drive that
# takes a speed or a position gets `speed`, in m/s of paying out.
WINCH_DEMAND = Layout(
    active=1, current=1, load=1, encoder_zero=1, zero_known=1, encoder_failed=1, length=1, length_rate=1, speed=1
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

# `holding` is 1 while the guard holds the length itself.
GUARD_REPORT = Layout(tripped=1, holding=1)
