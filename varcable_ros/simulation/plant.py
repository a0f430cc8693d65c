"""The plant: stands for PX4, the mocap system and the winch driver, on their topics."""

import math
from collections import deque
from typing import Any

import numpy as np

from varcable_ros.component import Component, Send
from varcable_ros.layout import Array
from varcable_ros.messages import px4
from varcable_ros.messages.state import STATE
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.time import PERIOD, PERIOD_NS, SECOND, nanoseconds
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.commander import Commander
from varcable_ros.simulation.machine import Machine
from varcable_ros.simulation.mechanics import APPLIED, BODY, INPUT, PHYSICS
from varcable_ros.simulation.position_hold import PositionHold
from varcable_ros.simulation.sensors import Sensors
from varcable_ros.simulation.weather import Weather

_WIND = slice(INPUT.payload_force.start, INPUT.vehicle_force.stop)
_TALLY = slice(BODY.tension_peak, BODY.size)


class Plant(Component):
    name = "plant"

    def __init__(self, settings: Settings, send: Send, simulated: bool = True) -> None:
        super().__init__(settings, send, simulated)
        weather, sensors, radio, self._random = map(
            np.random.default_rng, np.random.SeedSequence(settings.seed).spawn(4)
        )
        self._weather = Weather(settings.plant, settings.payload.mass * settings.plant.payload_mass_scale, weather)
        self._machine = machine = Machine(settings, self._weather.wind())
        self._sensors = Sensors(settings, send, sensors, float(machine.body[BODY.paid_out]))
        self._commander = Commander(settings, send, radio)
        self._gives_state = settings.estimator.source == "truth"
        setpoints = (Topic.RATES,) if settings.px4.setpoint == "rates" else (Topic.THRUST, Topic.TORQUE)
        self.inputs = (*setpoints, Topic.OFFBOARD_MODE, Topic.VEHICLE_COMMAND, Topic.WINCH_COMMAND)
        px4_status = Topic.VEHICLE_STATUS, Topic.CONTROL_MODE, Topic.COMMAND_ACK
        self.outputs = (*px4_status, *self._sensors.topics, Topic.TRUTH, *[Topic.NOISY_TRUTH] * self._gives_state)
        self._delay = nanoseconds(settings.plant.command_delay)
        self._setpoints: deque[tuple[int, bool, tuple[float, ...]]] = deque(maxlen=1000)
        self._currents: deque[tuple[int, float]] = deque(maxlen=1000)
        self._thrust = 0.0
        self._current_at = 0
        self._clock_offset = nanoseconds(settings.plant.clock_offset)
        self._origin: int | None = None
        self._hold: PositionHold | None = None
        self._stray = self._non_finite = 0

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.WINCH_COMMAND:
            self._currents.append((now + self._delay, message.value / self.settings.winch.command_scale))
        elif topic == Topic.THRUST:  # changes no motor until a torque follows
            self._thrust = -message.xyz[2]
        elif topic == Topic.OFFBOARD_MODE:
            self._commander.signal(message, now, self._clock_offset)
        elif topic == Topic.VEHICLE_COMMAND:
            self._commander.command(message)
        else:
            is_rates = topic == Topic.RATES
            values = (
                (-message.thrust_body[2], message.roll, message.pitch, message.yaw)
                if is_rates
                else (self._thrust, *message.xyz)
            )
            self._setpoints.append((now + self._delay, is_rates, values))
            self._stray += not self._commander.offboard
            if self._origin is None:
                self._origin = now - now % PERIOD_NS

    def step(self, now: int) -> None:
        """Call once per PERIOD_NS, on multiples of it."""
        settings, machine = self.settings, self._machine
        self.flight_time = t = 0.0 if self._origin is None else max(now - self._origin, 0) / SECOND
        fault = settings.fault.kind if settings.fault.active(t) else "none"
        machine.body[_TALLY] = 0
        if t > 0 or settings.initial.state != "waiting":
            self._set_surroundings(max(t - PERIOD, 0.0), fault)
            self._advance(now)
            peak, *impulse = machine.body[_TALLY].tolist()
            applied = [value / PERIOD for value in impulse]
        else:
            self._currents.clear()
            peak, applied = 0.0, APPLIED.pack(specific_force=(0, 0, GRAVITY)).tolist()

        self._clock_offset = nanoseconds(settings.plant.clock_offset + settings.fault.size * (fault == "clock_step"))
        stamp_us = (now + self._clock_offset) // 1000
        body, cable = machine.body.tolist(), machine.cable.tolist()
        self._commander.step(now, stamp_us, machine.inputs[INPUT.setpoint.start], abs(body[BODY.velocity][2]), fault)
        truth = self._truth(t, body, cable, applied, peak)
        if self._gives_state:
            self.send(Topic.NOISY_TRUTH, Sample(now, self._noisy_state(truth, stamp_us)))
        self._sensors.step(now, stamp_us, body, cable, applied[APPLIED.specific_force], fault)
        self.send(Topic.TRUTH, Sample(now, truth))

    def _set_surroundings(self, t: float, fault: str) -> None:
        machine, commander, plant = self._machine, self._commander, self.settings.plant
        inputs = machine.inputs
        inputs[_WIND] = self._weather.forces(t)
        inputs[INPUT.armed] = commander.armed
        inputs[INPUT.thrust_scale] = plant.thrust_scale * max(0.5, 1 - plant.battery_sag * t / 60)
        inputs[INPUT.jammed] = fault == "winch_jammed"
        if fault == "payload_snags" and not inputs[INPUT.snagged]:
            inputs[INPUT.snag_point] = machine.body[BODY.end_position]
        inputs[INPUT.snagged] = fault == "payload_snags"
        if fault == "payload_drops" or commander.gripper_open:
            inputs[INPUT.attached] = 0
        if commander.offboard or not commander.armed:
            self._hold = None
        else:
            self._hold = self._hold or PositionHold(machine.body, machine.hover_thrust)
            standing = machine.physics[PHYSICS.ground_height] + machine.physics[PHYSICS.leg_height]
            on_ground = plant.ground and machine.body[BODY.position][2] < standing + 0.005
            inputs[INPUT.setpoint] = self._hold.setpoint(machine.body, commander.nav_state == px4.NAV_LAND, on_ground)
            inputs[INPUT.tracks_rates] = 1

    def _advance(self, now: int) -> None:
        """Each command takes effect at its own time. It then stays: PX4's setpoints never expire."""
        time, setpoints, currents = now - PERIOD_NS, self._setpoints, self._currents
        while time < now:
            while setpoints and setpoints[0][0] <= time:
                self._apply_setpoint(*setpoints.popleft()[1:])
            while currents and currents[0][0] <= time:
                self._current_at, current = currents.popleft()
                self._apply_current(current)
            if self._current_at and 0 < self.settings.plant.winch_timeout * SECOND < time - self._current_at:
                self._apply_current(0.0)
            until = min(now, setpoints[0][0] if setpoints else now, currents[0][0] if currents else now)
            self._machine.advance((until - time) / SECOND)
            time = until

    def _apply_setpoint(self, is_rates: bool, values: tuple[float, ...]) -> None:
        """PX4 does not check the flight mode: a stray setpoint fights its own controllers."""
        if not math.isfinite(sum(values)):
            self._non_finite += 1
            is_rates, values = False, (0.0, 0.0, 0.0, 0.0)  # NaN stops the motors
        if is_rates == self._commander.tracks_rates or not self._commander.offboard:
            self._machine.inputs[INPUT.tracks_rates] = is_rates
            self._machine.inputs[INPUT.setpoint] = values

    def _apply_current(self, current: float) -> None:
        winch = self.settings.winch
        if not math.isfinite(current):
            self._non_finite, current = self._non_finite + 1, 0.0
        self._machine.inputs[INPUT.pull] = (
            max(-winch.current_max, min(winch.current_max, current)) * winch.pull_per_ampere
        )

    def _truth(self, t: float, body: list[float], cable: list[float], applied: list[float], peak: float) -> Array:
        length, length_rate = (
            cable[6:] if cable[6] >= body[BODY.paid_out] - 1e-6 else body[BODY.paid_out : BODY.paid_out + 2]
        )
        return np.array(
            [
                t,
                t > 0,
                *body[BODY.cargo_position.start : BODY.cargo_velocity.stop],
                *body[: BODY.body_rate.stop],
                *cable[:6],
                length,
                length_rate,
                body[BODY.paid_out],
                body[BODY.paid_out_rate],
                *applied[: APPLIED.tension + 1],
                peak,
                body[BODY.pull] / self.settings.winch.pull_per_ampere,
                self._machine.inputs[INPUT.attached],
                self._commander.armed,
                self._commander.offboard,
                self._stray,
                self._non_finite,
            ]
        )

    def _noisy_state(self, truth: Array, stamp_us: int) -> Array:
        state, noise = _STATE_FROM_TRUTH @ truth, self.settings.plant.state_noise
        state[STATE.length : STATE.length + 2] = self._machine.cable[6:]
        state[STATE.ready], state[STATE.odometry_stamp_us] = 1, stamp_us
        state[STATE.payload_push] = (
            self._machine.inputs[INPUT.payload_force] / self._machine.physics[PHYSICS.payload_mass]
        )
        state[STATE.encoder_zero] = self.settings.initial.cable_length
        if noise.linear or noise.body_rate or noise.direction:
            draws = self._random.standard_normal(14)
            state[STATE.payload_position.start : STATE.payload_velocity.stop] += noise.linear * draws[:6]
            state[STATE.length : STATE.length + 2] += noise.linear * draws[6:8]
            state[STATE.body_rate] += noise.body_rate * draws[8:11]
            turn = frames.turn(
                draws[11:] / np.linalg.norm(draws[11:]), noise.direction * self._random.standard_normal()
            )
            state[STATE.direction] = frames.rotate(turn, state[STATE.direction])
        return state


_STATE_FROM_TRUTH = np.equal.outer(STATE.names, TRUTH.names).astype(float)
