"""The sets of cable sensors, and flights that try them."""

import math

import numpy as np

from varcable_ros.model.dynamics import GRAVITY

from helpers import flown

VEHICLE, ONBOARD = "estimator.source=vehicle", "estimator.source=onboard"
NO_IMU = f"{ONBOARD} plant.cable_imu.fitted=false"
CHEAP_IMU = f"{ONBOARD} plant.cable_imu.twist=0.3 plant.cable_imu.gyro_bias=0.005"
SENSOR_SETS = {
    "mocap": "",
    "imu": ONBOARD,
    "drifting imu": f"{CHEAP_IMU} estimator.cable_imu=drifting plant.cable_imu.heading_error=2 "
    "plant.cable_imu.heading_drift=0.01",
    "raw imu": f"{CHEAP_IMU} plant.cable_imu.orientation=false",
    "joint": f"{NO_IMU} plant.cable_joint.fitted=true",
    "camera": f"{NO_IMU} plant.payload_camera.fitted=true",
    "gnss": f"{NO_IMU} plant.payload_gnss.fitted=true",
    "vehicle": VEHICLE,
}
_BLOW_AT, _BLOW_TIME, _MASS = 4.0, 0.25, 2.5  # s, s, and the kg that hang in `field`
_GIVE = 1.15  # the vehicle gives way, which takes something off the angle


def hover(length):
    return f"reference.x=0.8 reference.y=0.5 reference.z=1.2 cable.length={length} initial.cable_length={length}"


def swing_after_a_blow(length, changes=VEHICLE, under_px4=False):
    """The largest angle from where the cable comes to hang, in each of four periods after a blow worth 20°."""
    period, speed = math.tau * math.sqrt(length / GRAVITY), 2 * math.sqrt(GRAVITY * length) * math.sin(math.radians(10))
    force = _GIVE * _MASS * speed * math.pi / (2 * _BLOW_TIME)
    blow = f"plant.impulse_force=[0,{force:.1f},0] plant.impulse_time={_BLOW_AT} duration={_BLOW_AT + 4 * period:.1f}"
    script = [(1, lambda simulation: simulation.request("controller", "release"))] * under_px4
    flight = flown("field", f"{hover(length)} {blow} {changes}", script)
    assert flight.metrics["outcome"] == "completed", flight.metrics["reason"]
    periods, direction = (flight.track.t - _BLOW_AT) // period, flight.track.body.direction
    angle = np.degrees(np.linalg.norm(direction - direction[periods == 3].mean(axis=0), axis=1))
    return [float(angle[periods == n].max()) for n in range(4)]


def late_errors(scenario, changes, since):
    flight = flown(scenario, changes)
    assert flight.metrics["outcome"] == "completed", flight.metrics["reason"]
    return (flight.track.body.payload_position - flight.track.reference)[flight.track.t >= since]
