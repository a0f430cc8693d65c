"""What really happens in a simulation."""

from varcable_ros.layout import Layout

NOTHING_BELOW = 1e4  # m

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
    # A bag from before these were added has 0 for all, which `payload_mass` gives away.
    outside_force="xyz",  # of hands, branches, walls, surfaces and water on the payload; not of the air
    supported=1,  # the payload rests on something, floats, or is held: it would not fall off an open hook
    payload_mass=1,
    clearance=1,  # of the payload above whatever is below it, up to NOTHING_BELOW
    vehicle_clearance=1,  # likewise, of the vehicle's feet
    pilot_velocity="xyz",  # as the sticks order it
    piloted=1,  # PX4 is armed, and in a mode that follows the sticks
    reference_time=1,  # since the controller's first setpoint; behind `t` if the pilot flew first
    run_out=1,  # the drum has paid out all its cable
)
