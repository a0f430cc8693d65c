"""The interface of a winch's drive."""

from typing import ClassVar

from varcable_ros.settings.plugins import Plugin


class Drive(Plugin):
    """A driver whose command is some curve of a current, a speed or a position. The guard stays ours."""

    takes: ClassVar[str]

    def command(self, value: float) -> float:
        """The driver's number for amperes that reel in, or for m/s or m of cable paid out.

        It is tabulated before flight, so it must not remember anything, and must only rise or only fall.
        """
        raise NotImplementedError("a drive needs the method `command`")
