"""Accuracy.

The payload's RMSE over the last 10 s of one flight with seed 0. `field` has wrong thrust and mass, friction, gusts,
delay and noise. `rough` adds a box, a heavy cable, vibration, bursty mocap and 5 m/s of turbulent wind.
The swing is the largest angle in each period after a blow worth 20°, with no sensor on the cable.
"""

from sensor_sets import SENSOR_SETS, VEHICLE, swing_after_a_blow

from results.tools import cm, journalled, table

from helpers import flown

NAMES = {
    "mocap": "Motion capture",
    "imu": "IMU on the cable, with north",
    "drifting imu": "The same, with a drifting heading",
    "raw imu": "The same, without an orientation",
    "joint": "Angle joint",
    "camera": "Camera",
    "gnss": "RTK on the payload",
    "vehicle": "No sensor on cable or payload",
}
SET_UPS = {NAMES[name]: changes for name, changes in SENSOR_SETS.items()} | {
    "Mocap; `px4.setpoint: rates`": "px4.setpoint=rates",
    "Mocap; a winch that takes a speed": "winch.drive=speed",
    "Mocap; a winch that takes a position": "winch.drive=position",
    "Mocap; a fixed cable": "winch.drive=none",
    "Mocap; the generator chooses the length": "cable.length=generator",
    "Mocap; six rotors": "vehicle.layout=hexa_x vehicle.rotor_thrust_max=27",
    "Mocap; the paper's law": "controller.law=paper",
}
BLOWS = {
    f"{length} m, {name}": (length, VEHICLE, under_px4)
    for length in (2, 10)
    for name, under_px4 in (("our law", False), ("the imitated PX4's Hold", True))
}


def error(flight):
    metrics = flown(*flight).metrics
    if metrics["outcome"] != "completed":
        return f"Fails at {metrics['duration']:.1f} s"
    return cm(metrics["rmse_last_10s"]["payload_position"])


def swing(blow):
    return [f"{angle:.1f}°" for angle in swing_after_a_blow(*blow)]


def measure(out):
    flights = [(scenario, changes) for changes in SET_UPS.values() for scenario in ("field", "rough")]
    errors = journalled(error, flights, out / "errors.jsonl")
    swings = journalled(swing, BLOWS.values(), out / "swings.jsonl")
    return "\n\n".join(
        [
            table(["Set-up", "`field`", "`rough`"], *zip(SET_UPS, errors[::2], errors[1::2], strict=True)),
            table(["Swing", "Period 1", 2, 3, 4], *([name, *row] for name, row in zip(BLOWS, swings, strict=True))),
        ]
    )
