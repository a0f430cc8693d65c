"""The simulated winch drives: from a driver's command to what turns the drum."""

import math

from varcable_ros.messages.time import PERIOD
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.driver_faults import COUNTING
from varcable_ros.simulation.machine import Machine
from varcable_ros.simulation.mechanics import BODY, INPUT

_STICKING = 0.005  # m/s
_POSITION_DAMPING = 0.85
_RIPPLE = 3  # steps for which only our step size may carry the drum beyond its limit
_LIGHTEST = 0.01  # kg


class SimulatedDrive:
    """No drive at all: the cable is tied on."""

    def __init__(self, settings: Settings, machine: Machine) -> None:
        self._winch, self._plant, self._inputs, self._body = (
            settings.winch,
            settings.plant,
            machine.inputs,
            machine.body,
        )
        # The drum's true radius turns its torque into a pull.
        self.pull_per_ampere = settings.winch.pull_per_ampere / settings.plant.drum_radius_scale
        self._inputs[INPUT.servo_lag] = self._servo_lag()
        counting = math.prod(COUNTING.get(fault.kind, 1.0) for fault in settings.faults)
        counting *= -1 if settings.plant.encoder.reversed else 1
        self._radians_per_command = settings.winch.encoder_scale / counting / settings.winch.command_scale

    def _servo_lag(self) -> float:
        return self._plant.drive_lag

    def take(self, command: float) -> None:
        """In the driver's units."""

    def time_out(self) -> None:
        self.take(0.0)

    def act(self) -> None:
        """Before each stretch of simulated time."""
        self._inputs[INPUT.pull] = self._balancing_pull(
            self._body[BODY.paid_out_rate]
        )  # only for the effort it reports

    def _balancing_pull(self, rate: float) -> float:
        tension = self._body[BODY.tension]
        friction = self._plant.winch_friction + self._plant.gear_loss * tension
        return float(tension - friction * math.tanh(rate / _STICKING))


class CurrentDrive(SimulatedDrive):
    """With `plant.drive_speed_limit` it is an ODrive in torque control, whose speed loop bounds the torque."""

    def __init__(self, settings: Settings, machine: Machine) -> None:
        super().__init__(settings, machine)
        self._tied_mass = 0.0 if settings.plant.cable_stiffness else settings.payload.mass
        self._asked: float | None = None
        self._speeding, self._disarmed = 0, False

    def _servo_lag(self) -> float:
        return 0.0

    def take(self, command: float) -> None:
        current, limit = command / self._winch.command_scale * self._plant.winch_gain, self._winch.current_max
        self._inputs[INPUT.pull] = self._asked = max(-limit, min(limit, current)) * self.pull_per_ampere

    def act(self) -> None:
        plant, rate = self._plant, self._body[BODY.paid_out_rate]
        if not (limit := plant.drive_speed_limit):
            return
        if self._asked is None:
            self._asked = float(self._inputs[INPUT.pull])
        self._speeding = (self._speeding + 1) * (0 < plant.drive_overspeed * limit < abs(rate))
        self._disarmed |= self._speeding > _RIPPLE
        # The real loop is far faster than our step, so the bounds are those at the speed that they will lead to.
        mass = max(self._winch.drum_mass * plant.winch_inertia_scale, _LIGHTEST) + self._tied_mass
        way = rate if abs(rate) > _STICKING else self._body[BODY.tension] - self._asked
        ahead = rate + self._balancing_pull(way) * PERIOD / mass
        gain = plant.drive_speed_gain / (1 + plant.drive_speed_gain * PERIOD / mass)
        pull = max(gain * (ahead - limit), min(gain * (ahead + limit), self._asked))
        self._inputs[INPUT.pull] = 0.0 if self._disarmed else pull


class SpeedDrive(SimulatedDrive):
    def take(self, command: float) -> None:
        self._inputs[INPUT.servo_speed] = command * self._radians_per_command * self._plant.winch_gain


class PositionDrive(SimulatedDrive):
    """A proportional loop round the speed loop, which together lag by `plant.drive_lag`."""

    _target = 0.0

    def _servo_lag(self) -> float:
        return self._plant.drive_lag / (2 * _POSITION_DAMPING) ** 2

    def take(self, command: float) -> None:
        self._target = command * self._radians_per_command

    def time_out(self) -> None:
        """It stays at its last position."""

    def act(self) -> None:
        super().act()
        most = 1.5 * self._winch.speed_max / self._winch.drum_radius
        speed = (self._target - self._body[BODY.drum_angle]) / self._plant.drive_lag
        self._inputs[INPUT.servo_speed] = max(-most, min(most, speed))


DRIVES = {"current": CurrentDrive, "speed": SpeedDrive, "position": PositionDrive, "none": SimulatedDrive}
