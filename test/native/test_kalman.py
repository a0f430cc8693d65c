import casadi as ca
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from varcable_ros.native.kalman import Belief, Correction, measurement, prediction
from varcable_ros.native.kernel import Kernel, compile_function, function

X = ca.SX.sym("mean", 4)
MOVED = ca.vertcat(X[0] + 0.1 * X[1], 0.9 * X[1] - ca.sin(X[0]) * X[3], X[2], 0)
NOISE = np.diag([0.0, 0.1, 0.2, 0.3]) + np.outer([0, 1, 2, 0], [0, 1, 2, 0])
SEEN, VARIANCE = ca.vertcat(X[0] * X[2], X[1] + X[3]), np.array([0.5, 0.02])
MODEL = ca.Function("model", [X], [MOVED, ca.jacobian(MOVED, X), SEEN, ca.jacobian(SEEN, X)])
PREDICT = function("test_predict", {"mean": X}, {"prediction": prediction(X, MOVED, ca.DM(NOISE))})
CORRECT = function(
    "test_correct", {"mean": X}, {"measurement": measurement(1 - SEEN, ca.jacobian(SEEN, X), ca.DM(VARIANCE))}
)


@settings(max_examples=20, deadline=None)
@given(st.integers(0, 2**31))
def test_both_steps_are_the_textbooks(seed):
    random, belief = np.random.default_rng(seed), Belief(4)
    root = random.standard_normal((4, 4))
    belief.mean[:], belief.covariance[:] = x, P = random.standard_normal(4), root @ root.T
    predict = belief.predictor(Kernel(compile_function(PREDICT), mean=belief.mean))
    correction = Correction(belief, Kernel(compile_function(CORRECT), mean=belief.mean))

    predict()
    x, F = (part.full() for part in MODEL(x)[:2])
    P = F @ P @ F.T + NOISE
    assert np.allclose(belief.mean, x.ravel()) and np.allclose(belief.covariance, P)

    correction.compare()
    seen, H = (part.full() for part in MODEL(x)[2:])
    assert np.allclose(correction.fit.T, [1 - seen.ravel(), VARIANCE, np.diag(H @ P @ H.T)])
    correction.correct()
    K = P @ H.T @ np.linalg.inv(H @ P @ H.T + np.diag(VARIANCE))
    assert np.allclose(belief.mean, (x + K @ (1 - seen)).ravel()) and np.allclose(belief.covariance, P - K @ H @ P)
    assert (belief.covariance == belief.covariance.T).all()


@settings(max_examples=20, deadline=None)
@given(st.integers(0, 2**31), st.integers(1, 3))
def test_considered_states_keep_their_mean_and_doubt(seed, considered):
    random, belief = np.random.default_rng(seed), Belief(4)
    root = random.standard_normal((4, 4))
    belief.mean[:], belief.covariance[:] = x, P = random.standard_normal(4), root @ root.T
    correction = Correction(belief, Kernel(compile_function(CORRECT), mean=belief.mean), considered)
    correction.compare()
    correction.correct()

    seen, H = (part.full() for part in MODEL(x)[2:])
    moved = np.zeros(4)
    for h, innovation, variance in zip(H, 1 - seen.ravel(), VARIANCE, strict=True):
        K = P @ h / (h @ P @ h + variance) * (np.arange(4) >= considered)
        moved += K * (innovation - h @ moved)
        kept = np.eye(4) - np.outer(K, h)
        P = kept @ P @ kept.T + variance * np.outer(K, K)  # Joseph's form holds for any gain
    assert np.allclose(belief.mean, x + moved) and np.allclose(belief.covariance, P)
    assert (belief.mean[:considered] == x[:considered]).all()


def test_what_is_forgotten_is_tied_to_nothing():
    belief = Belief(3)
    belief.covariance[:] = 1
    belief.forget(np.array([0, 2]), (2, 3))
    assert (belief.covariance == np.diag([4, 1, 9])).all()
