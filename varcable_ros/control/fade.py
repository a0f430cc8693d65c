"""Spreads the step between two laws' outputs over a moment."""

import casadi as ca

from varcable_ros.control.demand import DEMAND, EFFORT, TURNING
from varcable_ros.layout import Array, Layout
from varcable_ros.model.symbolic import join, symbols
from varcable_ros.native.chain import chain, copy
from varcable_ros.native.kernel import Kernel, compiled, function

# While it `begins`, the next step takes its offset from `origin`. `left` is in seconds.
_MEMORY = Layout(begins=1, origin=EFFORT.stop, offset=EFFORT.stop, times=EFFORT.stop, left=1)

_TIME = 0.25  # s
_TURNING_TIME = 0.02  # s; the old law's last torque, kept up for longer, can turn the vehicle over
_CATCHING_TIME = 0.04  # s


@compiled
def _fade_function() -> ca.Function:
    (memory, kept), effort, dt = symbols(_MEMORY, "memory"), ca.SX.sym("effort", EFFORT.stop), ca.SX.sym("dt")
    step = kept.origin - effort
    offset = ca.if_else(kept.begins, ca.if_else(ca.fabs(step) < ca.inf, step, 0), kept.offset)
    left = ca.if_else(kept.begins, 10 * _TIME, kept.left)
    offset = ca.if_else(left > 0, offset, 0)
    next_memory = join(_MEMORY, offset=offset * ca.exp(-dt / kept.times), times=kept.times, left=left - dt)
    inputs = {"memory": memory, "effort": effort, "dt": dt}
    return function("fade", inputs, {"faded": effort + offset, "next_memory": next_memory})


class Fade:
    """Set `dt`. The native call `apply` then changes `demand` in place."""

    def __init__(self, demand: Array) -> None:
        kernel = Kernel(_fade_function(), effort=demand[EFFORT])
        self._memory, self._effort, self.dt = kernel.memory, kernel.effort, kernel.dt
        self._memory[_MEMORY.times] = _TIME
        self.apply = chain(kernel.run, copy(kernel.effort, kernel.faded), copy(kernel.memory, kernel.next_memory))

    def from_last(self) -> None:
        self._begin(self._effort)

    def from_rest(self) -> None:
        self._begin(0.0)

    def from_other_law(self) -> None:
        self._begin(self._effort)
        self._memory[_MEMORY.times][TURNING] = _TURNING_TIME

    def from_failed_law(self, pull: float) -> None:
        """Once the new law has run. The rotors obey it at once, but a step in the pull would make the cable ring."""
        self._begin(self._effort)
        self._memory[_MEMORY.origin][DEMAND.pull], self._memory[_MEMORY.times] = pull, _CATCHING_TIME

    def skip(self) -> None:
        self._memory[_MEMORY.begins] = self._memory[_MEMORY.left] = 0

    def _begin(self, origin: Array | float) -> None:
        self._memory[_MEMORY.begins], self._memory[_MEMORY.origin] = 1, origin
        self._memory[_MEMORY.times] = _TIME
