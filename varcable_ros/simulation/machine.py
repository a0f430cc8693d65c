"""The simulated machine's state, and the settings that make it differ from what the flight code is told."""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from varcable_ros.layout import Array
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.rotors import ROTORS, rotor_parameters, setpoint_from_wrench
from varcable_ros.native.kernel import Kernel
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.mechanics import BODY, INPUT, MOUNT_LENGTH, PHYSICS, cable_function, step_function


def physics_parameters(settings: Settings, rotors: Array) -> Array:
    plant, vehicle = settings.plant, settings.vehicle
    inertia = np.multiply(vehicle.inertia, plant.inertia_scale)
    per_setpoint = np.abs(np.diag(rotors[ROTORS.effect].reshape(4, 4).T @ rotors[ROTORS.mix].reshape(4, 4).T))
    bandwidth = settings.px4.rate_bandwidth * np.array([1, 1, 0.5])
    return PHYSICS.pack(
        vehicle_mass=vehicle.mass * plant.vehicle_mass_scale,
        payload_mass=settings.payload.mass * plant.payload_mass_scale,
        hook_mass=settings.payload.hook_mass,
        inertia=inertia,
        anchor=np.add(vehicle.anchor, plant.anchor_error),
        drum_mass=settings.winch.drum_mass * plant.winch_inertia_scale,
        friction=plant.winch_friction,
        viscous_friction=plant.winch_viscous_friction,
        stiffness=plant.cable_stiffness,
        payload_drag=plant.payload_drag,
        vehicle_drag=plant.vehicle_drag,
        ground=plant.ground,
        ground_height=settings.mission.ground_height + plant.ground_height_error,
        leg_height=vehicle.leg_height,
        rotor_lag=plant.actuator_lag,
        winch_lag=plant.winch_lag,
        rotor_limits=plant.rotor_limits,
        rate_gain=bandwidth * np.array(vehicle.inertia) / (per_setpoint[1:] * vehicle.rotor_thrust_max),
    )


def starting_body(settings: Settings, physics: Array, wind: Sequence[float] = (0, 0, 0)) -> Array:
    """At rest and level, with the winch bearing whatever hangs, as it hangs in this wind."""
    initial, p = settings.initial, PHYSICS.split(physics)
    attitude, payload = frames.about_vertical(initial.heading), np.array(initial.payload_position)
    load = np.array([0, 0, p.payload_mass * GRAVITY]) - wind
    weight = float(np.linalg.norm(load))
    if initial.state == "landed":
        payload[2] = p.ground_height
        position, paid_out, airborne = payload + [*initial.landed_offset, p.leg_height], initial.cable_length, 0
    else:
        position, airborne = payload + initial.cable_length * load / weight - frames.rotate(attitude, p.anchor), 1
        paid_out = initial.cable_length - (
            weight * (initial.cable_length + MOUNT_LENGTH) / p.stiffness if p.stiffness else 0
        )
    return BODY.pack(
        position=position,
        attitude=attitude,
        end_position=payload,
        cargo_position=payload,
        paid_out=paid_out,
        pull=airborne * weight,
    )


class Machine:
    """`inputs` is written in place; `body` and `cable` (q, ω, L, L̇) follow."""

    def __init__(self, settings: Settings, wind: Sequence[float]) -> None:
        self._step = step = Kernel(step_function(settings.plant.cable_stiffness > 0))
        self._cable = Kernel(cable_function(), body=step.body, physics=step.physics)
        self.body, self.inputs, self.cable, self.physics = step.body, step.inputs, self._cable.cable, step.physics
        step.rotors[:] = rotor_parameters(settings)
        step.physics[:] = physics_parameters(settings, step.rotors)
        self.body[:] = starting_body(settings, step.physics, wind)
        p, rotors = PHYSICS.split(step.physics), ROTORS.split(step.rotors)

        def setpoint(wrench: Array) -> Array:
            return np.asarray(setpoint_from_wrench(ca.DM(wrench / settings.plant.thrust_scale), rotors)).ravel()

        self.hover_thrust = min(setpoint(np.array([(p.vehicle_mass + p.payload_mass) * GRAVITY, 0, 0, 0]))[0], 1.0)
        trim = np.zeros(4)
        if settings.initial.state != "landed":
            self._cable.run()
            pull_body = frames.rotate(frames.inverse(self.body[BODY.attitude]), self.body[BODY.pull] * self.cable[:3])
            wrench = np.array([p.vehicle_mass * GRAVITY - pull_body[2], *np.cross(pull_body, p.anchor)])
            trim = setpoint(wrench)
            self.body[BODY.rotor_force], self.body[BODY.rate_integral] = rotors.share.reshape(4, 4).T @ wrench, trim[1:]
        self.inputs[:] = INPUT.pack(
            setpoint=trim,
            pull=self.body[BODY.pull],
            thrust_scale=settings.plant.thrust_scale,
            payload_force=wind,
            attached=settings.initial.hooked,
        )
        self._cable.run()

    def advance(self, dt: float) -> None:
        self._step.dt[0] = dt
        self._step.run()
        self.body[:] = self._step.next_body
        self._cable.run()
