"""The motions of a delivery without a winch, in which the vehicle climbs where a drum would reel in."""

from varcable_ros.errors import InputError
from varcable_ros.estimation.cable.length import HOME_DOUBT
from varcable_ros.messages.reference import Mode
from varcable_ros.mission.legs import HOOK_HEIGHT, Legs
from varcable_ros.mission.program import Leg
from varcable_ros.mission.routes import route_motion
from varcable_ros.paths.waypoints import Waypoint
from varcable_ros.settings.fields import Vector

_SLACK_SHARE = 0.1  # of the cable, with the vehicle above a payload that it has not yet taken up
_UNDER_THE_FEET = 0.3  # m at least


class FixedCableLegs(Legs):
    @property
    def _lowest(self) -> float:
        """Of the vehicle, above the ground."""
        return self._settings.vehicle.leg_height + _UNDER_THE_FEET

    @property
    def _pick_up_altitude(self) -> float:
        altitude = float(self._s.drum_length) * (1 - _SLACK_SHARE - 0.1 * self.now.unseen) - HOME_DOUBT
        if altitude < self._lowest:
            raise InputError(
                f"a cable of {self._s.drum_length:.2f} m is too short to hover above the payload while it is slack. "
                "Lengthen it, and `winch.home_length` with it."
            )
        return altitude

    @property
    def _transit_altitude(self) -> float:
        return max(self._mission.winching_altitude, float(self._s.drum_length) + HOOK_HEIGHT)

    def _winching(self, length: float, speed: float, anew: bool = False, aside: Vector | None = None) -> Leg:
        present = self._present(Mode.VEHICLE)
        if anew:  # the cable may have held the vehicle back
            present[:, 2], present[0, 2] = 0.0, self._s.vehicle_position[2]
        x, y, z = present[0, :3]
        lowest = min(z, self.now.expected_ground(present[0]).height + self._lowest)
        goal = Waypoint(position=(x, y, max(z + self._s.drum_length - length, lowest)), speed=speed)
        motion, _ = route_motion(present, [goal], None, self.t, self._settings, 0)
        return Leg(motion, Mode.VEHICLE, pull_limit=self._take_up_pull)
