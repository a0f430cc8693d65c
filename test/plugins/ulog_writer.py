"""A ULog of a hand-flown simulation, with the topics and the rates of a vehicle's default log."""

import struct

import numpy as np

from varcable_ros.messages.topics import Topic
from varcable_ros.model.rotors import level_thrust_max, torque_limits

from helpers import flown

STICKS = "[[1,0.5,0,0],[3,0,0,0],[6,0,0.5,0],[8,0,0,0],[11,-0.5,0,0],[13,0,0,0],[16,0,-0.5,0],[18,0,0,0]]"
_BOOT = 5.0  # s


def _message(kind, body):
    return struct.pack("<HB", len(body), ord(kind)) + body


def ulog_bytes(topics, parameters):
    """`topics` are, by name, the times and then each field's rows."""
    head, data, rows = [b"ULog\x01\x12\x35\x01" + bytes(8)], [], []
    for name, value in parameters.items():
        key = f"float {name}".encode()
        head.append(_message("P", bytes([len(key)]) + key + struct.pack("<f", value)))
    for number, (topic, (t, fields)) in enumerate(topics.items()):
        declared = "".join(f"float{f'[{v.shape[1]}]' if v.ndim > 1 else ''} {name};" for name, v in fields.items())
        head.append(_message("F", f"{topic}:uint64_t timestamp;{declared}".encode()))
        data.append(_message("A", struct.pack("<BH", 0, number) + topic.encode()))
        values = np.column_stack(list(fields.values())).astype("<f4")
        for time, row in zip(t, values, strict=True):
            rows.append((time, _message("D", struct.pack("<HQ", number, round(1e6 * (_BOOT + time))) + row.tobytes())))
    note = _message("L", b"4" + struct.pack("<Q", round(1e6 * _BOOT)) + b"Low battery <b>now</b>")
    return b"".join([*head, *data, note, *(row for _, row in sorted(rows, key=lambda row: row[0]))])


def hand_flown(changes="", seconds=22, sticks=STICKS):
    """The topics for `ulog_bytes`."""
    changes = f"plant.pilot_time=1000 plant.sticks={sticks} duration={seconds} {changes}"
    flight = flown("fixed-cable", changes, topics=(Topic.IMU, Topic.ODOMETRY))
    settings, track = flight.log.settings, flight.track

    def heard(topic, every, *fields):
        kept = [(t, message) for t, message in flight.heard[topic] if t > 0][::every]
        return np.array([t for t, _ in kept]), *(np.array([getattr(m, f) for _, m in kept]) for f in fields)

    imu_t, force, gyro = heard(Topic.IMU, 1, "accelerometer_m_s2", "gyro_rad")
    attitude_t, q = heard(Topic.ODOMETRY, 5, "q")
    motion_t, position, velocity = heard(Topic.ODOMETRY, 10, "position", "velocity")
    # The commands are what the rotors gave, without their lag.
    t, zeros = track.t[::2], np.zeros((len(track.t[::2]), 2))
    thrust = track.body.thrust[::2] / settings.plant.thrust_scale / level_thrust_max(settings)
    torque = track.body.torque[::2] / torque_limits(settings) * [1, -1, -1]
    return {
        "sensor_combined": (imu_t, {"gyro_rad": gyro, "accelerometer_m_s2": force}),
        "vehicle_attitude": (attitude_t, {"q": q}),
        "vehicle_local_position": (
            motion_t,
            dict(zip(["x", "y", "z", "vx", "vy", "vz"], [*position.T, *velocity.T], strict=True)),
        ),
        "vehicle_thrust_setpoint": (t, {"xyz": np.column_stack([zeros, -thrust])}),
        "vehicle_torque_setpoint": (t, {"xyz": torque}),
        "vehicle_land_detected": (np.array([0, t[-1]]), {"landed": np.array([0.0, 1.0])}),
        "vehicle_status": (np.array([0.0]), {"nav_state": np.array([2.0])}),
    }
