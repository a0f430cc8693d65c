import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from varcable_ros.model import frames

H = math.sqrt(0.5)
rotation_vectors = st.tuples(*[st.floats(-1.8, 1.8)] * 3)


def matrix(wxyz):
    return Rotation.from_quat([*wxyz[1:], wxyz[0]]).as_matrix()


def test_vectors():
    assert frames.swap_enu_ned((1, 2, 3)) == (2, 1, -3)
    assert frames.swap_flu_frd((1, 2, 3)) == (1, -2, -3)
    assert frames.z_up_from_y_up((0, 1, 0)) == (0, 0, 1)
    assert frames.y_up_from_z_up(frames.z_up_from_y_up((1, 2, 3))) == (1, 2, 3)
    assert np.linalg.det([frames.z_up_from_y_up(axis) for axis in np.eye(3)]) == 1


@pytest.mark.parametrize(
    ("enu_flu", "ned_frd"),
    [
        pytest.param((1, 0, 0, 0), (H, 0, 0, H), id="level, facing east"),
        pytest.param((H, 0, 0, H), (1, 0, 0, 0), id="level, facing north"),
        pytest.param((0.5, 0.5, -0.5, 0.5), (H, 0, H, 0), id="facing north, then nose straight up"),
        pytest.param((0.5, 0.5, 0.5, 0.5), (H, H, 0, 0), id="facing north, right side down"),
    ],
)
def test_worked_attitudes(enu_flu, ned_frd):
    assert frames.swap_attitude_enu_flu_ned_frd(enu_flu) == pytest.approx(ned_frd)
    assert frames.swap_attitude_enu_flu_ned_frd(ned_frd) == pytest.approx(enu_flu)


@given(rotation_vectors, rotation_vectors)
def test_a_body_vector_points_the_same_way_in_both_conventions(turn, vector):
    attitude = frames.turn(turn)
    through_px4 = frames.rotate(frames.swap_attitude_enu_flu_ned_frd(attitude), frames.swap_flu_frd(vector))
    assert frames.swap_enu_ned(through_px4) == pytest.approx(
        Rotation.from_rotvec(turn).apply(np.array(vector)), abs=1e-12
    )


@given(rotation_vectors, rotation_vectors)
def test_products(first, second):
    a, b = frames.turn(first), frames.turn(second)
    assert matrix(frames.multiply(a, frames.inverse(b))) == pytest.approx(matrix(a) @ matrix(b).T, abs=1e-12)


def test_against_tf_transformations():
    tf = pytest.importorskip("tf_transformations", reason="tf_transformations comes only with a ROS install")
    for roll, pitch, yaw in np.random.default_rng(0).uniform(-1.4, 1.4, (20, 3)):
        x, y, z, w = tf.quaternion_from_euler(roll, pitch, yaw)
        w, x, y, z = frames.swap_attitude_enu_flu_ned_frd((w, x, y, z))
        expected = tf.quaternion_matrix(tf.quaternion_from_euler(roll, -pitch, math.pi / 2 - yaw))
        assert tf.quaternion_matrix([x, y, z, w]) == pytest.approx(expected, abs=1e-9)
