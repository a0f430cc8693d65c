import math
import sys

import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from varcable_ros.estimation.monitors.noise import Noise
from varcable_ros.estimation.px4.cross_check import CrossCheck
from varcable_ros.model import frames
from varcable_ros.native.block import Block, Flag, Scalar, Vector, is_finite, native
from varcable_ros.native.snapshot import copied

from helpers import settings_of


class Count(Block):
    value: Scalar


class Mean(Block):
    value: Vector
    has_large: Flag
    count: Count

    @native
    def add(self, sample: Vector, large: Scalar):
        with self.when(is_finite(size := ca.norm_2(sample))):
            self.count.value += 1
            self.value += (sample - self.value) / self.count.value
            with self.when(size > large):
                self.has_large = True
        return self.value, self.count.value


@settings(max_examples=20, deadline=None)
@given(st.lists(st.tuples(*[st.floats(-9, 9) | st.just(math.nan)] * 3), min_size=1))
def test_only_what_is_assigned_under_a_true_condition_counts(samples):
    mean, finite = Mean(), [sample for sample in samples if math.isfinite(sum(sample))]
    for sample in samples:
        value, count = mean.add(sample, 5.5)
    assert count == mean.count.value == len(finite) and value == mean.value
    assert value == pytest.approx(np.mean(finite or [(0, 0, 0)], axis=0), abs=1e-9)
    assert mean.has_large is any(math.hypot(*sample) > 5.5 for sample in finite)


@pytest.mark.parametrize("arguments", [((1, 2), 1), ((1, 2, 3),), ((1, 2, "3"), 1), (1, 1), ((1, 2, 3), None)])
def test_wrong_arguments_raise_and_change_nothing(arguments):
    mean = Mean()
    with pytest.raises((ValueError, TypeError)):
        mean.add(*arguments)
    assert mean.count.value == 0


def test_calls_leak_nothing():
    mean, sample = Mean(), [1.5, 2.5, 3.5]
    references, blocks = sys.getrefcount(sample[0]), sys.getallocatedblocks()
    for _ in range(10_000):
        mean.add(sample, -1)
    leaked = sys.getrefcount(sample[0]) - references, sys.getallocatedblocks() - blocks
    assert leaked[0] == 0 and leaked[1] < 100


def test_a_copy_goes_on_by_itself():
    noise, random = Noise(0.1, 0.01), np.random.default_rng(0)
    twin = copied(noise)
    for sample in random.normal(0, 0.5, (400, 3)):
        twin.learn(sample)
    assert noise.deviation == 0.1 and twin.deviation == pytest.approx(0.5, rel=0.15)


@pytest.mark.parametrize(("gyro", "disputed"), [(0.03, False), (0.2, True)])
def test_an_attitude_that_stands_while_the_gyro_slowly_turns_is_disputed(gyro, disputed):
    check, still = CrossCheck(settings_of().estimator), (0, 0, 0)
    for _ in range(120 if disputed else 2000):
        check.hear_imu((gyro, 0, 0), (0, 0, 9.81), 0.01)
        verdict, _ = check.hear_odometry(still, still, frames.about_vertical(1), still, 0.01, True)
    assert verdict == disputed
