"""The simulated winch drives: from a driver's command to what turns the drum."""

import math

from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.driver_faults import COUNTING
from varcable_ros.simulation.machine import Machine
from varcable_ros.simulation.mechanics import BODY, INPUT

_STICKING = 0.005  # m/s
_POSITION_DAMPING = 0.85


class Drive:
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
        counting = COUNTING.get(settings.fault.kind, 1.0) * (-1 if settings.plant.encoder.reversed else 1)
        self._radians_per_command = settings.winch.encoder_scale / counting / settings.winch.command_scale

    def _servo_lag(self) -> float:
        return self._plant.drive_lag

    def take(self, command: float) -> None:
        """In the driver's units."""

    def time_out(self) -> None:
        self.take(0.0)

    def act(self) -> None:
        """Before each stretch of simulated time."""
        tension, rate = self._body[BODY.tension], self._body[BODY.paid_out_rate]
        friction = self._plant.winch_friction + self._plant.gear_loss * tension
        self._inputs[INPUT.pull] = tension - friction * math.tanh(rate / _STICKING)  # only for the effort it reports


class CurrentDrive(Drive):
    def _servo_lag(self) -> float:
        return 0.0

    def take(self, command: float) -> None:
        current, limit = command / self._winch.command_scale * self._plant.winch_gain, self._winch.current_max
        self._inputs[INPUT.pull] = max(-limit, min(limit, current)) * self.pull_per_ampere

    def act(self) -> None:
        """The current stays as it is."""


class SpeedDrive(Drive):
    def take(self, command: float) -> None:
        self._inputs[INPUT.servo_speed] = command * self._radians_per_command * self._plant.winch_gain


class PositionDrive(Drive):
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


DRIVES = {"current": CurrentDrive, "speed": SpeedDrive, "position": PositionDrive, "none": Drive}
