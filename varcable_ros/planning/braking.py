"""How every plan goes on after its last knot, and the terminal set that makes this safe.

The speed decays under (1 + D/λ)⁴ L̇ = 0, with D = d/dt. Let y_i = (1 + D/λ)^i L. Then y_4 is constant, and
each y_i is a low-pass of the next. So if y_0 to y_4 start inside the drum's range, L stays inside for ever.
"""

from math import comb, exp, factorial

import numpy as np

from varcable_ros.layout import Array

RATE = 2.0  # λ, 1/s

_CASCADE = np.array([[comb(i, k) / RATE**k for k in range(5)] for i in range(5)])

_FEEDBACK = -(RATE**4) * _CASCADE[4, :4]
_NILPOTENT = np.vstack([np.eye(4)[1:], _FEEDBACK]) + RATE * np.eye(4)
_SERIES = np.array([np.linalg.matrix_power(_NILPOTENT, k) / factorial(k) for k in range(4)])


def braking(L_t: Array, t: float) -> Array:
    """L_d to its fifth derivative, `t` seconds after braking began at L_t."""
    derivatives = exp(-RATE * t) * (_SERIES.transpose(1, 2, 0) @ t ** np.arange(4)) @ L_t[1:5]
    length = _CASCADE[4] @ L_t[:5] - _CASCADE[4, 1:] @ derivatives
    return np.array([length, *derivatives, _FEEDBACK @ derivatives])


# Times of the braking at which the second to fifth derivative must keep their bounds. They cover its peaks.
_CHECKED = {2: (0.3, 0.7, 1.3), 3: (0.25, 0.6), 4: (0.15, 0.35, 0.6), 5: (0.0, 0.15, 0.35, 0.6, 1.0)}

# Rows on L_t at the last knot, each with the derivative whose bounds it must keep.
_TERMINAL = [
    *((row, 0) for row in _CASCADE[1:]),
    *((np.roll(row, 1), 1) for row in _CASCADE[1:4]),
    *((braking(np.eye(5), t)[order], order) for order, times in _CHECKED.items() for t in times),
]
TERMINAL_ROWS = np.array([row for row, _ in _TERMINAL])
TERMINAL_ORDERS = [order for _, order in _TERMINAL]
