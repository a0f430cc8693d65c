"""How PX4 and the drivers are reached."""

from typing import Literal

from varcable_ros.settings.fields import Section, choice, number


class Px4(Section):
    setpoint: Literal["torque", "rates"] = choice("torque", "Thrust with torque, or thrust with body rates")
    entry: Literal["offboard", "mode"] = choice(
        "offboard", "Engage by a service, or be [a flight mode](piloting.md) that the pilot chooses"
    )
    mode_name: str = choice("Slung Load", "Of that mode in the ground station")
    system_id: int = number(1, "", 1, 255, "PX4's MAV_SYS_ID")
    namespace: str = choice(
        "",
        "What precedes `fmu/`, or `/` for nothing. Empty: the nodes' namespace, or else a lone PX4 on `/fmu`",
    )
    thrust_model_factor: float = number(0.0, "", 0, 1, "PX4's THR_MDL_FAC")
    square_mixer: bool = choice(False, "PX4 has its generic airframe although the two `rotor_offset`s differ")
    rate_bandwidth: float = number(16.0, "rad/s", 2, 100, "Of PX4's roll and pitch rate loop, for `rates`")
    fallback_mode: Literal["hold", "position"] = choice("hold", "The PX4 mode that we hand the vehicle back to")
    forward_mocap: bool = choice(False, "Send the vehicle's mocap pose on to PX4's estimator")


class Mavlink(Section):
    """The link to the ground station."""

    url: str = choice("", "`udpin:ADDRESS:PORT`, `udpout:ADDRESS:PORT` or a serial device; empty for no link")
    baud: int = number(57600, "1/s", 1200, 3000000, "Of a serial device")
    component_id: int = number(169, "", 2, 254, "Ours, within `px4.system_id`; 169 is MAV_COMP_ID_WINCH")


class Topics(Section):
    """Where the drivers speak. A name without a leading slash is inside the nodes' namespace."""

    mocap_vehicle: str = choice("mocap/vehicle/pose", "The vehicle's pose, as `mocap.message`")
    mocap_payload: str = choice("mocap/payload/pose", "The payload's pose; the same topic if a message holds both")
    cable_imu: str = choice("cable/imu", "`Imu` at the cable's end, z up the cable")
    cable_joint: str = choice("cable/joint_states", "`JointState` with the cable's two angles at the anchor")
    payload_camera: str = choice("camera/payload/pose", "`PoseStamped` of the payload in a camera's optical frame")
    payload_gnss: str = choice("payload/fix", "`NavSatFix` of a receiver on the payload")
    encoder: str = choice("winch/joint_states", "The drum's angle, as `JointState` or `winch.encoder_type`")
    winch_command: str = choice("winch/commands", "The winch driver's current command")
