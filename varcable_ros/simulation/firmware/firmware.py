"""The plant's autopilot when that is real PX4: sensors go to it, and its motor signals come back."""

import signal
import socket
import time
from collections.abc import Container
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from varcable_ros.component import Send
from varcable_ros.errors import VarcableError
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.messages.truth import TRUTH
from varcable_ros.model import frames
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.firmware.channel import Channel
from varcable_ros.simulation.firmware.installation import Installation
from varcable_ros.simulation.firmware.processes import Processes, free_udp_port
from varcable_ros.simulation.firmware.radio_pilot import RadioPilot
from varcable_ros.simulation.firmware.raw_sensors import RawSensors
from varcable_ros.simulation.firmware.staging import lift_height, on_the_ground, px4_namespace
from varcable_ros.simulation.firmware.start_up import SENSOR_PERIOD_NS, Ports, clock_lead
from varcable_ros.simulation.jaws import SimulatedJaws
from varcable_ros.simulation.plant import Plant
from varcable_ros.simulation.px4.autopilot import Advance
from varcable_ros.simulation.px4.gripper_servo import GripperServo
from varcable_ros.simulation.px4.navigation import origin_step
from varcable_ros.simulation.world import World

_START_TIME = 120.0  # s
_POLL = 0.02  # s; waits are counted in these, so that a pause of the whole computer uses up only one
_POLLS_FOR_AN_ANSWER = 50
_POLLS_FOR_A_TORQUE = 2  # it may have reached the bridge just too late for this step
_AGENT_SIGNALS = {"agent_killed": signal.SIGKILL, "link_stalled": signal.SIGSTOP}


def firmware_plant(settings: Settings, send: Send, installation: Installation, logs: Path, cleanup: ExitStack) -> Plant:
    """Starts PX4 and the agent. `cleanup` ends them."""
    listener = cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))
    radio = cleanup.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    radio.bind(("127.0.0.1", 0))
    ports = Ports(listener.getsockname()[1], radio.getsockname()[1], free_udp_port(), free_udp_port())
    radio.connect(("127.0.0.1", ports.mavlink))
    processes = cleanup.enter_context(Processes(logs))
    processes.start(installation, settings, ports, px4_namespace(settings))
    wire = Channel(cleanup.enter_context(_accepted(listener, processes, logs)))
    pilot = RadioPilot(settings, Channel(radio), lift_height(settings))
    return Plant(
        on_the_ground(settings), send, lambda own, _, world, jaws: Firmware(own, world, jaws, processes, wire, pilot)
    )


def _accepted(listener: socket.socket, processes: Processes, logs: Path) -> socket.socket:
    deadline = time.monotonic() + _START_TIME
    listener.settimeout(0.1)
    while time.monotonic() < deadline:
        processes.check()
        try:
            connection, _ = listener.accept()
        except TimeoutError:
            continue
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection
    raise VarcableError(f"PX4 did not connect to the plant; see {logs / 'px4.log'}")


class Firmware:
    inputs: tuple[str, ...] = (Topic.ODOMETRY,)  # for the pacer, which must know whether PX4 has kept up
    outputs: tuple[str, ...] = ()

    def __init__(
        self,
        settings: Settings,
        world: World,
        jaws: SimulatedJaws,
        processes: Processes,
        wire: Channel,
        pilot: RadioPilot,
    ) -> None:
        self._settings, self._world, self._servo = settings, world, GripperServo(settings, jaws)
        self._processes, self._wire, self._pilot = processes, wire, pilot
        self.inputs += pilot.person.inputs
        self._rotor_count = len(settings.vehicle.rotors)
        self._sensors = RawSensors(settings, world.truth())
        self._answered_at = self._answers_in_a_row = self._torque_at = 0
        self._lead_ns, self._origin_moved = clock_lead(settings) * SECOND, False
        self._agent_signal = signal.SIGCONT

    @property
    def armed(self) -> bool:
        return self._pilot.armed

    @property
    def offboard(self) -> bool:
        return self._pilot.is_ours

    @property
    def pilot_says(self) -> tuple[Level, str]:
        return self._pilot.says

    def configure(self, settings: Settings) -> None:
        self._settings = settings

    def receive(self, topic: str, message: Any, now: int) -> None:
        """PX4 hears the companion computer by itself."""
        if topic == Topic.ODOMETRY:
            self._pilot.bridge_is_up = True
        else:
            self._pilot.person.receive(topic, message, now)

    def sense(self, topic: str, message: Any) -> None:
        """PX4 makes its own odometry."""

    def set_setpoint(self, is_rates: bool, values: tuple[float, ...], now: int) -> None:
        self._torque_at = 0 if is_rates or self._agent_signal != signal.SIGCONT else now

    def take_over(self) -> None:
        self._pilot.choose(self._settings.plant.autopilot.pilot_mode)

    def fly(self, now: int, faults: Container[str], advance: Advance) -> None:
        for sampled in range(now - PERIOD_NS + SENSOR_PERIOD_NS, now + 1, SENSOR_PERIOD_NS):
            self._take_motors(sampled - SENSOR_PERIOD_NS)
            advance(sampled)
            if sampled < now:
                self._sensors.send(self._wire.mav, sampled, self._world.truth(), faults)

    def publish(self, now: int, stamp_us: int, faults: Container[str]) -> None:
        self._processes.check()
        number = next((number for kind, number in _AGENT_SIGNALS.items() if kind in faults), signal.SIGCONT)
        if number != self._agent_signal:
            self._agent_signal = number
            self._processes.signal_agent(number)
        if ("origin_reset" in faults) != self._origin_moved:
            self._origin_moved = not self._origin_moved
            self._pilot.move_origin(origin_step(self._settings.fault_of("origin_reset").size * self._origin_moved))
        truth = self._world.truth()
        self._pilot.step(now, self._world.time, truth, "radio_lost" in faults)
        if self._settings.reference.kind == "sticks":
            heading, attached = frames.heading(truth[TRUTH.attitude]), bool(truth[TRUTH.attached])
            self._world.pilot_order = *self._pilot.person.payload_velocity(self._pilot.hands, heading, attached), True
        self._servo.follow(self._pilot.gripper_output, now)
        self._world.arm(self.armed)
        self._sensors.send(self._wire.mav, now, truth, faults)

    def _take_motors(self, sampled: int) -> None:
        """PX4's own rate loop answers every sample. Under torque setpoints it answers only those."""
        if self._answers_in_a_row >= 3:
            due, polls = sampled, _POLLS_FOR_AN_ANSWER
        else:
            due, polls = (
                (sampled - SENSOR_PERIOD_NS, _POLLS_FOR_A_TORQUE) if sampled - self._torque_at <= PERIOD_NS else (0, 0)
            )
        self._read(0.0)
        for _ in range(polls):
            if self._answered_at < due:
                self._read(_POLL)
        self._answers_in_a_row = self._answers_in_a_row + 1 if self._answered_at >= sampled else 0

    def _read(self, timeout: float) -> None:
        for message in self._wire.read(timeout):
            if message.get_type() == "HIL_ACTUATOR_CONTROLS":
                self._answered_at = 1000 * message.time_usec + self._lead_ns
                motors = message.controls[: self._rotor_count]
                self._world.set_motor_signals([min(max(value, 0.0), 1.0) for value in motors])
