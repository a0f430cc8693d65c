"""The winch's command on the wire, for a drive from another package."""

from dataclasses import replace

from varcable_ros.messages.drivers import WinchCommand
from varcable_ros.settings.command_curve import command_curve
from varcable_ros.settings.schema import Settings
from varcable_ros.wire.codecs import Codec


def curved(codec: Codec, settings: Settings) -> Codec:
    """On either side of the wire, the command stays the one that our own drive would get."""
    if (curve := command_curve(settings)) is None or (decode := codec.decode) is None:
        return codec
    return replace(
        codec,
        encode=lambda command, make: codec.encode(WinchCommand(curve.sent(command.value)), make),
        decode=lambda message: WinchCommand(curve.meant(decode(message).value)),
        flat=None,
    )
