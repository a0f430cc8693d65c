"""Reading a plan, and the lengths that a plan may rest at."""

from varcable_ros.layout import Array
from varcable_ros.messages.tables import Trajectory
from varcable_ros.messages.time import SECOND
from varcable_ros.paths.blend import advance
from varcable_ros.paths.limits import WINCH_SHARE
from varcable_ros.planning.braking import braking
from varcable_ros.settings.schema import Settings

# Bounds close in along the horizon, so that the last plan is strictly inside the next problem's bounds.
TIGHTENING = 0.01  # m for the length, and a share for each derivative


def plan_at(plan: Trajectory, now: int) -> Array:
    """L_d to its fifth derivative. Exact between knots, where the fifth derivative is constant."""
    t = (now - plan.stamp) / SECOND
    if t >= plan.times[-1]:
        return braking(plan.values[-1], t - plan.times[-1])
    knot = 0 if t < plan.times[1] else plan.times.searchsorted(t, "right") - 1
    return advance(plan.values[knot], t - plan.times[knot])


def derivative_limits(settings: Settings) -> list[float]:
    speed, acceleration, *higher = settings.generator.derivative_max
    winch = settings.winch
    return [min(speed, WINCH_SHARE * winch.speed_max), min(acceleration, WINCH_SHARE * winch.acceleration_max), *higher]


def knot_range(settings: Settings) -> tuple[float, float]:
    """Bounds at the knots, backed off by the most that L_d can bulge between two of them."""
    generator = settings.generator
    bulge = derivative_limits(settings)[1] * (generator.horizon / generator.steps) ** 2 / 8
    back_off = min(bulge, (generator.length_max - generator.length_min) / 4)
    return generator.length_min + back_off, generator.length_max - back_off


def resting_length(length: float, settings: Settings) -> float:
    """The nearest length from which the generator can start."""
    low, high = knot_range(settings)
    return min(max(length, low + TIGHTENING), high - TIGHTENING)
