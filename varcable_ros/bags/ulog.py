"""PX4's own log, by pyulog, in our axes. It holds the vehicle alone: neither payload nor winch."""

import io
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from varcable_ros.errors import InputError, SetupError
from varcable_ros.layout import Array
from varcable_ros.model import frames
from varcable_ros.settings.file_kinds import HEAD_BYTES, ULOG_MARK, foreign_kind

_SUFFIXES = (".ulg", ".ulog")
_TOPICS = """sensor_combined vehicle_attitude vehicle_local_position vehicle_thrust_setpoint vehicle_torque_setpoint
    vehicle_land_detected vehicle_status actuator_motors battery_status"""
_MULTIROTORS = (2, 3, 4, 13, 14, 15, 29, 35, 43)  # MAV_TYPE
_FLIP = np.array([1.0, -1.0, -1.0])  # between FRD and FLU


class Samples(NamedTuple):
    t: Array  # s since PX4's boot, rising
    values: Array  # a row for each

    def at(self, times: Array) -> Array:
        return np.column_stack([np.interp(times, self.t, column) for column in self.values.T])

    def held_at(self, times: Array) -> Array:
        return np.asarray(self.values[np.maximum(np.searchsorted(self.t, times, "right") - 1, 0)])


def _head(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(HEAD_BYTES)
    return b""


def is_ulog(path: Path) -> bool:
    """By its first bytes, or by its name if those are no other file's that we know."""
    head = _head(path) if path.is_file() else b""
    return head.startswith(ULOG_MARK) or (path.suffix.lower() in _SUFFIXES and not foreign_kind(head))


def _parsed(path: Path) -> Any:
    try:
        from pyulog import ULog
    except ImportError:
        raise SetupError("reading a ULog needs pyulog: pip install pyulog") from None
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    if not (head := _head(path)).startswith(ULOG_MARK):
        kind = "it is empty, or cannot be read" if not head else "it is no ULog, or an encrypted one"
        raise InputError(f"{path}: {kind}. Download PX4's log again, in QGroundControl under Analyze Tools.")
    try:
        with redirect_stdout(io.StringIO()), warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")
            log = ULog(file, _TOPICS.split(), disable_str_exceptions=True)
    except Exception:  # pyulog raises whatever the damage leads to
        log = None
    if log is None or not log.data_list:
        raise InputError(
            f"{path}: this is a PX4 ULog that is cut off or damaged before its first sample, or another "
            "program's ULog. Copy it from the flight controller again."
        )
    return log


class Ulog:
    """A topic that is asked for and missing is an InputError."""

    def __init__(self, path: Path) -> None:
        self.path, log = path, _parsed(path)
        self._topics = {data.name: data.data for data in log.data_list if data.multi_id == 0}
        last = log.initial_parameters | {name: value for _, name, value in log.changed_parameters}
        self.parameters = {name: float(value) for name, value in last.items() if isinstance(value, int | float)}
        if self.parameters.get("MAV_TYPE", 2) not in _MULTIROTORS:
            raise InputError(
                f"{path}: it is the log of no multirotor, since MAV_TYPE is {self.parameters['MAV_TYPE']:g}. "
                "Give the log of the vehicle that carries the payload."
            )
        self.firmware = f"PX4 {log.get_version_info_str() or 'of an unknown release'} on "
        self.firmware += str(log.msg_info_dict.get("ver_hw", "an unknown board"))
        self.messages = [(m.timestamp / 1e6, m.log_level_str().lower(), m.message.strip()) for m in log.logged_messages]
        self.warnings = ["Parts of the log are damaged, and are left out."] * bool(log.file_corruption)
        if lost := sum(dropout.duration for dropout in log.dropouts):
            self.warnings.append(f"The logger lost {lost / 1000:.2f} s: its card is too slow.")
        if self.has("vehicle_land_detected", "landed") and not self.landed.values[-1, 0]:
            self.warnings.append("The log is cut off in flight, and is read as far as it goes.")

    def has(self, topic: str, field: str) -> bool:
        return len(self._topics.get(topic, {}).get(field, ())) > 0

    def read(self, topic: str, fields: Sequence[str]) -> Samples:
        if not all(self.has(topic, field) for field in fields):
            raise InputError(
                f"{self.path}: it lacks `{topic}`. Log with PX4 1.14 or later, and with the default set of topics in "
                "SDLOG_PROFILE."
            )
        data = self._topics[topic]
        stamps = data["timestamp_sample"] if np.all(data.get("timestamp_sample", 0)) else data["timestamp"]
        with np.errstate(invalid="ignore"):
            t, values = stamps / 1e6, np.column_stack([data[field] for field in fields]).astype(float)
        # A damaged sample may have any stamp. One that leaps ahead must not hide all that follow it.
        kept = (np.abs(values) < 1e7).all(axis=1) & (t <= np.minimum.accumulate(t[::-1])[::-1] + 1)
        kept &= np.abs(t - np.median(t)) < 86400
        t, values = t[kept], values[kept]
        kept = t > np.maximum.accumulate(np.r_[-1.0, t[:-1]])
        if not kept.any():
            raise InputError(f"{self.path}: its `{topic}` holds no valid sample. Give another flight's log.")
        return Samples(t[kept], values[kept])

    def _in_flu(self, topic: str, field: str) -> Samples:
        t, values = self.read(topic, [f"{field}[{axis}]" for axis in range(3)])
        return Samples(t, values * _FLIP)

    @property
    def specific_force(self) -> Samples:
        return self._in_flu("sensor_combined", "accelerometer_m_s2")

    @property
    def body_rate(self) -> Samples:
        return self._in_flu("sensor_combined", "gyro_rad")

    @property
    def attitude(self) -> Samples:
        """From FLU to ENU, with no change of sign between neighbours."""
        t, values = self.read("vehicle_attitude", [f"q[{n}]" for n in range(4)])
        values = np.array(frames.swap_attitude_enu_flu_ned_frd(values.T)).T
        flips = np.cumprod(np.r_[1, np.where((values[1:] * values[:-1]).sum(axis=1) < 0, -1, 1)])
        return Samples(t, values * flips[:, None])

    @property
    def motion(self) -> Samples:
        """Position, then velocity, ENU."""
        t, values = self.read("vehicle_local_position", ["y", "x", "z", "vy", "vx", "vz"])
        return Samples(t, values * [1, 1, -1, 1, 1, -1])

    @property
    def setpoint(self) -> Samples:
        """PX4's thrust and its torque, FRD, both from 0 to 1 as its mixer takes them."""
        t, torque = self.read("vehicle_torque_setpoint", [f"xyz[{axis}]" for axis in range(3)])
        return Samples(t, np.column_stack([-self.read("vehicle_thrust_setpoint", ["xyz[2]"]).at(t), torque]))

    @property
    def landed(self) -> Samples:
        return self.read("vehicle_land_detected", ["landed"])
