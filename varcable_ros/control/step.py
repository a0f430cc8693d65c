"""One control step, from state and setpoint to PX4's and the winch's units."""

import math

import numpy as np

from varcable_ros.control.actuation import actuation_function
from varcable_ros.control.adaptation import Adaptation
from varcable_ros.control.adaptive_law import MEMORY, adaptive_law_function, allowed_tilt
from varcable_ros.control.coasting import coasting
from varcable_ros.control.demand import DEMAND
from varcable_ros.control.dither import Dither
from varcable_ros.control.fade import Fade
from varcable_ros.control.fixed_laws import fixed_law_function, fixed_law_gains
from varcable_ros.control.hoisting import ByForce, BySpeed
from varcable_ros.control.law import SecondLaw
from varcable_ros.control.parameters import machine_parameters, nominal_estimates, paper_gains
from varcable_ros.control.stance import Stance
from varcable_ros.control.swing_filter import SwingFilter
from varcable_ros.control.vehicle_law import vehicle_law_function
from varcable_ros.layout import Array
from varcable_ros.messages.estimates import ESTIMATES
from varcable_ros.messages.reference import ORDERS, Mode
from varcable_ros.messages.state import STATE, Cable
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.rotors import rotor_parameters
from varcable_ros.native.chain import chain, copy
from varcable_ros.native.kernel import Kernel
from varcable_ros.settings.schema import Settings

_SETTLING_TIME = 1.5  # s
_LIFTING_DETUNING = 0.6  # a payload that leaves the ground meets all of the wind at once
_WATCHING_TIME = 2.0  # s under PX4, after which what was learnt then is used


class ControlStep:
    """Fill `state` and `setpoint`, then call `run`. The other arrays are views of the latest results."""

    def __init__(self, settings: Settings) -> None:
        self._actuation = Kernel(actuation_function())
        self.state: Array = self._actuation.state
        self.demand: Array = self._actuation.demand
        self.sent: Array = self._actuation.sent
        self.fade = Fade(self.demand)
        self._actuate = chain(self.fade.apply, coasting(self.state, self.demand), self._actuation.run)
        self.setpoint = np.zeros((ORDERS, 4))
        self.mode = Mode.PAYLOAD
        self.adaptive = settings.controller.adapts
        self.second_law: SecondLaw | None = None
        self.heading = np.zeros(1)
        self.hoisting = (BySpeed if settings.winch.sets_length else ByForce)(
            settings, self.state, self.setpoint, self.demand
        )
        shared = {
            "setpoint": self.setpoint,
            "heading": self.heading,
            "machine": self._actuation.machine,
            "demand": self.demand,
        }
        if self.adaptive:
            machine = self._actuation.machine
            self.adaptation = adaptation = Adaptation(settings, self.state, self.sent, machine)
            self.swing = SwingFilter(
                adaptation.smoothed, self.setpoint, adaptation.estimates, machine, adaptation.swing
            )
            self.estimates, self.tension = self.adaptation.estimates, self.adaptation.tension
            shared |= {"estimates": self.estimates, "pipeline": self.adaptation.pipeline}
            self._dither = Dither(settings, self.state, self.setpoint)
            own = {"state": self.swing.explained, "swing": adaptation.swing, "setpoint": self._dither.setpoint}
            self.law = Kernel(adaptive_law_function(), **(shared | own))
            self._vehicle_law = Kernel(
                vehicle_law_function(), state=adaptation.smoothed, tension=self.tension, **shared
            )
            self._apply_law = chain(self.law.run, copy(self.law.memory, self.law.next_memory), self._actuate)
            self._carry = chain(adaptation.update, self.swing.go_on, self._apply_law)
            self._hover = chain(adaptation.update, self._vehicle_law.run)
        else:
            self.estimates, self.tension = nominal_estimates(settings), self.demand[DEMAND.pull : DEMAND.pull + 1]
            shared |= {"state": self.state, "estimates": self.estimates}
            self.law = Kernel(fixed_law_function(settings.controller.law), **shared)
            self._apply_law = chain(self.law.run, self._actuate)
        self.gains: Array = self.law.gains if self.adaptive else paper_gains(settings)
        self._load = self.adaptation.load if self.adaptive else self.tension
        self._stance, self._watched = Stance(self.state, False, surely=False), 0.0
        self.settled_tension = settings.payload.mass * GRAVITY  # too slow for a fault to spoil before it is seen
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._settings, self._tilt_max = settings, settings.controller.tilt_max
        self._actuation.machine[:] = machine_parameters(settings)
        self._actuation.rotors[:] = rotor_parameters(settings)
        if not self.adaptive:
            self.law.gains[:] = fixed_law_gains(settings)
            self.gains[:] = paper_gains(settings)
        if self.second_law:
            self.second_law.configure(settings)
        if self.demand.any():
            self.fade.from_last()

    def observe(self, dt: float, applied_pull: float, armed: bool) -> None:
        """In place of `run`, while PX4 flies. It learns the payload's mass and ringing, and the wind on both bodies.

        PX4 does not tell what it commands, so thrust scale and imbalance cannot be learnt until we fly.
        """
        if not self.adaptive:
            return
        if not (armed and self.state[STATE.ready] and self.state.item(STATE.cable) == Cable.TAUT):
            self._watched = 0.0
            self.swing.stop()
            return
        if not self._watched:
            self.setpoint[1:] = 0
            self.adaptation.start(self.sent, applied_pull, self._carried(applied_pull / GRAVITY), np.zeros(3), True)
        self._watched += max(dt, 1e-3)
        self.adaptation.prepare(dt, applied_pull, carrying=True, watching=True)
        self.adaptation.update()
        self.swing.update(dt)

    def _carried(self, mass: float) -> float:
        """What it takes to hold the drum says more about the payload than the settings do, within reason."""
        told = self._settings.payload.mass
        return min(max(mass, 0.2 * told), 2 * told)

    def start(self, mode: Mode, pull: float, on_ground: bool = False, from_idle: bool = False) -> None:
        """Take over while the winch pulls this hard. A vehicle that may be `on_ground` may also hover just above it.

        So only one that was disarmed starts `from_idle`.
        """
        s = STATE.split(self.state)
        self.mode, self._tilt_max = mode, self._settings.controller.tilt_max
        self.heading[0] = frames.heading(s.attitude)
        self.hoisting.restart(pull)
        self._stance = Stance(self.state, on_ground, surely=from_idle)
        self.fade.skip()
        if self.second_law:
            self.second_law.restart()
        if self.adaptive:
            learnt, e = self._watched > _WATCHING_TIME, ESTIMATES.split(self.estimates.copy())
            carried = self._carried(e.payload_mass if learnt else pull / GRAVITY) * (mode == Mode.PAYLOAD)
            if not (learnt and carried):
                self.swing.stop()
            self._watched = 0.0
            pull_body = frames.rotate(frames.inverse(s.attitude), carried * GRAVITY * s.direction)
            self.sent[0] = (self._settings.vehicle.mass + carried) * GRAVITY * (not from_idle)
            self.sent[1:] = np.cross(pull_body, self._settings.vehicle.anchor) * (
                self._settings.px4.setpoint != "rates"
            )
            self.tension[0] = self.settled_tension = carried * GRAVITY
            self.law.memory[:] = 0
            self._dither.restart()
            self.adaptation.start(self.sent, pull, carried, e.vehicle_force * (learnt, learnt, 0), not on_ground)
            if from_idle:
                self.fade.from_rest()

    def switch(self, mode: Mode, load: float = 0.0) -> None:
        """Between payload and vehicle control, with no step in any command. `load` is what the cable bears next."""
        self.mode, self._tilt_max = mode, self._settings.controller.tilt_max
        self.fade.from_other_law()
        self.swing.stop()
        self.adaptation.untouch()
        if mode == Mode.PAYLOAD:
            self.adaptation.lift_payload(max(self.tension[0] / GRAVITY, self._settings.payload.hook_mass))
            self.settled_tension = float(self.tension[0])
            self.law.memory[:] = MEMORY.pack(detuning=_LIFTING_DETUNING)
            self._dither.restart()
        else:
            self.tension[0] = self.settled_tension = load
            self.hoisting.restart(load)
            self.adaptation.drop_payload()

    def give_way(self) -> None:
        """To the vehicle law, at once: the payload law's last output is what must not last."""
        in_this_wind = allowed_tilt(0.0, self.law.memory.item(MEMORY.wind_tilt), max)
        self.mode, self._tilt_max = Mode.VEHICLE, min(self._tilt_max, in_this_wind)
        self.tension[0] = self.state[STATE.tension]
        self.hoisting.take_over(float(self.tension[0]))
        self.swing.stop()
        self.adaptation.touch()
        self.fade.skip()

    @property
    def lean_allowed(self) -> float:
        """What the adaptive law's path, the lasting wind and its feedback may need, in rad."""
        memory = self.law.memory
        return float(allowed_tilt(memory.item(MEMORY.path_tilt), memory.item(MEMORY.wind_tilt), max))

    def run(self, dt: float, applied_pull: float, pull_limit: float = math.inf) -> list[float]:
        """COMMAND. `applied_pull` is what the winch was really given in the last step."""
        self.fade.dt[0] = dt
        if not self.adaptive:
            self._apply_law()
        elif self.mode == Mode.PAYLOAD:
            self._run_payload_mode(dt, applied_pull)
        else:
            self._run_vehicle_mode(dt, applied_pull, pull_limit)
        if math.isfinite(load := self._load.item()):
            self.settled_tension += (load - self.settled_tension) * dt / _SETTLING_TIME
        command: list[float] = self._actuation.command.tolist()
        return command

    def _run_payload_mode(self, dt: float, applied_pull: float) -> None:
        self.adaptation.prepare(dt, applied_pull, carrying=True)
        self._dither.update(dt)
        if self.second_law:
            self.adaptation.update()
            self.swing.update(dt)
            self.law.run()
            self.law.memory[:] = self.law.next_memory
            self.second_law.run()
            self._actuate()
        elif self.swing.can_go_on(dt):
            self._carry()
        else:  # the swing filter starts from what the adaptation makes of this state
            self.adaptation.update()
            self.swing.update(dt)
            self._apply_law()
        self.tension[0] = self.hoisting.carry(self.tension.item(), applied_pull, dt)

    def _run_vehicle_mode(self, dt: float, applied_pull: float, pull_limit: float) -> None:
        stance, estimates = self._stance, self.estimates
        tension = self.tension[0] + min(1.0, dt / 0.05) * (
            self.hoisting.tension(applied_pull, pull_limit, dt) - self.tension[0]
        )
        weight = estimates[ESTIMATES.vehicle_mass] * GRAVITY
        stance.update(self.sent[0] * estimates[ESTIMATES.thrust_scale] / weight, self.setpoint.item(1, 2))
        self.adaptation.prepare(dt, applied_pull, False, tension, stance.standing, stance.supported)
        self._vehicle_law.unborne[0] = self.hoisting.unborne + stance.left_to_the_legs * weight
        self._vehicle_law.tilt_max[0] = self._tilt_max
        self._hover()
        self.hoisting.hover(tension, pull_limit, dt)
        self._actuate()
