"""The plant: stands for PX4, the mocap system, the winch driver and the gripper, on their topics."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from varcable_ros.component import Component, Send
from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE
from varcable_ros.messages.status import Level
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.time import PERIOD_NS, SECOND, nanoseconds
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.driver_faults import as_driven
from varcable_ros.simulation.jaws import SimulatedJaws
from varcable_ros.simulation.loading import Grip
from varcable_ros.simulation.pilot import FLYING_BY_HAND, START_UP_NS, takes_over
from varcable_ros.simulation.px4.autopilot import Autopilot
from varcable_ros.simulation.px4.imitation import Imitation
from varcable_ros.simulation.sensors import Sensors
from varcable_ros.simulation.true_state import true_state
from varcable_ros.simulation.world import World

MakeAutopilot = Callable[[Settings, Send, World, SimulatedJaws], Autopilot]

_OF_PX4 = slice(TRUTH.armed, TRUTH.non_finite_commands + 1)
_OF_PEOPLE = slice(TRUTH.pilot_velocity.start, TRUTH.reference_time + 1)


def _since(origin: int | None, now: int) -> float:
    return 0.0 if origin is None else max(now - origin, 0) / SECOND


class Plant(Component):
    name = "plant"

    def __init__(self, settings: Settings, send: Send, make_autopilot: MakeAutopilot = Imitation) -> None:
        super().__init__(settings, send)
        weather, sensors, _, self._random = map(np.random.default_rng, np.random.SeedSequence(settings.seed).spawn(4))
        self.world, self.jaws = World(settings, weather), SimulatedJaws()
        self._grip = Grip(settings, self.world, self.jaws)
        self.autopilot = make_autopilot(settings, send, self.world, self.jaws)
        self._sensors = Sensors(settings, self._sense, sensors)
        self._gives_state = settings.estimator.source == "truth"
        setpoints = (Topic.RATES,) if settings.px4.setpoint == "rates" else (Topic.THRUST, Topic.TORQUE)
        self.inputs = (*setpoints, *self.autopilot.inputs, *[Topic.WINCH_COMMAND] * settings.winch.turns)
        self._drivers = drivers = [topic for topic in self._sensors.topics if not topic.startswith("fmu/")]
        self.outputs = (*self.autopilot.outputs, *drivers, Topic.TRUTH, *[Topic.NOISY_TRUTH] * self._gives_state)
        if settings.gripper.kind == "service" and settings.plant.autopilot.gripper != "none":
            self.services = ("release", "grab") if settings.gripper.grab_service else ("release",)
        self._delay = nanoseconds(settings.plant.command_delay)
        self._commands: deque[tuple[int, float]] = deque(maxlen=1000)
        self._thrust = 0.0
        self._time = self._commanded_at = 0
        self._origin: int | None = None  # of the flight's time
        self._engaged_at: int | None = None
        self._faults = settings.faults
        self._stray = self._non_finite = 0

    def configure(self, settings: Settings) -> None:
        """Takes other faults."""
        super().configure(settings)
        self._faults = settings.faults
        self.world.configure(settings)
        self._sensors.configure(settings)
        self.autopilot.configure(settings)

    def service_path(self, service: str) -> str:
        return str(getattr(self.settings.gripper, f"{service}_service"))

    def request(self, service: str, now: int) -> tuple[bool, str]:
        self.jaws.drive(service == "grab", now)
        return (False, "the jaws are stuck") if self.jaws.stuck else (True, "")

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.WINCH_COMMAND:
            self._commands.append((now + self._delay, message.value))
        elif topic == Topic.THRUST:  # changes no motor until a torque follows
            self._thrust = -message.xyz[2]
        elif topic == Topic.TORQUE:
            self._take_setpoint(False, (self._thrust, *message.xyz), now)
        elif topic == Topic.RATES:
            self._take_setpoint(True, (-message.thrust_body[2], message.roll, message.pitch, message.yaw), now)
        else:
            self.autopilot.receive(topic, message, now)

    def _take_setpoint(self, is_rates: bool, values: tuple[float, ...], now: int) -> None:
        if not math.isfinite(sum(values)):
            self._non_finite += 1
            is_rates, values = False, (0.0, 0.0, 0.0, 0.0)  # NaN stops the motors
        self.autopilot.set_setpoint(is_rates, values, now)
        self._stray += not self.autopilot.offboard
        if self._engaged_at is None:
            self._engaged_at = now - now % PERIOD_NS

    def _sense(self, topic: str, message: Any) -> None:
        for fault in self._faults:  # a driver's units are wrong from power-on
            message = as_driven(fault.kind, topic, message)
        (self.send if topic in self._drivers else self.autopilot.sense)(topic, message)

    def step(self, now: int) -> None:
        """Call once per PERIOD_NS, on multiples of it."""
        settings, world, autopilot = self.settings, self.world, self.autopilot
        if self._origin is None:
            self._origin = now + START_UP_NS if settings.plant.pilot_time else self._engaged_at
        self.flight_time = t = _since(self._origin, now)
        faults = {fault.kind: fault for fault in self._faults if fault.active(t)} if self._faults else {}
        self.jaws.stuck = "gripper_stuck" in faults
        if t > 0 or settings.initial.state != "waiting":
            world.begin_step(t, faults)
            self._grip.step(now, autopilot.armed)
            self._time = now - PERIOD_NS
            autopilot.fly(now, faults, self._advance)
        else:
            self._commands.clear()

        clock_step = sum(fault.size for kind, fault in faults.items() if kind.endswith("clock_step")) if faults else 0
        stamp_us = (now + nanoseconds(settings.plant.clock_offset + clock_step)) // 1000
        if takes_over(settings, t, faults):
            autopilot.take_over()
        autopilot.publish(now, stamp_us, faults)
        truth = self._truth(t, now)
        if self._gives_state:
            state = true_state(truth, world, settings, self._random)
            state[STATE.odometry_stamp_us] = stamp_us
            self.send(Topic.NOISY_TRUTH, Sample(now, state))
        self._sensors.step(now, stamp_us, world.machine, t, faults)
        self.send(Topic.TRUTH, Sample(now, truth))
        level, text = autopilot.pilot_says
        self.announce(now, level, FLYING_BY_HAND if t < settings.plant.pilot_time and level == Level.OK else text)

    def _advance(self, until: int) -> None:
        """Each of the winch's commands takes effect at its own time, and stays until the driver's time-out."""
        commands, timeout = self._commands, self.settings.plant.winch_timeout * SECOND
        while self._time < until:
            while commands and commands[0][0] <= self._time:
                self._commanded_at, command = commands.popleft()
                self._non_finite += not math.isfinite(command)
                self.world.drive.take(command if math.isfinite(command) else 0.0)
            if self._commanded_at and 0 < timeout < self._time - self._commanded_at:
                self.world.drive.time_out()
            end = min(until, commands[0][0]) if commands else until
            self.world.advance((end - self._time) / SECOND)
            self._time = end

    def _truth(self, t: float, now: int) -> Array:
        truth, autopilot = self.world.truth(), self.autopilot
        truth[TRUTH.t], truth[TRUTH.running] = t, t > 0
        truth[_OF_PX4] = autopilot.armed, autopilot.offboard, self._stray, self._non_finite
        truth[_OF_PEOPLE] = *self.world.pilot_order, _since(self._engaged_at, now)
        return truth
