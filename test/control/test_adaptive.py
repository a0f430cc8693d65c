import numpy as np
import pytest

from varcable_ros.messages.topics import Topic

from helpers import HELIX, HOVER, ROOT, assert_completed, flown, settled_rmse, tilt


def assert_tracks(flight, rmse):
    assert settled_rmse(flight) < rmse
    assert flight.metrics["max"]["cable_length"] < 0.25
    assert flight.track.body.tension.min() > 0


@pytest.mark.parametrize(
    ("mismatch", "rmse"),
    [
        ("", 0.002),
        *((f"plant.thrust_scale={scale}", 0.01) for scale in (0.8, 1.2)),
        *((f"plant.payload_mass_scale={scale}", 0.01) for scale in (0.7, 1.3)),
        *((f"plant.vehicle_mass_scale={scale}", 0.01) for scale in (0.9, 1.1)),
        *((f"plant.wind_force={wind}", 0.01) for wind in ("[2,0,0]", "[0,-2,0]", "[0,0,-2]")),
        ("plant.winch_friction=2", 0.02),
        ("plant.actuator_lag=0.05 plant.command_delay=0.02", 0.002),
        ("vehicle.anchor=[0.03,-0.02,-0.08] winch.inertia=0.0009", 0.01),
    ],
)
@pytest.mark.sweep
def test_one_mismatch_at_a_time(mismatch, rmse):
    assert_tracks(flown("paper-sim3", f"controller.law=adaptive {mismatch}"), rmse)


@pytest.mark.parametrize(
    ("changes", "rmse"),
    [
        ("", 0.03),
        ("px4.setpoint=rates", 0.03),
        ("estimator.source=onboard", 0.10),
        ("cable.length=generator", 0.05),
        *((f"cable.length={length} initial.cable_length={length}", 0.05) for length in (0.5, 5, 10)),
        *((f"plant.cable_stiffness={stiffness}", 0.03) for stiffness in (1000, 3000)),
        ("estimator.mocap_up=y estimator.mocap_unit=mm initial.heading=2", 0.03),
        ("winch.encoder_scale=-2 winch.command_scale=-1000 winch.joint=spool", 0.03),
        ("plant.mocap.jitter=0.03 plant.mocap.dropout=0.2 plant.mocap.rate=60 plant.encoder.latency=0.02", 0.03),
    ],
)
def test_field(changes, rmse):
    assert_tracks(flown("field", changes), rmse)


def test_a_slow_encoder_on_a_fast_drum_is_not_taken_for_frozen():
    hover = "reference.x=0.8 reference.y=0.5 reference.z=1.2 initial.cable_length=5 cable.length=5+1.4*sin(t)"
    assert_completed(flown("field", f"estimator.source=onboard duration=8 {hover} plant.encoder.rate=30"))


@pytest.mark.sweep
def test_field_out_to_25_metres():
    flight = flown("field", f"{HELIX} duration=30 cable.length=generator generator.cable_speed_weight=0.1")
    assert_tracks(flight, 0.05)
    assert flight.track.length_desired.max() > 24.9


@pytest.mark.parametrize("length", [4.4, 6.3])
def test_a_light_payload_on_strong_rotors_does_not_drop_at_hand_over(length):
    plant = (
        "plant.thrust_scale=1.17 plant.payload_mass_scale=0.77 plant.vehicle_mass_scale=0.93 plant.winch_friction=1.25 "
        "plant.actuator_lag=0.034 plant.command_delay=0.016"
    )
    for seed in range(4):
        flight = flown(
            "field", f"{HOVER} {plant} cable.length={length} initial.cable_length={length} duration=3 seed={seed}"
        )
        assert flight.metrics["max"]["cable_length"] < 0.1 and flight.track.control.payload_mass.min() > 0.9


def test_the_estimates_are_right_and_published():
    control = flown("field").track.control
    assert control.payload_mass[-1] == pytest.approx(2.5, rel=0.05)
    assert control.winch_friction[-1] == pytest.approx(2, rel=0.2)
    assert control.actuator_lag[-1] == pytest.approx(0.07 + 0.014, abs=0.01)  # rotors and link, and the gyro
    assert control.payload_force[500:, 0].mean() == pytest.approx(2, abs=0.4)


@pytest.mark.parametrize("changes", ["", "cable.length=10 initial.cable_length=10", "plant.payload_mass_scale=0.5"])
def test_a_hard_push_is_ridden_out(changes):
    flight = flown(
        "field",
        f"{HOVER} duration=26 plant.impulse_force=[6,-3,0] plant.impulse_time=2 plant.impulse_duration=0.6 {changes}",
    )
    assert settled_rmse(flight) < 0.06
    assert tilt(flight.track).max() < 0.9


def test_estimates_do_not_wind_up_in_saturation():
    """The rotors cannot give the climb that the path asks for, though the flight code was told they could."""
    changes = "controller.law=adaptive vehicle.rotor_thrust_max=25 plant.thrust_scale=0.76 plant.rotor_limits=true"
    flight = flown("paper-sim3", f"{changes} {HOVER} reference.z=2.2+tanh(1.2*(t-5))", topics=[Topic.THRUST])
    assert max(-message.xyz[2] for _, message in flight.heard[Topic.THRUST]) > 0.97
    assert np.abs(flight.track.control.payload_mass[200:] - 2).max() < 0.1
    assert settled_rmse(flight) < 0.01


@pytest.mark.parametrize(
    ("file", "changes"),
    [
        ("paper_vehicle.yaml", ""),
        (
            "x500.yaml",
            "plant.winch_friction=0.5 plant.wind_force=[0.6,0,0] plant.gust_force=0.08 plant.payload_drag=0.03",
        ),
    ],
)
def test_the_example_vehicles_fly(file, changes):
    configs = [ROOT / "config" / file]
    assert_tracks(flown("field", changes, configs=configs), 0.04)
    short = "mission.destination=[2,0,0] mission.winching_altitude=3.5"
    assert_completed(flown("delivery", f"{changes} {short}", configs=configs))
