"""The simulated machine, from Newton's laws in Cartesian form.

It shares no equation of motion with the flight code, so each checks the other.
"""

from functools import cache
from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression, Layout
from varcable_ros.model import rotors as rotor_model
from varcable_ros.model.dynamics import GRAVITY, cable_geometry
from varcable_ros.model.symbolic import E3, across, clip, join, quaternion_rate, rotation, runge_kutta, symbols, unit
from varcable_ros.settings.rotor_layouts import ROTORS_MAX
from varcable_ros.simulation import air
from varcable_ros.simulation.box import rocking
from varcable_ros.simulation.desaturation import motor_commands
from varcable_ros.simulation.gearing import GEARING, geared, radius_share
from varcable_ros.simulation.heavy_cable import MODES, String
from varcable_ros.simulation.rate_loop import RATE_LOOP, rate_loop

# `end` is the cable's end. `cargo` is the point of the payload that moves with it until it is released.
MOTION = Layout(
    position="xyz",
    velocity="xyz",
    attitude="wxyz",
    body_rate="xyz",
    end_position="xyz",
    end_velocity="xyz",
    cargo_position="xyz",
    cargo_velocity="xyz",
    paid_out=1,
    paid_out_rate=1,
    cargo_attitude="wxyz",
    cargo_rate="xyz",
    sag=3 * MODES,
    sag_rate=3 * MODES,
)
# Means over a step: they accumulate in BODY's `impulse`.
APPLIED = Layout(thrust=1, torque="xyz", tension=1, specific_force="xyz", outside_force="xyz")
BODY = Layout(
    **MOTION.entries,
    **RATE_LOOP.entries,
    **GEARING.entries,
    rotor_force=ROTORS_MAX,
    pull=1,  # on a full drum
    tension=1,  # at the drum, in the last substep
    tension_peak=1,
    impulse=APPLIED.size,
    elapsed=1,  # over which that has built up
)

# `setpoint` is PX4's thrust, then either its torque or its body rates, FRD. Real firmware gives motor `signals`.
INPUT = Layout(
    armed=1,
    tracks_rates=1,
    setpoint=4,
    takes_signals=1,
    signals=ROTORS_MAX,
    pull=1,
    servo_speed=1,  # rad/s of paying out
    servo_lag=1,  # with which the drum follows that whatever the load; 0 leaves it to `pull`
    thrust_scale=1,
    payload_force="xyz",
    vehicle_force="xyz",
    payload_wind="xyz",
    vehicle_wind="xyz",
    attached=1,
    jammed=1,
    touched=1,  # there are things, or slosh
)
PHYSICS = Layout(
    vehicle_mass=1,
    payload_mass=1,
    hook_mass=1,
    inertia="xyz",
    anchor="xyz",
    drum_mass=1,
    friction=1,
    viscous_friction=1,
    stiffness=1,
    cable_total=1,
    pull_per_ampere=1,
    payload_drag=1,
    vehicle_drag=1,
    ground=1,
    ground_height=1,
    leg_height=1,
    rotor_lag=1,
    winch_lag=1,
    rotor_limits=1,
    rate_p="xyz",
    rate_i="xyz",
    rate_d="xyz",
    rotor_scale=ROTORS_MAX,
    centre_error="xyz",
    full_radius=1,
    drum_taper=1,
    layer_length=1,
    backlash=1,
    gear_loss=1,
    cargo_inertia="xyz",
    hook_height=1,
    hook_damping=1,
    cable_density=1,
    cable_width=1,
    string_damping=1,
    payload_area=1,
    vehicle_area=1,
    rotor_drag=1,
    downwash=1,
    wake_radius=1,
)

# The forces of the things that touch each body, and of the liquid in the payload.
TOUCH = Layout(payload="xyz", hook="xyz", vehicle="xyz", liquid="xyz")

_STOP_TIME = 0.004  # s in which friction that is strong enough ends a motion; stable for any friction
_SERVO_ACCELERATION = 20.0  # m/s²
MOUNT_LENGTH = 2.0  # m of cable that would give as much as the winch's mount does
_CABLE_DAMPING = 0.3
_CONTACT_RATE = 100.0  # rad/s
_GROUND_GRIP = 0.8


def _support(
    height: Expression, velocity: Expression, mass: Expression, other_force: Expression, p: SimpleNamespace
) -> Expression:
    """The ground's force on a body: a stiff spring, and friction that sticks."""
    depth = p.ground_height - height
    normal = p.ground * (depth > 0) * ca.fmax(0, mass * _CONTACT_RATE * (_CONTACT_RATE * depth - 1.5 * velocity[2]))
    to_stop = -other_force[:2] - mass * velocity[:2] / _STOP_TIME
    return ca.vertcat(to_stop * ca.fmin(1, _GROUND_GRIP * normal / ca.sqrt(ca.sumsqr(to_stop) + 1e-12)), normal)


def cable_of(x: SimpleNamespace, p: SimpleNamespace) -> SimpleNamespace:
    R = rotation(x.attitude)
    offset = x.end_position - x.position - R @ p.anchor
    return SimpleNamespace(**cable_geometry(offset, x.end_velocity - x.velocity - R @ ca.cross(x.body_rate, p.anchor)))


def _end_mass(u: SimpleNamespace, p: SimpleNamespace) -> Expression:
    return ca.if_else(u.attached, p.payload_mass, p.hook_mass)


def _body_rates(
    x: SimpleNamespace,
    wrench: Expression,
    tension: Expression,
    last_tension: Expression,
    u: SimpleNamespace,
    p: SimpleNamespace,
    touch: SimpleNamespace,
    ground: bool,
    detailed: bool,
) -> tuple[Expression, Expression]:
    """The rate of MOTION, but for the drum's acceleration; and the outside force on the payload."""
    R, q, mass = rotation(x.attitude), cable_of(x, p).q, _end_mass(u, p)
    vehicle = wrench[0] * R @ E3 + u.vehicle_force - p.vehicle_drag * x.velocity - p.vehicle_mass * GRAVITY * E3
    blown = u.payload_force - p.payload_drag * x.end_velocity
    on_anchor, on_hook = tension * q, -tension * q
    if detailed:
        airflow = u.vehicle_wind - x.velocity
        vehicle += air.vehicle_drag(airflow, R, wrench[0], p)
        wake = air.downwash(x.end_position - x.position, airflow, wrench[0], p)
        blown += air.drag(p.payload_area, u.payload_wind + wake - x.end_velocity)
        passed_on = mass / (mass + p.cable_density * ca.fmax(x.paid_out, 0))  # the rest lifts the cable itself
        string = String(x, q, last_tension * (1 + passed_on) / 2, p)
        on_anchor, on_hook = on_anchor + string.top, passed_on * on_hook + string.bottom
    vehicle += on_anchor + touch.vehicle
    torque = wrench[1:] + ca.cross(p.anchor, R.T @ on_anchor) - ca.cross(x.body_rate, p.inertia * x.body_rate)
    # A bare hook catches as little wind as it has mass.
    end = mass / p.payload_mass * blown + on_hook - mass * GRAVITY * E3
    end += u.attached * (touch.payload + touch.liquid) + touch.hook
    cargo = u.payload_force - p.payload_mass * GRAVITY * E3 + touch.payload + touch.liquid
    outside, standing = touch.payload, ca.fmax(touch.payload[2], 0)
    if ground:
        legs = _support(x.position[2] - p.leg_height, x.velocity, p.vehicle_mass, vehicle, p)
        # The legs right the vehicle, with no more torque than their load allows.
        righting = p.inertia * (900 * R.T @ ca.cross(R @ E3, E3) - 60 * x.body_rate)
        most = 0.25 * (legs[2] + ca.fmax(touch.vehicle[2], 0))
        torque += clip(righting, -most, most)
        vehicle += legs
        # The ground's force acts on the box's centre, so it must answer the centre's velocity and not the hook's.
        rocked = u.attached * rotation(x.cargo_attitude) @ ca.cross(x.cargo_rate, p.hook_height * E3) if detailed else 0
        under_end = _support(x.end_position[2], x.end_velocity - rocked, mass, end, p)
        under_cargo = _support(x.cargo_position[2], x.cargo_velocity, p.payload_mass, cargo, p)
        end, cargo, standing = end + under_end, cargo + under_cargo, standing + under_cargo[2]
        outside = outside + ca.if_else(u.attached, under_end, under_cargo)
    rates = {"velocity": vehicle / p.vehicle_mass, "body_rate": torque / p.inertia, "end_velocity": end / mass}
    if detailed:
        rates["cargo_rate"], of_hook = rocking(x, u.attached * on_hook, standing, p)
        rates["cargo_attitude"] = quaternion_rate(x.cargo_attitude, x.cargo_rate)
        rates["end_velocity"] += u.attached * of_hook
        crosswind = across(q, (airflow + u.payload_wind - x.end_velocity) / 2 - 0.85 * string.mean_rate)
        load = air.drag(p.cable_width, crosswind) / ca.fmax(p.cable_density, 1e-9) - GRAVITY * E3
        of_anchor = rates["velocity"] + R @ ca.cross(rates["body_rate"], p.anchor)
        rates |= {"sag": x.sag_rate, "sag_rate": string.acceleration(load - of_anchor, load - rates["end_velocity"])}
    motion = join(
        MOTION,
        **rates,
        position=x.velocity,
        attitude=quaternion_rate(x.attitude, x.body_rate),
        end_position=x.end_velocity,
        cargo_position=x.cargo_velocity,
        cargo_velocity=ca.if_else(u.attached, rates["end_velocity"], cargo / p.payload_mass),
        paid_out=x.paid_out_rate,
    )
    return motion, outside


@cache
def _rates_function(elastic: bool, detailed: bool) -> ca.Function:
    (motion, x), (inputs, u), (physics, p) = symbols(MOTION, "x"), symbols(INPUT, "u"), symbols(PHYSICS, "p")
    wrench, (pull, last_tension, drum_mass) = ca.SX.sym("wrench", 4), ca.vertsplit(winch := ca.SX.sym("winch", 3))
    cable, (touches, touch) = cable_of(x, p), symbols(TOUCH, "touch")

    # Seen from the drum, the world is a force `drive` on a mass `inertia`.
    if elastic:
        spring = p.stiffness / (ca.fmax(x.paid_out, 0) + MOUNT_LENGTH)
        damper = 2 * _CABLE_DAMPING * ca.sqrt(spring / (1 / _end_mass(u, p) + 1 / drum_mass))
        stretch = cable.L - x.paid_out
        tension = (stretch > 0) * ca.fmax(0, spring * stretch + damper * (cable.L_dot - x.paid_out_rate))
        drive, inertia = tension, drum_mass
    else:
        unknown = ca.SX.sym("tension")
        separation = ca.jtimes(
            cable.L_dot, motion, _body_rates(x, wrench, unknown, last_tension, u, p, touch, False, detailed)[0]
        )
        free, by_tension = ca.substitute([separation, ca.jacobian(separation, unknown)], [unknown], [ca.SX(0)])
        drive, inertia = -free / by_tension, drum_mass - 1 / by_tension

    resisting = pull + p.viscous_friction * x.paid_out_rate
    grip = p.friction + p.gear_loss * last_tension + 1e6 * u.jammed
    wound_in, run_out = x.paid_out < 0.02, x.paid_out >= p.cable_total
    to_stop = drive - resisting + inertia * x.paid_out_rate / _STOP_TIME
    resisting += clip(to_stop, -grip - 1e6 * wound_in, grip + 1e6 * run_out)
    stopped = ca.fmax(u.jammed, wound_in * (u.servo_speed < 0) + run_out * (u.servo_speed > 0))
    to_go = (1 - stopped) * u.servo_speed * p.full_radius * radius_share(x.paid_out, p) - x.paid_out_rate
    servoed = clip(to_go / ca.fmax(u.servo_lag, _STOP_TIME), -_SERVO_ACCELERATION, _SERVO_ACCELERATION)
    resisting = ca.if_else(
        u.servo_lag > 0, drive - inertia * ca.if_else(stopped, to_go / _STOP_TIME, servoed), resisting
    )
    drum_acceleration = (drive - resisting) / inertia
    if not elastic:
        tension = ca.fmax(0, resisting + drum_mass * drum_acceleration)
        drum_acceleration = free + by_tension * tension

    rates, outside = _body_rates(x, wrench, tension, last_tension, u, p, touch, elastic, detailed)
    rates[MOTION.paid_out_rate] = drum_acceleration
    specific_force = rotation(x.attitude).T @ (rates[MOTION.velocity] + GRAVITY * E3)
    return ca.Function(
        "rates",
        [motion, wrench, winch, inputs, physics, touches],
        [ca.vertcat(rates, wrench, tension, specific_force, outside)],
    )


def _lagged(value: Expression, target: Expression, lag: Expression, h: Expression) -> tuple[Expression, Expression]:
    """A first-order lag's mean over a substep, and its value at the end."""
    time = ca.fmax(lag, 1e-12)
    decay = ca.exp(-h / time)
    return target + (value - target) * (1 - decay) * time / h, target + (value - target) * decay


def substep_function(elastic: bool, detailed: bool) -> ca.Function:
    """BODY after `h` of constant INPUT and TOUCH."""
    touch = ca.SX.sym("touch", TOUCH.size)
    (body, x), (inputs, u), (physics, p) = symbols(BODY, "x"), symbols(INPUT, "u"), symbols(PHYSICS, "p")
    (rotor_vector, rotors), h = symbols(rotor_model.ROTORS, "rotors"), ca.SX.sym("h")

    for_rates, next_rate_loop = rate_loop(x, u, p, h)
    torque = ca.if_else(u.tracks_rates, for_rates, u.setpoint[1:])
    setpoint, mix = ca.vertcat(u.setpoint[0], torque), rotor_model.matrix(rotors.mix)
    commands = ca.if_else(p.rotor_limits, motor_commands(mix, setpoint), mix @ setpoint)
    by_signal = rotors.force_max * (rotors.curve * u.signals**2 + (1 - rotors.curve) * u.signals)
    forces = ca.if_else(u.takes_signals, by_signal, rotor_model.forces_from_motor_commands(commands, rotors))
    wanted = u.armed * u.thrust_scale * p.rotor_scale * forces
    mean_force, rotor_force = _lagged(x.rotor_force, wanted, p.rotor_lag, h)
    mean_pull, pull = _lagged(x.pull, u.pull, p.winch_lag, h)
    wrench = rotor_model.wrench_from_forces(mean_force, rotors)
    wrench[1:] -= ca.cross(p.centre_error, wrench[0] * E3)
    share = radius_share(x.paid_out, p)
    winch = ca.vertcat(mean_pull / share, x.tension, p.drum_mass / share**2)

    def rate(state: Expression, _: Expression) -> Expression:
        return _rates_function(elastic, detailed)(state[: MOTION.size], wrench, winch, inputs, physics, touch)

    moved = runge_kutta(rate, ca.vertcat(body[: MOTION.size], x.impulse), h)
    motion, impulse = MOTION.split(moved), moved[MOTION.size :]
    motion.attitude, motion.cargo_attitude = unit(motion.attitude), unit(motion.cargo_attitude)
    tension = (impulse - x.impulse)[APPLIED.tension] / h
    next_body = join(
        BODY,
        **vars(motion),
        **next_rate_loop,
        **geared(x, motion, tension, p, h),
        rotor_force=rotor_force,
        pull=pull,
        tension=tension,
        tension_peak=ca.fmax(x.tension_peak, tension),
        impulse=impulse,
        elapsed=x.elapsed,
    )
    return ca.Function("substep", [body, inputs, physics, rotor_vector, h, touch], ca.cse([next_body]))
