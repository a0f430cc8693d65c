"""The extended Kalman filter. A model is an expression, its Jacobian is derived, and `kalman.c` does the rest."""

import ctypes
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import casadi as ca
import numpy as np

from varcable_ros.layout import Array, Expression, Layout, Numbers
from varcable_ros.native.foreign import pointer, pointers
from varcable_ros.native.kernel import Kernel, compile_source, load_library

FIT = Layout(innovation=1, variance=1, predicted_variance=1)  # of each measurement
# An outlier misses by more than `gate` plus so many standard `deviations` of its innovation, or by more than `most`.
LIMITS = Layout(gate=1, deviations=1, most=1)
OUTCOME = Layout(miss=1, fused=1)


def _entries(matrix: Expression) -> Expression:
    matrix = ca.sparsify(ca.SX(matrix))
    rows, columns = matrix.sparsity().get_triplet()
    places = [row * matrix.shape[1] + column for row, column in zip(rows, columns, strict=True)]
    return ca.vec(ca.horzcat(ca.DM(places), ca.vertcat(*matrix.nonzeros())).T)


def prediction(mean: Expression, next_mean: Expression, noise_covariance: Expression) -> Expression:
    """The result `prediction` of a kernel. `mean` must be a symbol."""
    moving = _entries(ca.jacobian(next_mean, mean) - ca.SX.eye(mean.numel()))
    return ca.vertcat(next_mean, moving.numel() // 2, moving, _entries(ca.tril(noise_covariance)))


def measurement(innovation: Expression, H: Expression, variance: Expression) -> Expression:
    """The result `measurement` of a kernel. The rows are independent."""
    return ca.vec(ca.horzcat(innovation, variance * ca.DM.ones(innovation.numel()), H).T)


@cache
def _library() -> ctypes.PyDLL:
    return load_library(compile_source("kalman", Path(__file__).with_suffix(".c").read_text(encoding="utf-8"), ["-O3"]))


class Belief:
    """Kernels borrow `mean` and `covariance`, which change in place."""

    def __init__(self, size: int) -> None:
        self.mean, self.covariance = np.zeros(size), np.zeros((size, size))

    def start(self, mean: Array, deviation: Array) -> None:
        self.mean[:], self.covariance[:] = mean, np.diag(deviation**2)

    def forget(self, entries: slice | Array, deviation: Numbers) -> None:
        """These entries are tied to no other any more, and have this doubt."""
        self.covariance[entries, :] = self.covariance[:, entries] = 0
        self.covariance.reshape(-1)[:: len(self.mean) + 1][entries] = np.square(deviation)

    def predictor(self, kernel: Kernel) -> Callable[[], None]:
        """Runs the kernel, and takes the step of its `prediction`."""
        return partial(_library().predict, self.step(kernel, kernel.prediction, self.mean))

    def step(self, kernel: Kernel, given: Array, output: Array, considered: int = 0) -> ctypes.Array[ctypes.c_void_p]:
        """The `Step` of kalman.c."""
        return pointers(
            *kernel.parts, len(self.mean), len(given), considered, self.mean, self.covariance, given, output
        )


class Correction:
    """`compare()` runs the kernel and fills `fit`, a row of FIT for each measurement. `correct()` then applies that.

    `gain` is that of the last row. `fuse()` does both, but for an outlier by `limits`, and fills `outcome`.
    The first `considered` states are left as they are.
    """

    def __init__(self, belief: Belief, kernel: Kernel, considered: int = 0) -> None:
        states = len(belief.mean)
        output = np.zeros(len(kernel.measurement) // (states + 2) * FIT.size + states)
        self.fit, self.gain = output[:-states].reshape(-1, FIT.size), output[-states:]
        step = belief.step(kernel, kernel.measurement, output, considered)
        self.compare, self.correct = partial(_library().compare, step), partial(_library().correct, step)
        self.limits, self.outcome = np.zeros(LIMITS.size), np.zeros(OUTCOME.size)
        self.fuse = partial(_library().fuse, step, pointer(self.limits), pointer(self.outcome))
