"""Drivers that work, but in another unit, axis or field than the settings say. They do so from power-on."""

# How the driver of each sensor can differ. `mocap` is both bodies at once.
MISREADINGS = {
    "encoder": (
        "listed_second",
        "in_turns",
        "in_degrees",
        "in_counts",
        "behind_gear",
        "reversed",
        "velocity_zero",
        "velocity_in_turns",
        "velocity_in_rpm",
    ),
    "mocap": ("in_millimetres", "in_centimetres", "y_up", "z_down"),
    "cable_imu": ("in_ned", "in_g", "in_degrees"),
    "cable_joint": ("in_degrees",),
    "payload_camera": ("in_link_axes", "in_millimetres"),
}
DRIVER_SENSORS = {f"{sensor}_{how}": sensor for sensor, ways in MISREADINGS.items() for how in ways}
DRIVER_KINDS = tuple(DRIVER_SENSORS)
