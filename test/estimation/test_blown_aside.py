"""A light payload that the wind holds far from the vertical when the estimator first sees it."""

from varcable_ros.messages.state import STATE, Cable
from varcable_ros.messages.topics import Topic

from helpers import ROOT, assert_completed, flown

X500 = [ROOT / "config/x500.yaml"]


def test_the_x500_engages_with_a_light_payload():
    assert_completed(flown("field", "payload.mass=0.3 duration=3", configs=X500))


def test_beyond_the_angle_for_engaging_it_still_hangs_and_the_refusal_names_the_wind():
    flight = flown("field", "payload.mass=0.24", topics=[Topic.STATE], configs=X500)
    assert flight.heard[Topic.STATE][-1][1].values[STATE.cable] == Cable.TAUT
    assert "never engaged" in flight.metrics["reason"] and "less wind" in flight.metrics["reason"]
