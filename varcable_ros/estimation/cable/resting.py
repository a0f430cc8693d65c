"""Where a payload lies that no sensor sees: beside the vehicle before the flight, and later where it was put down."""

import math

from varcable_ros.estimation.cable.length import HOME_DOUBT, RADIUS_DOUBT, Length
from varcable_ros.layout import Numbers
from varcable_ros.settings.schema import Settings

_PUT_DOWN_DOUBT = 0.1  # m
_SIDEWAYS_DOUBT_MAX = 1.5  # m
_HEIGHT_DOUBT = 0.1  # m, of the vehicle's climb and of the hook above the ground
CLIMB_SHARE = 0.7  # of the error in PX4's height, by which that changes during the climb
_FURTHER = 1.3  # times the distance of the last measurement, for another to be worth taking
_STRETCH = 0.02  # of the length
_UNDER_THE_ANCHOR = 0.05  # m at least, so that the cable has a direction


class RestingPlace:
    """`position` is None while the payload is on a taut cable."""

    def __init__(self, settings: Settings, length: Length, beside: bool = False) -> None:
        self._leg_height, self._length = settings.vehicle.leg_height, length
        self.position: Numbers | None = None
        self.doubt = _PUT_DOWN_DOUBT
        self._beside = beside  # it still lies where the vehicle stood
        self._length_on_the_ground, self._measured_at = settings.winch.home_length, 0.0

    def stand_beside(self, vehicle: Numbers, anchor: Numbers) -> None:
        """The payload is on the vehicle's own ground, in any direction that the cable reaches."""
        ground = min(vehicle[2] - self._leg_height, anchor[2] - _UNDER_THE_ANCHOR)
        self._beside, self._length_on_the_ground, self._measured_at = True, self._length.paid_out, 0.0
        reach = min(self._length.paid_out, _SIDEWAYS_DOUBT_MAX)
        self.position, self.doubt = (*vehicle[:2], ground), reach / 2  # on each axis, for any place in that circle

    def put_down(self, position: Numbers) -> None:
        self.position, self.doubt = tuple(position), self.doubt if self._beside else _PUT_DOWN_DOUBT

    def leave(self) -> None:
        """The payload has left the ground, or the hook."""
        self._beside = False

    def least_length(self, distance: float, height_error: float) -> float:
        """No drum can read less than this while the payload is on its hook."""
        share = RADIUS_DOUBT if self._beside else _STRETCH
        return distance * (1 - share) - HOME_DOUBT - CLIMB_SHARE * height_error * (2 if self._beside else 1)

    def straighten(self, anchor: Numbers, overhead: bool, height_error: float) -> None:
        """The cable has come taut. From `overhead`, the climb from the ground measures it, and so the drum's radius."""
        assert self.position is not None
        distance = math.dist(anchor, self.position)
        if overhead and self._beside and distance > _FURTHER * self._measured_at:
            self._measured_at = distance
            aslant = (math.hypot(distance, 2 * self.doubt) - distance) / 2
            doubt = math.hypot(_HEIGHT_DOUBT + aslant, CLIMB_SHARE * height_error)
            self._length.fix(distance + aslant, doubt, self._length_on_the_ground)
        share = self._length.paid_out / max(distance, _UNDER_THE_ANCHOR)
        self.position = [top + share * (end - top) for top, end in zip(anchor, self.position, strict=True)]

    def hang_below(self, anchor: Numbers) -> None:
        """A hook that was empty has been given a load, somewhere."""
        self.position, self.doubt = (*anchor[:2], anchor[2] - self._length.paid_out), _SIDEWAYS_DOUBT_MAX
