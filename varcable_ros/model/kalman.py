"""The extended Kalman filter's two steps as expressions, with Jacobians derived from the model."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from varcable_ros.layout import Array, Expression


@dataclass(frozen=True)
class Belief:
    """A mean and a covariance. As one vector: the mean, then the covariance's lower triangle by columns."""

    mean: Expression
    covariance: Expression

    @staticmethod
    def symbolic(size: int) -> tuple[Expression, "Belief"]:
        belief = Belief(ca.SX.sym("mean", size), ca.tril2symm(ca.SX.sym("covariance", ca.Sparsity.lower(size))))
        return belief.vector(), belief

    def vector(self) -> Expression:
        return ca.vertcat(self.mean, *ca.tril(ca.densify(self.covariance)).nonzeros())

    def predicted(self, next_mean: Expression, noise_covariance: Expression) -> "Belief":
        """`next_mean` is an expression in this belief's mean, which must be a symbol."""
        F = ca.jacobian(next_mean, self.mean)
        return Belief(next_mean, ca.tril2symm(ca.tril(F @ self.covariance @ F.T + noise_covariance)))

    def corrected(self, innovation: Expression, H: Expression, variance: Expression) -> "Belief":
        """Takes independent measurements one by one, which needs no matrix inverse."""
        mean, P = self.mean, self.covariance
        for row in range(innovation.numel()):
            PH = P @ H[row, :].T
            gain = PH * (1 / (H[row, :] @ PH + variance[row]))
            mean = mean + gain * (innovation[row] - H[row, :] @ (mean - self.mean))
            P = ca.tril2symm(ca.tril(P - gain @ PH.T))
        return Belief(mean, P)


def initial_belief(mean: Array, deviation: Array) -> Array:
    return np.concatenate([mean, np.diag(deviation**2)[np.triu_indices(len(mean))]])


def covariance_of(belief: Array, size: int) -> Array:
    upper = np.zeros((size, size))
    upper[np.triu_indices(size)] = belief[size:]
    return upper + np.triu(upper, 1).T
