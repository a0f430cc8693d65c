"""The drives, by their names in `winch.drive`."""

from varcable_ros.drives.current import CurrentKeeper, CurrentLink
from varcable_ros.drives.keeper import Keeper
from varcable_ros.drives.link import GuardedLink, Link
from varcable_ros.drives.position import PositionKeeper
from varcable_ros.drives.speed import SpeedKeeper, SpeedLink

LINKS: dict[str, type[Link]] = {"current": CurrentLink, "speed": SpeedLink, "position": GuardedLink, "none": Link}
KEEPERS: dict[str, type[Keeper]] = {"current": CurrentKeeper, "speed": SpeedKeeper, "position": PositionKeeper}
