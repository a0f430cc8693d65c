"""A drive plugin's curve as a table, so that none of its code runs in the guard, and a bag can be read back."""

from dataclasses import dataclass

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.layout import Array
from varcable_ros.settings.plugins import blaming
from varcable_ros.settings.schema import Settings

_POINTS = 4001  # odd, so that one is zero
_BEYOND = 1e6  # times the range, to which a position goes on straight: its zero is the encoder's, and may be anywhere


@dataclass(frozen=True)
class CommandCurve:
    """Between the command that our own drive would get, and the plugin's."""

    ours: Array
    theirs: Array

    def sent(self, ours: float) -> float:
        return _through(ours, self.ours, self.theirs)

    def meant(self, theirs: float) -> float:
        return _through(theirs, self.theirs, self.ours)


def _through(value: float, given: Array, wanted: Array) -> float:
    way = 1 if given[-1] > given[0] else -1
    return float(np.interp(value, given[::way], wanted[::way]))


def command_curve(settings: Settings) -> CommandCurve | None:
    """None for a drive of ours."""
    winch = settings.winch
    if winch.takes == winch.drive:
        return None
    scale = winch.command_per_metre if winch.sets_length else winch.command_scale
    values, drive = np.linspace(-1, 1, _POINTS) * winch.command_reach / abs(scale), settings.make("drive", winch.drive)
    with blaming("drive", winch.drive):
        theirs = np.array([float(drive.command(value)) for value in values.tolist()])
    steps = np.diff(theirs) * np.sign(theirs[-1] - theirs[0])
    if (amiss := np.flatnonzero(~(np.isfinite(steps) & (steps > 0)))).size:
        raise InputError(
            f"the command of the drive `{winch.drive}` must be finite, and only rise or only fall, but does not at a "
            f"{winch.takes} of {values[amiss[0]]:.3g}. Do not round or clip it; lower the limits under `winch` instead."
        )
    if winch.takes == "position":
        values, theirs = (
            np.r_[v[0] - _BEYOND * _POINTS * (v[1] - v[0]), v, v[-1] + _BEYOND * _POINTS * (v[-1] - v[-2])]
            for v in (values, theirs)
        )
    return CommandCurve(values * scale, theirs)
