"""The fields of other people's messages, in order, as read from their drivers' sources."""

from varcable_ros.bags.types import BagTypes


def _fields(**kinds):
    return "".join(f"{kind} {name}\n" for kind, names in kinds.items() for name in names.split())


_HEADER, _POSE = "std_msgs/Header header\n", "geometry_msgs/Pose pose\n"
PACKAGES = {
    "odrive_can": {
        "ControlMessage": _fields(uint32="control_mode input_mode", float32="input_pos input_vel input_torque"),
        "ControllerStatus": _fields(
            float32="pos_estimate vel_estimate torque_target torque_estimate iq_setpoint iq_measured",
            uint32="active_errors",
            uint8="axis_state procedure_result",
            bool="trajectory_done_flag",
        ),
    },
    "vesc_msgs": {  # only some of the state's fields
        "VescState": _fields(float64="current_motor speed", int32="displacement fault_code"),
        "VescStateStamped": _HEADER + "vesc_msgs/VescState state\n",
    },
    "motion_capture_tracking_interfaces": {
        "NamedPose": "string name\n" + _POSE,
        "NamedPoseArray": _HEADER + "motion_capture_tracking_interfaces/NamedPose[] poses\n",
    },
    "mocap4r2_msgs": {
        "Marker": _fields(int8="id_type", int32="marker_index", string="marker_name")
        + "geometry_msgs/Point translation\n",
        "RigidBody": "string rigid_body_name\nmocap4r2_msgs/Marker[] markers\n" + _POSE,
        "RigidBodies": _HEADER + "uint32 frame_number\nmocap4r2_msgs/RigidBody[] rigidbodies\n",
    },
    "vicon_receiver": {
        "Position": _fields(
            float32="x_trans y_trans z_trans x_rot y_rot z_rot w",
            string="segment_name subject_name",
            int32="frame_number",
        )
        + "string translation_type\n"
    },
}


def driver_types():
    types = BagTypes({})
    for package, messages in PACKAGES.items():
        for name, text in messages.items():
            types.define(f"{package}/msg/{name}", text)
    return types
