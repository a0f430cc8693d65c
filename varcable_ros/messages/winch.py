"""Between controller and guard."""

from enum import IntEnum

from varcable_ros.layout import Layout

# `load` is the pull that would hold the drum still. `length` and its rate stand in for a failed encoder.
WINCH_DEMAND = Layout(
    active=1, current=1, load=1, encoder_zero=1, zero_known=1, encoder_failed=1, length=1, length_rate=1
)


class Trip(IntEnum):
    """Why the guard has stopped passing the controller's current."""

    NONE = 0
    SPEED = 1
    RANGE = 2
    WRONG_SIGN = 3


TRIPS = {
    Trip.SPEED: "the drum exceeded `winch.speed_max`",
    Trip.RANGE: "the drum was about to leave `winch.length_min` to `.length_max`",
    Trip.WRONG_SIGN: "the drum sped up against its current, so the sign of `winch.encoder_scale` or `.command_scale` "
    "is wrong. Run `varcable commission`, then start the guard again",
}

# `holding` is 1 while the guard sets the current itself.
GUARD_REPORT = Layout(tripped=1, holding=1)
