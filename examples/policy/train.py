"""Learns a linear policy from nothing, and writes learnt_policy/weights.txt.

Each round flies the present policy with noise on random plants, fits a linear model to all flights so far, and takes
that model's best policy for a quadratic cost.
"""

from pathlib import Path

import gymnasium
import numpy as np
from scipy.linalg import solve_discrete_are

import varcable_ros.gym  # noqa: F401

ROUNDS, EPISODES = 6, 10
HELD, NOISE = 10, 0.1  # steps for which an action is held, and the noise on it
# Places in the observation. The length itself and the vertical parts of the cable's direction cannot be steered.
USED = [n for n in range(19) if n not in (8, 11)]
ERRORS = [0, 1, 2, 17]  # of the payload's position and the cable's length
ERROR_COST, EFFORT_COST = 30.0, 4.0


def episode(env, matrix, seed):
    """Rows of observation, action and next observation; and the sum of the rewards."""
    (observation, _), random = env.reset(seed=seed), np.random.default_rng(seed)
    rows, total = [], 0.0
    while True:
        before = observation[USED]
        action = np.clip(matrix @ observation + random.normal(0, NOISE, 5), -1, 1)
        for _ in range(HELD):
            observation, reward, lost, timed_out, _ = env.step(action)
            total += reward
            if lost or timed_out:
                return rows, total
        if np.abs(before).max() < 1:  # where a linear model holds
            rows.append([*before, *action, *observation[USED]])


def best_matrix(rows):
    count = len(USED)
    given, following = np.hsplit(np.array(rows), [count + 5])
    A, B = np.hsplit(np.linalg.lstsq(given, following, rcond=None)[0].T, [count])
    Q, R = np.diag([ERROR_COST if n in ERRORS else 0.5 for n in USED]), EFFORT_COST * np.eye(5)
    P = solve_discrete_are(A, B, Q, R)
    matrix = np.zeros((5, 20))
    matrix[:, USED] = -np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)
    return matrix


def train():
    # What `changes` sets is not drawn. A linear policy suits one length of cable.
    env = gymnasium.make("varcable/Track-v0", changes={"duration": 10, "initial.cable_length": 1.85})
    matrix, rows = np.zeros((5, 20)), []
    for number in range(ROUNDS):
        flown, rewards = zip(*(episode(env, matrix, EPISODES * number + n) for n in range(EPISODES)), strict=True)
        rows += [row for some in flown for row in some]
        matrix = best_matrix(rows)
        print(f"round {number + 1}: mean reward {np.mean(rewards):.0f} of 1000")
    return matrix


if __name__ == "__main__":
    file = Path(__file__).parent / "learnt_policy" / "weights.txt"
    np.savetxt(file, train(), "%7.3f")
    print(f"wrote {file}")
