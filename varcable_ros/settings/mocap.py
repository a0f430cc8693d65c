"""Which message the motion capture driver publishes, and the bodies' names in it."""

from typing import Literal

from varcable_ros.settings.fields import Section, choice


class MocapDriver(Section):
    message: Literal["pose", "odometry", "tf", "named_poses", "rigid_bodies", "vicon_position"] = choice(
        "pose", "What [the driver](hardware.md#motion-capture) publishes on `topics.mocap_vehicle` and `.mocap_payload`"
    )
    vehicle_body: str = choice("vehicle", "The vehicle's name in a message of several bodies; on tf, its frame")
    payload_body: str = choice("payload", "The payload's, likewise")
    frame: str = choice("world", "On tf, the fixed frame that is the parent of both bodies")
