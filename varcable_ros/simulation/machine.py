"""The simulated machine's state, and the settings that make it differ from what the flight code is told."""

import math
from collections.abc import Sequence

import casadi as ca
import numpy as np

from varcable_ros.layout import Array
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.rotors import (
    ROTORS,
    forces_from_wrench,
    per_rotor,
    rotor_parameters,
    setpoint_from_wrench,
    wrench_from_forces,
)
from varcable_ros.native.kernel import Kernel
from varcable_ros.settings.plant import Plant
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.contact import THING
from varcable_ros.simulation.gearing import radius_share
from varcable_ros.simulation.mechanics import BODY, INPUT, MOUNT_LENGTH, PHYSICS
from varcable_ros.simulation.slosh import LIQUID_DAMPING, SLOSH
from varcable_ros.simulation.stepping import THINGS_SIZE, observation_function, step_function

_PARCEL_DENSITY = 80.0  # kg/m³, of a payload whose size is not given
_BOX_DRAG = 1.05  # drag coefficient
_CABLE_DRAG = 1.2
_VEHICLE_AREA = 0.04  # m² per kg^(2/3), with its drag coefficient


def drag_areas(settings: Settings, blows: bool = False) -> tuple[float, float]:
    """Of payload and vehicle. Wind or downwash bring typical ones; otherwise the air does not drag unless told to."""
    plant, (x, y, z) = settings.plant, settings.plant.payload_size
    face = (x * y + y * z + z * x) / 3 or (settings.payload.mass / _PARCEL_DENSITY) ** (2 / 3)
    blows = bool(blows or plant.wind_speed or plant.downwash)
    return (
        plant.payload_area or blows * _BOX_DRAG * face,
        plant.vehicle_area or blows * _VEHICLE_AREA * settings.vehicle.mass ** (2 / 3),
    )


def box_shape(plant: Plant) -> tuple[float, Array]:
    """The hook's height above the payload's centre, and the moments of inertia per mass."""
    squares = np.square(plant.payload_size)
    height = (plant.payload_size[2] / 2 + plant.sling_height) * bool(squares.any())
    # A body much smaller than its sling would rock faster than the integrator can follow.
    return height, np.maximum((squares.sum() - squares) / 12, max(height**2 / 25, 1e-4))


def is_detailed(settings: Settings) -> bool:
    plant = settings.plant
    return any((*plant.payload_size, plant.cable_density, plant.rotor_drag, *drag_areas(settings)))


def physics_parameters(settings: Settings, rotors: Array | None = None) -> Array:
    plant, vehicle = settings.plant, settings.vehicle
    payload_mass, (hook_height, gyration) = settings.payload.mass * plant.payload_mass_scale, box_shape(plant)
    payload_area, vehicle_area = drag_areas(settings)
    return PHYSICS.pack(
        vehicle_mass=vehicle.mass * plant.vehicle_mass_scale,
        payload_mass=payload_mass,
        hook_mass=settings.payload.hook_mass,
        inertia=np.multiply(vehicle.inertia, plant.inertia_scale),
        anchor=np.add(vehicle.anchor, plant.anchor_error) - plant.centre_error,
        drum_mass=settings.winch.drum_mass * plant.winch_inertia_scale / plant.drum_radius_scale**2,
        friction=plant.winch_friction,
        viscous_friction=plant.winch_viscous_friction,
        stiffness=plant.cable_stiffness,
        payload_drag=plant.payload_drag,
        vehicle_drag=plant.vehicle_drag,
        cable_total=max(settings.winch.length_max, settings.initial.cable_length) + plant.spare_cable,
        pull_per_ampere=settings.winch.pull_per_ampere / plant.drum_radius_scale,
        ground=plant.ground and not (plant.ground_heave or any(plant.ground_slope)),  # else it is one of the things
        ground_height=settings.mission.ground_height + plant.ground_height_error,
        leg_height=vehicle.leg_height,
        rotor_lag=plant.actuator_lag,
        winch_lag=plant.winch_lag,
        rotor_limits=plant.rotor_limits,
        rate_p=plant.rate_loop.p,
        rate_i=plant.rate_loop.i,
        rate_d=plant.rate_loop.d,
        rotor_scale=per_rotor(plant.rotor_scale, 1),
        centre_error=plant.centre_error,
        full_radius=settings.winch.drum_radius * plant.drum_radius_scale,
        drum_taper=plant.drum_taper,
        layer_length=plant.drum_layer_length,
        backlash=plant.backlash,
        gear_loss=plant.gear_loss,
        cargo_inertia=payload_mass * gyration,
        hook_height=hook_height,
        hook_damping=2 * plant.rocking_damping * np.sqrt(GRAVITY * hook_height / gyration[:2].mean()),
        cable_density=plant.cable_density,
        cable_width=_CABLE_DRAG * plant.cable_diameter * bool(plant.cable_density),
        string_damping=plant.string_damping,
        payload_area=payload_area,
        vehicle_area=vehicle_area,
        rotor_drag=plant.rotor_drag,
        downwash=plant.downwash,
        wake_radius=1.3 * max(np.hypot(rotor.x, rotor.y) for rotor in vehicle.rotors),
    )


def starting_body(settings: Settings, physics: Array, wind: Sequence[float] = (0, 0, 0)) -> Array:
    """At rest and level, with the winch bearing whatever hangs, as it hangs in this wind."""
    initial, p = settings.initial, PHYSICS.split(physics)
    attitude, payload = frames.about_vertical(initial.heading), np.array(initial.payload_position)
    load = np.array([0, 0, p.payload_mass * GRAVITY]) - wind
    up = load / np.linalg.norm(load)
    weight = float(np.linalg.norm(load)) * (1 + p.cable_density * initial.cable_length / p.payload_mass)
    if initial.state == "landed":
        payload[2] = p.ground_height
        standing = p.leg_height + np.dot(initial.landed_offset, settings.plant.ground_slope)
        position, paid_out, airborne = payload + [*initial.landed_offset, standing], initial.cable_length, 0
    else:
        position, airborne = payload + initial.cable_length * up - frames.rotate(attitude, p.anchor), 1
        paid_out = initial.cable_length - (
            weight * (initial.cable_length + MOUNT_LENGTH) / p.stiffness if p.stiffness else 0
        )
    share = float(radius_share(ca.DM(paid_out), p))
    return BODY.pack(
        position=position,
        attitude=attitude,
        end_position=payload,
        cargo_position=payload,
        paid_out=paid_out,
        cargo_attitude=frames.turn((-up[1], up[0], 0), airborne),
        drum_radius=share * p.full_radius,
        pull=airborne * weight * share,
        tension=airborne * weight,
    )


class Machine:
    """`inputs`, `things` and `slosh` are written in place. `body`, `cable` (q, ω, L, L̇) and `truth` follow."""

    def __init__(self, settings: Settings, wind: Sequence[float]) -> None:
        state = np.zeros(BODY.size + THINGS_SIZE + SLOSH.size)  # the step reads all of it before it writes any
        code = step_function(settings.plant.cable_stiffness > 0, is_detailed(settings))
        self._step = step = Kernel(code, state=state, next_state=state)
        self.body, things, self.slosh = np.split(state, [BODY.size, BODY.size + THINGS_SIZE])
        self.things, self.inputs, self.physics = things.reshape(-1, THING.size), step.inputs, step.physics
        self.cable, self.truth, self.specific_force = step.cable, step.truth, step.specific_force
        shared = {name: getattr(step, name) for name in ("inputs", "physics", "cable", "truth", "specific_force")}
        self.observe = Kernel(observation_function(), body=self.body, things=things, **shared).run
        self.slosh[:] = SLOSH.pack(
            share=settings.plant.slosh_share,
            frequency=math.tau * settings.plant.slosh_frequency,
            damping_ratio=LIQUID_DAMPING,
        )
        step.rotors[:] = rotor_parameters(settings)
        step.physics[:] = physics_parameters(settings)
        self.body[:] = starting_body(settings, step.physics, wind)
        p, rotors = PHYSICS.split(step.physics), ROTORS.split(step.rotors)

        def setpoint(wrench: Array) -> Array:
            return np.asarray(setpoint_from_wrench(ca.DM(wrench / settings.plant.thrust_scale), rotors)).ravel()

        self.hover_thrust = min(setpoint(np.array([(p.vehicle_mass + p.payload_mass) * GRAVITY, 0, 0, 0])).item(0), 1.0)
        trim = np.zeros(4)
        if settings.initial.state != "landed":
            self.observe()
            pull_body = frames.rotate(
                frames.inverse(self.body[BODY.attitude]), self.body[BODY.tension] * self.cable[:3]
            )
            wrench = np.array([p.vehicle_mass * GRAVITY - pull_body[2], *np.cross(pull_body, p.anchor)])
            wrench[1:] += np.cross(p.centre_error, (0, 0, wrench[0]))
            self.body[BODY.rotor_force] = forces = np.ravel(forces_from_wrench(wrench, rotors))
            trim = setpoint(wrench_from_forces(forces / p.rotor_scale, rotors))
            self.body[BODY.rate_integral], self.body[BODY.filtered_yaw_torque] = trim[1:], trim[3]
        self.inputs[:] = INPUT.pack(
            setpoint=trim,
            pull=self.body[BODY.pull],
            thrust_scale=settings.plant.thrust_scale,
            payload_force=wind,
            attached=settings.initial.hooked,
        )
        self.observe()

    def advance(self, dt: float) -> None:
        self._step.dt[0] = dt
        self._step.run()

    @property
    def attached(self) -> bool:
        return bool(self.inputs[INPUT.attached])

    @attached.setter
    def attached(self, attached: bool) -> None:
        self.inputs[INPUT.attached] = attached

    @property
    def payload_mass(self) -> float:
        return float(self.physics[PHYSICS.payload_mass])

    @payload_mass.setter
    def payload_mass(self, mass: float) -> None:
        """The payload keeps its shape, and at least the hook's mass."""
        before = self.payload_mass
        self.physics[PHYSICS.payload_mass] = mass = max(mass, min(before, self.physics[PHYSICS.hook_mass]))
        self.physics[PHYSICS.cargo_inertia] *= mass / before

    @property
    def end_mass(self) -> float:
        return self.payload_mass if self.attached else float(self.physics[PHYSICS.hook_mass])

    def touching_points(self) -> Array:
        """Of payload, hook and the vehicle's feet, in rows."""
        body, p = BODY.split(self.body), PHYSICS.split(self.physics)
        arm = np.array([0.0, 0.0, self.attached * p.hook_height])
        payload = body.cargo_position + arm - frames.rotate(body.cargo_attitude, arm)
        return np.array([payload, body.end_position, body.position - (0, 0, p.leg_height)])
