"""Motion capture and winch drivers on their own messages."""

import json
import math
import os
from pathlib import Path

import numpy as np
import pytest
from driver_messages import PACKAGES, driver_types
from hypothesis import given
from hypothesis import strategies as st
from rosbags.rosbag2 import Reader, StoragePlugin, Writer
from scipy.spatial.transform import Rotation

from varcable_ros.bags.recording import BagChoice, Recording
from varcable_ros.errors import InputError
from varcable_ros.messages.drivers import Encoder, Pose, WinchCommand
from varcable_ros.messages.topics import Topic
from varcable_ros.model.markers import Marker
from varcable_ros.settings.files import load_settings
from varcable_ros.studies.flights import fly
from varcable_ros.wire import codecs
from varcable_ros.wire.message_package import MessagePackage
from varcable_ros.wire.topics import codec_for, installed_codec

from graph_helpers import flight_in
from helpers import ROOT, flown, needs_ros, settings_of, settled_rmse

DRIVERS = ROOT / "config/drivers"
TYPES = driver_types()
SEEN = Pose(1_500_000_000, (0.5, -1.25, 2.0), (0.5, 0.5, -0.5, 0.5))


def using(*drivers, changes=""):
    return settings_of(None, changes, [DRIVERS / f"{driver}.yaml" for driver in drivers])


def test_every_drivers_file_loads_and_is_in_the_manual():
    manual, files = (ROOT / "docs/hardware.md").read_text(), sorted(DRIVERS.iterdir())
    assert len(files) > 10
    for file in files:
        assert using(file.stem) != settings_of() and f"`{file.name}`" in manual


@pytest.mark.parametrize("driver", ["vrpn_mocap", "odometry", "tf", "motion_capture_tracking", "mocap4ros2"])
def test_a_pose_survives_the_wire(driver):
    wire = TYPES.serialised(codec_for(Topic.MOCAP_PAYLOAD, using(driver)))
    assert wire.decode(wire.encode(SEEN)) == SEEN


@pytest.mark.parametrize(
    ("driver", "entries"), [("tf", "transforms"), ("motion_capture_tracking", "poses"), ("mocap4ros2", "rigidbodies")]
)
def test_each_body_is_found_by_its_name(driver, entries):
    vehicle, payload = (codec_for(topic, using(driver)) for topic in (Topic.MOCAP_VEHICLE, Topic.MOCAP_PAYLOAD))
    message, higher = payload.encode(SEEN, TYPES), Pose(SEEN.stamp, (0.0, 0.0, 4.0), (1.0, 0.0, 0.0, 0.0))
    with pytest.raises(codecs.NotOurs, match=r"but (payload|2); check `mocap\.vehicle_body`"):
        vehicle.decode(message)
    getattr(message, entries).extend(getattr(vehicle.encode(higher, TYPES), entries))
    assert (vehicle.decode(message), payload.decode(message)) == (higher, SEEN)


def test_a_transform_from_another_parent_is_no_pose():
    message = codec_for(Topic.MOCAP_VEHICLE, using("tf", changes="mocap.frame=odom")).encode(SEEN, TYPES)
    with pytest.raises(codecs.NotOurs, match="parent of `vehicle` is `odom`"):
        codec_for(Topic.MOCAP_VEHICLE, using("tf")).decode(message)


def test_vicons_hidden_body_is_not_at_the_origin():
    codec = codec_for(Topic.MOCAP_PAYLOAD, using("vicon_receiver"))
    seen = TYPES(codec.ros_type, x_trans=1.0, y_trans=2.0, z_trans=3.0, x_rot=0.6, w=0.8)
    assert codec.decode(seen) == Pose(0, (1, 2, 3), (0.8, 0.6, 0, 0))
    assert np.isnan(codec.decode(TYPES(codec.ros_type)).position).all()


def test_a_vesc_gives_the_drums_angle_and_rate():
    """Ten turns of a motor with seven pole pairs, at ten turns a second, are one of the drum."""
    settings = using("vesc")
    state = TYPES("vesc_msgs/msg/VescState", displacement=10 * 7 * 6, speed=10 * 7 * 60.0)
    codec = codec_for(Topic.ENCODER, settings)
    read = codec.decode(TYPES(codec.ros_type, header=codecs.header(TYPES, 7), state=state))
    assert read.stamp == 7
    assert np.multiply([*read.angles, *read.rates], settings.winch.encoder_scale) == pytest.approx(math.tau, rel=1e-4)


@pytest.mark.parametrize("driver", ["odrive_can", "odrive_ros2_control"])
def test_a_geared_odrive_is_asked_for_the_motors_torque(driver):
    winch = using(driver).winch
    motor_torque = abs(20 / winch.pull_per_ampere * winch.command_scale)
    assert 10 * motor_torque / winch.drum_radius == pytest.approx(20)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("winch.command_type=Float64", "takes array or float, or a type written as"),
        ("winch.command_type=std_msgs/msg/Int16", r"`winch\.command_field` must name a field"),
        ("winch.command_field=data", r"need the driver's own message in `winch\.command_type`"),
        ("winch.encoder_type=a/msg/B winch.encoder_angle_field=x..y", "must name a field"),
        ("winch.command_type=a/msg/B winch.command_field=x winch.command_constants=mode", "must be written as"),
        ("mocap.payload_body=vehicle", "two different names"),
        ("topics.mocap_vehicle=a topics.mocap_payload=a", "holds one body"),
    ],
)
def test_driver_settings_that_cannot_work_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        settings_of(changes=changes)


def command_on(ros_type, field, more=""):
    changes = f"winch.command_type={ros_type.replace('/', '/msg/')} winch.command_field={field} {more}"
    return installed_codec(Topic.WINCH_COMMAND, settings_of(changes=changes))


@needs_ros
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("no_such_msgs/A", "x"), "not installed. Source the workspace"),
        (("std_msgs/Int17", "data"), "does not exist. std_msgs has .*Int16"),
        (("geometry_msgs/Twist", "angular.w"), "In place of `w` there is x, y, z"),
        (("geometry_msgs/Twist", "angular"), "is a message. Go on to one of x"),
        (("geometry_msgs/Twist", "angular[0].x"), "is no list"),
        (("sensor_msgs/JointState", "effort"), r"as in `effort\[0\]`"),
        (("sensor_msgs/Imu", "orientation_covariance[9]"), "only 9 entries"),
        (("std_msgs/String", "data"), "no number"),
        (("std_msgs/UInt16", "data"), "uint16, which cannot hold ±20"),
        (("std_msgs/Int16", "data", "winch.command_scale=2000"), "int16, which cannot hold ±40000"),
        (("geometry_msgs/Vector3", "x", "winch.command_constants=y=nan"), "cannot hold `nan`"),
    ],
)
def test_a_field_that_the_message_lacks_is_refused_before_flight(arguments, message):
    with pytest.raises(InputError, match=message):
        command_on(*arguments)


@needs_ros
def test_any_field_takes_the_command():
    from varcable_ros.nodes.ros_types import encoder, serialised

    codec = command_on("sensor_msgs/JointState", "effort[1]", "winch.command_constants=name[1]=drum,header.stamp.sec=3")
    encode = encoder(codec)
    message = [encode(WinchCommand(value)) for value in (9, -2.5)][-1]
    assert (message.name, list(message.effort), message.header.stamp.sec) == (["", "drum"], [0, -2.5], 3)
    for ros_type, field, back in (
        ("std_msgs/Int16", "data", -3),
        ("std_msgs/Int32MultiArray", "data[2]", -3),
        ("geometry_msgs/PoseArray", "poses[1].position.z", -2.75),
    ):
        wire = serialised(command_on(ros_type, field))
        assert wire.decode(wire.encode(WinchCommand(-2.75))) == WinchCommand(back)


@given(st.tuples(*[st.floats(-1, 1)] * 3), st.tuples(*[st.floats(-3, 3)] * 3), st.tuples(*[st.floats(-2, 2)] * 3))
def test_a_marker_is_taken_off_again(offset, rotation, turn):
    def wxyz(rotation):
        return tuple(np.roll(rotation.as_quat(), 1))

    carrier = Rotation.from_rotvec(turn)
    seen = tuple(np.add((1, 2, 3), carrier.apply(offset))), wxyz(carrier * Rotation.from_euler("xyz", rotation))
    position, attitude = Marker(offset, rotation).carrier(*seen)
    assert position == pytest.approx((1, 2, 3)) and abs(np.dot(attitude, wxyz(carrier))) == pytest.approx(1)


def test_field_with_markers_off_centre_and_turned_and_a_vescs_coarse_encoder():
    markers = {"vehicle_marker": "[0.05,-0.03,0.12]", "vehicle_marker_rotation": "[0.1,-0.2,1.9]"}
    changes = [f"{side}.{key}={value}" for key, value in markers.items() for side in ("estimator", "plant.mocap")]
    changes += ["estimator.payload_marker=[0.04,0,0]", "plant.mocap.marker=[0.04,0,0]"]
    changes += ["estimator.payload_marker_rotation=[0,0,3]", "plant.mocap.marker_rotation=[0,0,3]"]
    changes += ["plant.encoder.rate=50", "plant.encoder.steps=420"]
    assert settled_rmse(flown("field", " ".join(changes), configs=[DRIVERS / "vesc.yaml"])) < 0.02


def as_the_drivers_sent_it(source, target, settings):
    """What `ros2 bag record` holds: both bodies in one array, and ODrive's own messages."""
    vehicle, payload = (codec_for(topic, settings) for topic in (Topic.MOCAP_VEHICLE, Topic.MOCAP_PAYLOAD))
    ours = [Topic.MOCAP_VEHICLE, Topic.MOCAP_PAYLOAD, Topic.ENCODER, Topic.WINCH_COMMAND]
    with (
        Reader(source) as reader,
        Recording(BagChoice(source)) as recording,
        Writer(target, version=8, storage_plugin=StoragePlugin.MCAP) as writer,
    ):
        connections = {}

        def write(name, time, message):
            if name not in connections:
                connections[name] = writer.add_connection(name, message.__msgtype__, typestore=TYPES.store)
            writer.write(connections[name], time, TYPES.store.serialize_cdr(message, message.__msgtype__))

        for connection, time, data in reader.messages():
            if (name := connection.topic)[1:] not in ours:
                if name not in connections:
                    text = connection.msgdef.data
                    connections[name] = writer.add_connection(name, connection.msgtype, msgdef=text, rihs01="RIHS01_0")
                writer.write(connections[name], time, data)
        arrays = {}
        for topic, plain, time in recording.read(ours):
            if isinstance(plain, Encoder):
                values = {"pos_estimate": plain.angles[0], "vel_estimate": plain.rates[0]}
                write(settings.topics.encoder, time, TYPES(settings.winch.encoder_type, **values))
            elif isinstance(plain, WinchCommand):
                write(settings.topics.winch_command, time, TYPES(settings.winch.command_type, input_torque=plain.value))
            else:
                message = (vehicle if topic == Topic.MOCAP_VEHICLE else payload).encode(plain, TYPES)
                if arrays.setdefault(time, message) is not message:
                    arrays[time].poses.extend(message.poses)
        for time, message in arrays.items():
            write("/poses", time, message)


def test_our_bag_and_one_of_the_drivers_own_messages_both_replay(varcable):
    drivers = "motion_capture_tracking", "odrive_can"
    configs = [f"--config={DRIVERS / driver}.yaml" for driver in drivers]
    assert varcable("sim", "field", "--bag", "--out", "o", "--set", "duration=2", *configs)[0] == 0
    as_the_drivers_sent_it(Path("o/bag"), Path("theirs"), using(*drivers))
    for bag, tolerance in (("o/bag", 1e-6), ("theirs", 1e-3)):  # ODrive's fields have single precision
        status, printed, complaint = varcable("replay", bag, "--json")
        assert status == 0 and "decoded" not in complaint
        result = json.loads(printed)
        assert result["compared_steps"] > 190 and max(result["max_difference"].values()) < tolerance
    status, _, complaint = varcable("replay", "theirs", "--set", "mocap.payload_body=crate")
    assert status == 2 and "no body `crate` but" in complaint


def flies_over_dds(varcable, driver, *options):
    """As it does in one process, where no message is translated."""
    config = DRIVERS / f"{driver}.yaml"
    status, _, complaint = varcable(
        "sitl", "field", "--lockstep", "--out", "o", "--config", config, "--set", "duration=3", *options
    )
    assert status == 0, complaint
    ours, plain = flight_in("o"), fly(load_settings("field", [config], {"duration": 3}, in_process=False))
    assert ours.track.body.payload_position[:290] == pytest.approx(plain.track.body.payload_position[:290], abs=1e-4)
    result = json.loads(varcable("replay", "o/bag", "--json")[1])
    assert result["compared_steps"] > 290 and max(result["max_difference"].values()) < 1e-6


@needs_ros
@pytest.mark.sweep
def test_a_flight_with_poses_on_tf(varcable):
    """The display would publish a frame `payload` too, which must not come back as a measurement."""
    flies_over_dds(varcable, "tf", "--display")


@needs_ros
@pytest.mark.sweep
def test_a_flight_on_odrives_own_messages(varcable, monkeypatch):
    package = MessagePackage("odrive_can", PACKAGES["odrive_can"], "")
    package.load()
    for variable, folder in (("PYTHONPATH", "python"), ("LD_LIBRARY_PATH", "lib")):  # as a workspace's setup does
        monkeypatch.setenv(variable, str(package.prefix() / folder), prepend=os.pathsep)
    monkeypatch.setenv("ROS_PYTHON_CHECK_FIELDS", "1")
    flies_over_dds(varcable, "odrive_can")

    from varcable_ros.nodes.ros_types import encoder

    sent = encoder(installed_codec(Topic.WINCH_COMMAND, using("odrive_can")))(WinchCommand(0.25))
    assert (sent.control_mode, sent.input_mode, sent.input_torque) == (1, 1, 0.25)
