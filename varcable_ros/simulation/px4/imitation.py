"""Our imitation of PX4 and of the link to it. test/px4_answers/ holds what the firmware did in the same situations."""

from collections import deque
from collections.abc import Callable, Container
from functools import partial
from typing import Any

import numpy as np

from varcable_ros.component import Send
from varcable_ros.layout import Numbers
from varcable_ros.messages import px4
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import PERIOD_NS, SECOND, nanoseconds
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sticks import Hands
from varcable_ros.simulation.jaws import SimulatedJaws
from varcable_ros.simulation.mechanics import BODY, INPUT
from varcable_ros.simulation.pilot import GO_AHEAD, Pilot
from varcable_ros.simulation.px4.autopilot import Advance
from varcable_ros.simulation.px4.battery import SimulatedBattery
from varcable_ros.simulation.px4.commander import Commander
from varcable_ros.simulation.px4.navigation import Navigation
from varcable_ros.simulation.px4.position_hold import PositionHold
from varcable_ros.simulation.px4.registry import Registry
from varcable_ros.simulation.px4.stick_course import ordered_velocity
from varcable_ros.simulation.world import World

_PILOTED = (px4.NAV_POSITION, px4.NAV_ALTITUDE)
_CENTRED = (0.0, 0.0, 0.0)
_STICKS_PERIOD_NS = SECOND // 25
_RADIO_TIMEOUT_NS = SECOND // 2  # COM_RC_LOSS_T


class Imitation:
    inputs: tuple[str, ...] = (Topic.OFFBOARD_MODE, Topic.VEHICLE_COMMAND)
    outputs: tuple[str, ...] = (
        Topic.VEHICLE_STATUS,
        Topic.CONTROL_MODE,
        Topic.FAILSAFE_FLAGS,
        Topic.COMMAND_ACK,
        Topic.BATTERY,
        Topic.LOCAL_POSITION,
        Topic.GLOBAL_POSITION,
        Topic.IMU,
        Topic.ODOMETRY,
    )

    def __init__(self, settings: Settings, send: Send, world: World, jaws: SimulatedJaws) -> None:
        self._settings, self._send, self._world = settings, send, world
        self._commander = Commander(settings, self.sense, jaws, np.random.default_rng([settings.seed, 1]))
        self._navigation = Navigation(settings)
        self._battery = SimulatedBattery(settings.plant.autopilot, settings.safety.battery_reserve)
        self._battery_sent_at = 0
        self._delay = nanoseconds(settings.plant.command_delay)
        self._setpoints: deque[tuple[int, bool, tuple[float, ...]]] = deque(maxlen=1000)
        self._hold: PositionHold | None = None
        self._pilot, self._hands, self._radio_heard_at = Pilot(settings), Hands(), 0
        self._registers, self._flies_payload = settings.px4.entry == "mode", settings.reference.kind == "sticks"
        self.inputs += self._pilot.inputs + Registry.inputs * self._registers
        self.outputs += Registry.outputs * self._registers + (Topic.MANUAL_CONTROL,) * self._flies_payload
        self._pilot_arms = settings.initial.state == "landed" and settings.plant.pilot_time > 0
        self._now = self._clock_offset = 0
        self._link_fault = ""
        self._backlog: deque[Callable[[], None]] = deque(maxlen=2000)
        unarmed = settings.initial.state != "landed" and not self._commander.armed
        self.pilot_says = (Level.ERROR, "PX4 refused to arm for the pilot") if unarmed else (Level.OK, GO_AHEAD)

    @property
    def armed(self) -> bool:
        return self._commander.armed

    @property
    def offboard(self) -> bool:
        return self._commander.offboard

    def configure(self, settings: Settings) -> None:
        self._settings = settings
        self._navigation.configure(settings)

    def _carry(self, deliver: Callable[..., None], *cargo: Any) -> None:
        """Over the link, in either direction. A stalled one loses nothing."""
        if not self._link_fault:
            deliver(*cargo)
        elif self._link_fault == "link_stalled":
            self._backlog.append(partial(deliver, *cargo))

    def receive(self, topic: str, message: Any, now: int) -> None:
        self._now = now
        if topic == Topic.OFFBOARD_MODE:
            self._carry(lambda: self._commander.signal(message, self._now, self._clock_offset))
        elif topic in self._pilot.inputs:
            self._pilot.receive(topic, message, now)
        elif topic in Registry.inputs:
            self._carry(self._commander.registry.receive, topic, message)
        else:
            self._carry(self._commander.command, message)

    def set_setpoint(self, is_rates: bool, values: tuple[float, ...], now: int) -> None:
        self._now = now
        self._carry(lambda: self._setpoints.append((self._now + self._delay, is_rates, values)))

    def sense(self, topic: str, message: Any) -> None:
        for sent in self._navigation.messages(message) if topic == Topic.ODOMETRY else [(topic, message)]:
            self._carry(self._send, *sent)

    def fly(self, now: int, faults: Container[str], advance: Advance) -> None:
        """Each setpoint takes effect at its own time. It then stays: PX4's setpoints never expire."""
        world, commander = self._world, self._commander
        body = world.machine.body
        if self._pilot_arms and world.time > 0:
            self._pilot_arms, commander.armed = False, "arming_refused" not in faults
            self._hold = PositionHold(body, world.machine.hover_thrust, idling=True)
        world.arm(commander.armed)
        piloted = commander.armed and commander.nav_state in _PILOTED
        if "radio_lost" not in faults:  # PX4 keeps the last sticks until it gives the radio up
            self._hands = self._pilot.hands(world.time, now, commander.offboard)
        sticks = self._hands[:3] if piloted else _CENTRED
        ordered = ordered_velocity(sticks, frames.heading(body[BODY.attitude])) if any(sticks) else _CENTRED
        world.pilot_order = *ordered, piloted
        if self._flies_payload and commander.offboard and "radio_lost" not in faults:
            heading = frames.heading(body[BODY.attitude])
            world.pilot_order = *self._pilot.payload_velocity(self._hands, heading, world.machine.attached), True
        if commander.offboard or not commander.armed:
            self._hold = None
        else:
            landing = commander.nav_state == px4.NAV_LAND
            self._hold = self._hold or PositionHold(body, world.machine.hover_thrust)
            world.set_setpoint(True, self._hold.setpoint(body, ordered, landing, world.on_ground))
        while self._setpoints and self._setpoints[0][0] < now:
            due, is_rates, values = self._setpoints.popleft()
            advance(due)
            # PX4 does not check the flight mode: a stray setpoint fights its own controllers.
            if is_rates == commander.tracks_rates or not commander.offboard or not any(values):
                world.set_setpoint(is_rates, values)
        advance(now)

    def publish(self, now: int, stamp_us: int, faults: Container[str]) -> None:
        self._now, self._clock_offset = now, 1000 * stamp_us - now
        self._link_fault = "agent_killed" if "agent_killed" in faults else "link_stalled" * ("link_stalled" in faults)
        while self._backlog and not self._link_fault:
            self._backlog.popleft()()
        machine = self._world.machine
        thrust, speed = machine.inputs.item(INPUT.setpoint.start), abs(machine.body.item(BODY.velocity.stop - 1))
        self._navigation.step(now, faults)
        commander, battery = self._commander, self._battery
        speed_up = abs(self._settings.fault_of("battery_fails").size) if "battery_fails" in faults else 1.0
        battery.drain(commander.armed * thrust / machine.hover_thrust, speed_up)
        if self._settings.plant.autopilot.battery and now - self._battery_sent_at >= SECOND:
            self._battery_sent_at = now
            self.sense(Topic.BATTERY, battery.status(stamp_us))
        commander.battery_critical = battery.warning >= px4.BATTERY_CRITICAL
        commander.has_position, commander.position_is_accurate = self._navigation.valid, self._navigation.accurate
        self._use_radio(now, stamp_us, "radio_lost" in faults)
        commander.step(now, stamp_us, thrust, speed, faults)

    def _use_radio(self, now: int, stamp_us: int, lost: bool) -> None:
        commander, hands = self._commander, self._hands
        if self._settings.plant.autopilot.radio and not lost:
            self._radio_heard_at = now
            if mode := self._pilot.switches_to(self._world.time, commander.offboard):
                commander.pilot_chooses(mode)
            if self._flies_payload and now % _STICKS_PERIOD_NS < PERIOD_NS:
                sticks = -hands.left, hands.forward, -hands.turn, hands.up, *self._pilot.channels(hands)
                self.sense(
                    Topic.MANUAL_CONTROL, px4.ManualControlSetpoint(stamp_us, True, *px4.single_precision(sticks))
                )
        commander.has_radio = now - self._radio_heard_at < _RADIO_TIMEOUT_NS

    def steer(self, offset: Numbers) -> None:
        """The pilot moves the vehicle, if it is the pilot's."""
        if self._hold is not None:
            self._hold.move(offset)

    def take_over(self) -> None:
        self._commander.pilot_chooses(self._settings.plant.autopilot.pilot_mode)
