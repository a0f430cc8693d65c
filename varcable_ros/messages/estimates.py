"""What the control law has learnt, and the gains it uses."""

from varcable_ros.layout import Layout

BACKSTEPPING_GAINS = Layout(k_p="xyz", k_d="xyz", k_pl=1, k_dl=1, k_a=1, iota=1, k_q=1, k_omega=1, k_b=1, rho_squared=1)
ESTIMATES = Layout(
    vehicle_mass=1,
    payload_mass=1,
    thrust_scale=1,
    winch_friction=1,
    actuator_lag=1,
    payload_force="xyz",
    payload_force_rate="xyz",
    payload_drag=1,
    vehicle_force="xyz",
    torque="xyz",
    vehicle_drag=1,
    inertia_scale=1,
    rate_lag=1,  # from a rate setpoint to the body rate, when PX4 runs the rate loop
    imbalance="xyz",  # torque per thrust, from an off-centre mass and unequal rotors
    payload_drop=1,  # m from the hook to the payload's centre; negative on a heavy cable
    ringing_frequency=1,  # rad/s at which a box or the cable has been heard to ring; 0 if neither has
)
