"""Our drives, and the one that flies what `winch.drive` names."""

from typing import ClassVar

from varcable_ros.drives.current import CurrentKeeper, CurrentLink
from varcable_ros.drives.keeper import Keeper
from varcable_ros.drives.link import GuardedLink, Link
from varcable_ros.drives.position import PositionKeeper
from varcable_ros.drives.speed import SpeedKeeper, SpeedLink
from varcable_ros.interfaces.drive import Drive
from varcable_ros.plugins import registry
from varcable_ros.settings.command_curve import command_curve
from varcable_ros.settings.schema import Settings


class _Linear(Drive):
    """`winch.command_scale` is all its curve. `link` is its side in the controller, and `keeper` that in the guard."""

    link: ClassVar[type[Link]]
    keeper: ClassVar[type[Keeper]]


class Current(_Linear):
    takes, link, keeper = "current", CurrentLink, CurrentKeeper


class Speed(_Linear):
    takes, link, keeper = "speed", SpeedLink, SpeedKeeper


class Position(_Linear):
    takes, link, keeper = "position", GuardedLink, PositionKeeper


class FixedCable(_Linear):
    takes, link = "none", Link


def drive_of(settings: Settings) -> type[_Linear]:
    """Ours that flies the chosen drive. A plugin's curve is applied on the wire, and only checked here."""
    command_curve(settings)
    drive: type[_Linear] = registry.plugin("drive", settings.winch.takes)
    return drive
