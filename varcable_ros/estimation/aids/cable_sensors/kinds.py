"""The sensors of `onboard`. The first that is usable is used, and the others stand by."""

from varcable_ros.estimation.aids.cable_sensors.camera import Camera
from varcable_ros.estimation.aids.cable_sensors.gnss import Gnss
from varcable_ros.estimation.aids.cable_sensors.joint import Joint
from varcable_ros.estimation.aids.cable_sensors.raw_imu import RawImu
from varcable_ros.estimation.aids.cable_sensors.sensor import CableSensor

# An IMU counts as raw until it has given an orientation.
KINDS: tuple[type[CableSensor], ...] = (RawImu, Joint, Camera, Gnss)
