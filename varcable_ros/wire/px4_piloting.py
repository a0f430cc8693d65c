"""The topics of the pilot's sticks, of the registered flight mode, and of the ground station's orders."""

from dataclasses import replace

import numpy as np

from varcable_ros.messages import px4
from varcable_ros.messages.piloting import Joy
from varcable_ros.messages.topics import Topic
from varcable_ros.wire.codecs import NOTE, Codec, header, px4_codec, stamp_of

_JOY: Codec = Codec(
    "sensor_msgs/msg/Joy",
    lambda joy, make: make(
        _JOY.ros_type,
        header=header(make, joy.stamp),
        axes=np.array(joy.axes, np.float32),
        buttons=np.array(joy.buttons, np.int32),
    ),
    lambda message: Joy(stamp_of(message), [*map(float, message.axes)], [*map(int, message.buttons)]),
)

PILOTING_CODECS = {
    Topic.MANUAL_CONTROL: px4_codec("ManualControlSetpoint", px4.ManualControlSetpoint),
    Topic.JOY: _JOY,
    Topic.MODE_SWITCH: NOTE,
    Topic.WINCH_ORDER: NOTE,
    Topic.WINCH_ANSWER: NOTE,
}
REGISTRATION_CODECS = {
    Topic.REGISTER_REPLY: px4_codec("RegisterExtComponentReply", px4.RegisterReply),
    Topic.CHECK_REQUEST: px4_codec("ArmingCheckRequest", px4.ArmingCheckRequest),
    Topic.REGISTER_REQUEST: px4_codec("RegisterExtComponentRequest", px4.RegisterRequest),
    Topic.MODE_CONFIG: px4_codec("VehicleControlMode", px4.ModeConfig),
    Topic.CHECK_REPLY: replace(px4_codec("ArmingCheckReply", px4.ArmingCheckReply), flat=None),  # it nests messages
}
