"""The machine in its surroundings: everything physical, with no autopilot, driver or sensor."""

import casadi as ca
import numpy as np

from varcable_ros.layout import Array, Numbers
from varcable_ros.messages.truth import TRUTH
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.rotors import per_rotor
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.air import drag
from varcable_ros.simulation.machine import Machine, drag_areas
from varcable_ros.simulation.mechanics import APPLIED, BODY, INPUT, PHYSICS
from varcable_ros.simulation.weather import Weather, Wind
from varcable_ros.simulation.winch_drives import DRIVES

_FORCES = slice(INPUT.payload_force.start, INPUT.vehicle_force.stop)
_WIND = slice(INPUT.payload_wind.start, INPUT.vehicle_wind.stop)
_TALLY = slice(BODY.tension_peak, BODY.size)


class World:
    """In each control step: `begin_step`, then any mix of inputs and `advance`, then the results."""

    def __init__(self, settings: Settings, random: np.random.Generator) -> None:
        self._settings = settings
        self._weather = Weather(settings.plant, settings.payload.mass * settings.plant.payload_mass_scale, random)
        self._wind = Wind(settings.plant, random) if settings.plant.wind_speed else None
        blown = np.array(self._weather.wind())
        if self._wind is not None:
            blown += drag(drag_areas(settings)[0], ca.DM(self._wind.at_payload())).full().ravel()
        self.machine = Machine(settings, blown.tolist())
        self._elapsed = 0.0
        self.drive = DRIVES[settings.winch.drive](settings, self.machine)

    def begin_step(self, t: float, fault: str) -> None:
        machine, plant, inputs = self.machine, self._settings.plant, self.machine.inputs
        machine.body[_TALLY], self._elapsed = 0, 0.0
        inputs[_FORCES] = self._weather.forces(t)
        if self._wind is not None:
            inputs[_WIND] = self._wind.step(machine.body[BODY.paid_out])
        inputs[INPUT.thrust_scale] = plant.thrust_scale * max(0.5, 1 - plant.battery_sag * t / 60)
        inputs[INPUT.jammed] = fault == "winch_jammed"
        if fault == "payload_snags" and not inputs[INPUT.snagged]:
            inputs[INPUT.snag_point] = machine.body[BODY.end_position]
        inputs[INPUT.snagged] = fault == "payload_snags"
        if fault == "payload_drops":
            self.let_go()

    def arm(self, armed: bool) -> None:
        self.machine.inputs[INPUT.armed] = armed

    def set_setpoint(self, is_rates: bool, values: Numbers) -> None:
        """PX4's thrust, then its torque or its body rates."""
        self.machine.inputs[INPUT.tracks_rates], self.machine.inputs[INPUT.setpoint] = is_rates, values

    def set_motor_signals(self, signals: Numbers) -> None:
        """From 0 to 1, in PX4's motor order. From then on they replace the imitated rate loop and mixer."""
        self.machine.inputs[INPUT.takes_signals], self.machine.inputs[INPUT.signals] = 1, per_rotor(signals, 0)

    def let_go(self) -> None:
        self.machine.inputs[INPUT.attached] = 0

    def hook_on(self) -> None:
        """Somebody hangs a payload on the hook, wherever that is."""
        body = self.machine.body
        body[BODY.cargo_position], body[BODY.cargo_velocity] = body[BODY.end_position], body[BODY.end_velocity]
        body[BODY.cargo_attitude], body[BODY.cargo_rate] = (1, 0, 0, 0), 0
        self.machine.inputs[INPUT.attached] = 1

    def bring_hook(self) -> None:
        """Somebody takes the hook to the payload where it lies, and hooks it on."""
        body = self.machine.body
        body[BODY.end_position], body[BODY.end_velocity] = body[BODY.cargo_position], body[BODY.cargo_velocity]
        self.machine.inputs[INPUT.attached] = 1

    def advance(self, dt: float) -> None:
        self.drive.act()
        self.machine.advance(dt)
        self._elapsed += dt

    @property
    def on_ground(self) -> bool:
        physics = self.machine.physics
        standing = physics[PHYSICS.ground_height] + physics[PHYSICS.leg_height]
        return bool(physics[PHYSICS.ground] and self.machine.body[BODY.position][2] < standing + 0.005)

    def applied(self) -> list[float]:
        """APPLIED, as means since `begin_step`."""
        if not self._elapsed:
            return list(APPLIED.pack(specific_force=(0, 0, GRAVITY)))
        return [value / self._elapsed for value in self.machine.body[BODY.impulse].tolist()]

    def truth(self) -> Array:
        """TRUTH, with the entries about time and PX4 left at zero."""
        body, cable = self.machine.body.tolist(), self.machine.cable.tolist()
        taut = cable[6] >= body[BODY.paid_out] - 1e-6
        truth = np.zeros(TRUTH.size)
        truth[TRUTH.payload_position.start : TRUTH.attached + 1] = (
            *body[BODY.cargo_position.start : BODY.cargo_velocity.stop],
            *body[: BODY.body_rate.stop],
            *cable[:6],
            *(cable[6:] if taut else body[BODY.paid_out : BODY.paid_out + 2]),
            body[BODY.paid_out],
            body[BODY.paid_out_rate],
            *self.applied()[: APPLIED.tension + 1],
            body[BODY.tension_peak],
            body[BODY.pull] / self.drive.pull_per_ampere,
            self.machine.inputs[INPUT.attached],
        )
        return truth
