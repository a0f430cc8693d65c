"""The one judgement of the cable: taut, slack, empty or unknown."""

from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE, Cable

_GAP = 0.02  # m between paid-out length and distance, within which the cable is straight
_STRETCH = 0.003  # of the length
_GONE = 0.2  # m beyond the cable's reach


def cable_by_gap(gap: float, length: float) -> Cable:
    """For lengths that can be trusted. `gap` is the cable paid out minus the distance to the payload."""
    if gap > _GAP + _STRETCH * length:
        return Cable.SLACK
    return Cable.EMPTY if gap < -_GONE - 3 * _STRETCH * length else Cable.TAUT


def recorded_taut(states: Array) -> Array:
    """For each row of STATE. A recording without the cable's state is judged by its lengths."""
    if states[:, STATE.cable].any():
        return states[:, STATE.cable] == Cable.TAUT
    gap = states[:, STATE.drum_length] - states[:, STATE.length]
    return abs(gap) < 2.5 * (_GAP + _STRETCH * states[:, STATE.length])
