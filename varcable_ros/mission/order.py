"""What the operator has asked of this flight. It is all that a delivery remembers; its step is measured."""

from dataclasses import dataclass, field

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS
from varcable_ros.mission.routes import check_space, route_motion
from varcable_ros.paths.feasibility import check_motion
from varcable_ros.paths.space import Box, allowed_space
from varcable_ros.paths.spline import still
from varcable_ros.paths.waypoints import Waypoint
from varcable_ros.settings.schema import Settings

_CARRY_CLEARANCE = 0.4  # m


@dataclass
class Order:
    destination: Array | None = None
    via: list[Waypoint] = field(default_factory=list)  # what is left of `reference.waypoints`
    from_settings: bool = False
    pick_up: Array | None = None  # of a payload to fetch, until it is gripped
    gripped_at: Array | None = None  # that place, until the cable has shown whether an unseen payload is on the hook
    word: bool = False  # the operator has said that the payload is in the jaws
    lifts: bool = False  # a fetched payload is lifted even without a destination
    ending: bool = False  # leave the payload where it is, and land
    given_up: str = ""  # why, unless it was delivered

    @property
    def places(self) -> list[Array]:
        return [place for place in (self.destination, self.pick_up, self.gripped_at) if place is not None]

    def carry_waypoints(self, settings: Settings) -> list[Waypoint]:
        assert self.destination is not None
        return [*self.via, Waypoint(position=tuple(self.destination + [0, 0, carry_height(settings)]))]


def carry_height(settings: Settings) -> float:
    """Of the payload above the expected ground, and clear of the highest that is plausible."""
    mission = settings.mission
    return max(mission.winching_altitude - mission.carry_length, mission.ground_range + _CARRY_CLEARANCE)


def check_place(place: Array, name: str, settings: Settings) -> None:
    """Refuses a place on the ground that cannot be winched at, or landed beside."""
    mission = settings.mission
    fence = Box(np.array(settings.safety.geofence_min), np.array(settings.safety.geofence_max))
    points = {
        name: place,
        f"the vehicle above {name}": place + [0, 0, mission.winching_altitude],
        "the landing place": place + [*mission.landing_offset, 0],
    }
    for what, point in points.items():
        if not fence.holds(point):
            raise InputError(f"the delivery is refused: {what} is outside the geofence. Move one of the two.")
    if place[2] + carry_height(settings) < mission.ground_height:
        raise InputError(
            f"the delivery is refused: {name} lies so low that the way there is under the ground. "
            "Raise it, or lower `mission.ground_height`."
        )


def check_carry(order: Order, start: Array, settings: Settings) -> None:
    """Refuses an order whose payload could not be carried from `start`."""
    length, present = settings.mission.carry_length, np.zeros((ORDERS, 4))
    present[0] = *start, length
    carry, _ = route_motion(present, order.carry_waypoints(settings), still([length]), 0, settings, length)
    check_motion(carry, 0, carry.end, settings, length)
    check_space(carry, 0, carry.end, settings, allowed_space(settings).including(start))
