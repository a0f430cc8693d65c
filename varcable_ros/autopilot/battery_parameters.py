"""PX4's battery failsafe. As it comes, PX4 only warns, and flies on until the battery is empty."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from varcable_ros.autopilot.parameter import Parameter

WARNING_LEAD = 0.08  # of the charge, from PX4's default for a low battery to its default for a critical one

_LAND, _RETURN_THEN_LAND = 2, 3
_CRITICAL_MAX = 0.25  # the most that every release takes
_RISING = ("BAT_EMERGEN_THR", "BAT_CRIT_THR", "BAT_LOW_THR")


def battery_parameters(reserve: float) -> list[Parameter]:
    """A reserve above PX4's range still ends a delivery. PX4 then acts later."""
    critical = min(reserve, _CRITICAL_MAX)
    emergency, low = round(min(critical - 0.02, 0.05), 3), round(critical + WARNING_LEAD, 3)
    return [
        Parameter("COM_LOW_BAT_ACT", _LAND, "PX4 lands on a critical battery", (_LAND, _RETURN_THEN_LAND)),
        Parameter("BAT_LOW_THR", low, "PX4 warns before that", (0.12, 0.5), optional=True),
        Parameter(
            "BAT_CRIT_THR",
            critical,
            "`safety.battery_reserve`: a delivery must end before it",
            (0.05, critical),
            optional=True,
        ),
        Parameter("BAT_EMERGEN_THR", emergency, "below the critical charge", (0.03, 0.5), optional=True),
    ]


def battery_differences(reserve: float, exported: Mapping[str, float]) -> Iterator[str]:
    """Thresholds that would each do, but not together."""
    ours = {parameter.name: parameter for parameter in battery_parameters(reserve)}
    for lower, upper in pairwise(_RISING):
        each_fits = all(name in exported and ours[name].accepts(exported[name]) for name in (lower, upper))
        if each_fits and exported[lower] >= exported[upper]:
            yield (
                f"{lower} is {exported[lower]:g}, and must lie below {upper}, which is {exported[upper]:g}; "
                f"set them to {ours[lower].value:g} and {ours[upper].value:g}"
            )
