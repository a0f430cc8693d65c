"""Which changes of a setting are safe while the nodes run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from varcable_ros.errors import InputError
from varcable_ros.settings.schema import KEYS, Settings
from varcable_ros.settings.validation import changed

_GAIN_STEP_MAX = 2.0
_PHASE_LAG_MAX = 1.2  # rad that the actuators may cost at the attitude loop's crossover


def with_live_changes(settings: Settings, changes: Mapping[str, Any], sections: tuple[str, ...]) -> Settings:
    """`sections` are the ones that this node uses."""
    after = changed(settings, changes, "parameter")
    old, new = settings.flat(), after.flat()
    for name in (name for name in new if old.get(name) != new[name]):
        if name not in old or not KEYS[name].live:
            raise InputError(f"`{name}` cannot change while the nodes run. Change the parameter file and restart.")
        if not name.startswith(sections):
            raise InputError(f"this node does not use `{name}`. Set it on the {name.split('.')[0]} node.")
        before, now = np.array(old[name]), np.array(new[name])
        if name.startswith("controller.") and ((now > _GAIN_STEP_MAX * before) | (before > _GAIN_STEP_MAX * now)).any():
            raise InputError(f"`{name}` may change by a factor of {_GAIN_STEP_MAX:g} at a time, from {old[name]}.")
    for (before_ratio, _), (ratio, danger) in zip(_risks(settings), _risks(after), strict=True):
        if ratio > max(1.0, before_ratio):
            raise InputError(f"unsafe: {danger}.")
    return after


def _risks(settings: Settings) -> list[tuple[float, str]]:
    """Each is safe up to 1."""
    gains, paper, inertia = settings.controller.adaptive, settings.controller.paper, min(settings.vehicle.inertia[:2])
    if settings.controller.adapts:
        frequency, damping, direction = gains.attitude_frequency, gains.attitude_damping, gains.direction_frequency
    else:
        frequency = (paper.k_R / inertia) ** 0.5
        damping = paper.k_Omega / (2 * inertia * frequency)
        direction = (paper.k_q + paper.k_b / settings.controller.direction_barrier) ** 0.5
    crossover = frequency * max(1.0, 2 * damping)
    return [
        (
            crossover * (settings.vehicle.actuator_lag + 0.02) / _PHASE_LAG_MAX,
            "the attitude loop would be too fast for `vehicle.actuator_lag`",
        ),
        (0.3 / damping, "the attitude loop would have a damping ratio under 0.3"),
        (direction / frequency, "the direction loop would be faster than the attitude loop that serves it"),
    ]
