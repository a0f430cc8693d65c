"""What really happens in a simulation."""

from varcable_ros.layout import Layout

# Inputs are means over the step that ended at the stamp.
TRUTH = Layout(
    t=1,
    running=1,
    payload_position="xyz",
    payload_velocity="xyz",
    vehicle_position="xyz",
    vehicle_velocity="xyz",
    attitude="wxyz",
    body_rate="xyz",
    direction="xyz",
    swing_rate="xyz",
    length=1,
    length_rate=1,
    drum_length=1,
    drum_rate=1,
    thrust=1,
    torque="xyz",
    tension=1,
    tension_peak=1,
    current=1,
    attached=1,
    armed=1,
    offboard=1,
    stray_setpoints=1,  # received outside offboard
    non_finite_commands=1,
)
