"""PX4's modes, arming, failsafe and status messages, as the firmware has them: unfriendly parts included."""

import math
from collections.abc import Container
from dataclasses import replace

import numpy as np

from varcable_ros.autopilot import modes
from varcable_ros.autopilot.commands import ARM, vehicle_command
from varcable_ros.component import Send
from varcable_ros.messages import px4
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.jaws import SimulatedJaws
from varcable_ros.simulation.pilot import OUR_MODE
from varcable_ros.simulation.px4.gripper_module import GripperModule
from varcable_ros.simulation.px4.gripper_servo import GripperServo
from varcable_ros.simulation.px4.registry import NAV_STATE, Registry

_STATUS_PERIOD_NS = SECOND // 2
_STATUS_CAP_NS = SECOND // 5
_FIRST_STATUS_NS = SECOND  # after the first odometry
_DISARM_WITHOUT_TAKE_OFF = 11.0  # s
_DISARM_AFTER_LANDING = 3.0  # s: one for the land detector's three stages, two of COM_DISARM_LAND
_LANDED_THRUST = 0.09
_GROUND_STATION = 190  # its component
_MODES = {
    (6, 0): px4.NAV_OFFBOARD,
    (2, 0): px4.NAV_ALTITUDE,
    (3, 0): px4.NAV_POSITION,
    (4, 3): px4.NAV_HOLD,
    (4, 6): px4.NAV_LAND,
    (4, 11): NAV_STATE,
}
_NEED_GNSS = (px4.NAV_HOLD,)
_NEED_RADIO = (px4.NAV_POSITION, px4.NAV_ALTITUDE)


def _mask(*nav_states: int) -> int:
    return sum(1 << nav_state for nav_state in nav_states)


class Commander:
    def __init__(self, settings: Settings, send: Send, jaws: SimulatedJaws, random: np.random.Generator) -> None:
        self._plant, self._gripper, self._send, self._random = settings.plant, settings.gripper, send, random
        self._system_id = settings.plant.system_id or settings.px4.system_id
        has_module = settings.plant.autopilot.gripper != "none" and settings.gripper.kind == "px4"
        self._module = GripperModule(jaws, settings.gripper.travel_time) if has_module else None
        self._servo, self._killed = GripperServo(settings, jaws), False
        self._spare_output: float | None = None
        self._uses_gnss = settings.plant.autopilot.gnss and not settings.px4.forward_mocap
        self.battery_critical = self._radio_failsafe = False
        self.has_radio = settings.plant.autopilot.radio
        self.registry = Registry(send, starts_in_the_air=settings.initial.state != "landed")
        self.has_position = self.position_is_accurate = True
        refused = any(fault.kind == "arming_refused" for fault in settings.faults)
        self.armed = self._flown = settings.initial.state != "landed" and not refused
        self.intended = self.nav_state = self._failsafe_mode()
        self._after_disarming = self.intended
        self.tracks_rates = False
        self._signal: px4.OffboardControlMode | None = None
        self._signal_at = 0
        self._commands: list[px4.VehicleCommand] = []
        self._resting_since: int | None = None
        self._mode_sent: tuple[int, tuple[bool, int, bool]] = 0, (False, -1, False)
        self._status_sent = self._mode_sent
        self._first_step = 0
        self._signal_lost = True

    @property
    def offboard(self) -> bool:
        """A registered mode that has not been configured has PX4's position control."""
        config = self.registry.config
        ours = not self.registry.replaces or (config is not None and config.flag_control_offboard_enabled)
        return self.nav_state == px4.NAV_OFFBOARD and ours

    def signal(self, message: px4.OffboardControlMode, now: int, clock_offset: int) -> None:
        if message.body_rate or message.thrust_and_torque:
            self._signal = message
            self._signal_at = min(message.timestamp * 1000 - clock_offset, now) if message.timestamp else now

    def command(self, message: px4.VehicleCommand) -> None:
        self._commands.append(message)

    def pilot_chooses(self, name: str) -> None:
        if name == "kill":  # the firmware calls itself armed for five seconds more
            self._killed, self.armed = True, False
        elif name == OUR_MODE:  # which PX4 may refuse. On the ground, the pilot then arms
            wishes = modes.FIRST_EXTERNAL, *[ARM] * (not self.armed)
            self._commands += [replace(vehicle_command(wish, 0), source_component=_GROUND_STATION) for wish in wishes]
        else:
            self.intended = next(mode.nav_state for mode in modes.MODES if mode.name == name)
            self._radio_failsafe = False

    def step(self, now: int, stamp_us: int, thrust: float, speed: float, faults: Container[str]) -> None:
        self._first_step = self._first_step or now
        if now // PERIOD_NS % 10 == 0:  # PX4 checks at 10 Hz
            self._signal_lost = self._signal is None or now - self._signal_at > self._plant.offboard_timeout * SECOND
        self.registry.step(now, self.armed)
        lost = self._plant.autopilot.radio and not self.has_radio
        self._radio_failsafe = self.armed and (lost or self._radio_failsafe)  # until another mode is chosen
        for message in self._commands:
            ours = message.target_system in (0, self._system_id) and message.target_component in (0, 1)
            if ours and self._random.random() >= self._plant.command_loss:
                for result in self._answers(message, now, faults):
                    self._acknowledge(message, result, stamp_us)
        self._commands.clear()
        if self._module and (finished := self._module.finished(now)):
            self._acknowledge(finished, px4.ACCEPTED, stamp_us)
        # The intention stays offboard through a failsafe, so a returning signal takes the vehicle back.
        failsafe = self.armed and (self.battery_critical or self._radio_failsafe or not self._can_run(self.intended))
        self.nav_state = self._failsafe_mode() if failsafe else self.intended
        self._detect_landing(now, thrust, speed)
        if self.intended != px4.NAV_LAND:
            self._after_disarming = self.intended
        elif not self.armed:  # back to the mode before, be that offboard
            self.intended = self.nav_state = self._after_disarming
        is_live = not self._killed and (self.armed or self._servo.moves_while_disarmed)
        output = self._module.output if self._module else self._spare_output
        self._servo.follow(output if is_live else None, now)
        self._publish(now, stamp_us, failsafe, faults)

    def _can_run(self, nav_state: int) -> bool:
        if nav_state == px4.NAV_OFFBOARD:
            return not self._signal_lost and self.registry.allows_offboard(self.has_radio)
        if nav_state in _NEED_GNSS:
            return self._uses_gnss and self.position_is_accurate
        return (self.has_radio or nav_state not in _NEED_RADIO) and (self.has_position or nav_state != px4.NAV_POSITION)

    def _failsafe_mode(self) -> int:
        if self.battery_critical:
            return px4.NAV_LAND
        piloted = () if self._radio_failsafe else _NEED_RADIO
        return next(filter(self._can_run, (*piloted, px4.NAV_HOLD, px4.NAV_LAND)))

    def _acknowledge(self, message: px4.VehicleCommand, result: int, stamp_us: int) -> None:
        ack = px4.VehicleCommandAck(stamp_us, message.command, result, message.source_system, message.source_component)
        self._send(Topic.COMMAND_ACK, ack)

    def _answers(self, message: px4.VehicleCommand, now: int, faults: Container[str]) -> list[int]:
        if message.command == px4.COMMAND_GRIPPER:
            return self._module.command(message, now) if self._module else []
        return [self._execute(message, now, faults)]

    def _execute(self, message: px4.VehicleCommand, now: int, faults: Container[str]) -> int:
        if message.command == px4.COMMAND_SET_MODE and (
            mode := _MODES.get((round(message.param2), round(message.param3)))
        ):
            mode = px4.NAV_OFFBOARD if mode == NAV_STATE and self.registry.registered else mode
            if mode == NAV_STATE or (self.armed and not self._can_run(mode)):
                return px4.TEMPORARILY_REJECTED
            self.intended, self._radio_failsafe = mode, False
        elif message.command == px4.COMMAND_LAND:
            self.intended = px4.NAV_LAND
        elif message.command == px4.COMMAND_ARM and message.param1 > 0.5:
            if "arming_refused" in faults or self._killed or self.battery_critical or not self._can_run(self.intended):
                return px4.TEMPORARILY_REJECTED
            self.armed = True
        elif message.command == px4.COMMAND_ARM:
            if self._resting_since is None and round(message.param2) != 21196:
                return px4.TEMPORARILY_REJECTED
            self.armed = False
        elif message.command == px4.COMMAND_SET_ACTUATOR:  # accepted whether or not an output listens
            if math.isfinite(value := getattr(message, f"param{self._gripper.actuator}")):
                self._spare_output = value
        else:
            return px4.UNSUPPORTED
        return px4.ACCEPTED

    def _detect_landing(self, now: int, thrust: float, speed: float) -> None:
        """From thrust and speed alone, as PX4's detector does."""
        if not self.armed or thrust > _LANDED_THRUST or speed > 0.25:
            self._resting_since, self._flown = None, self.armed
            return
        self._resting_since = self._resting_since or now
        if now - self._resting_since > (_DISARM_AFTER_LANDING if self._flown else _DISARM_WITHOUT_TAKE_OFF) * SECOND:
            self.armed = False

    def _publish(self, now: int, stamp_us: int, failsafe: bool, faults: Container[str]) -> None:
        current = self.armed, self.registry.shown(self.nav_state), self.offboard
        if current != self._mode_sent[1] or now - self._mode_sent[0] >= _STATUS_PERIOD_NS:
            self._mode_sent = now, current
            self.tracks_rates = self._signal is not None and self._signal.body_rate  # flags take effect only here
            if self.registry.replaces and self.registry.config:
                self.tracks_rates = self.registry.config.flag_control_rates_enabled
            self._send(Topic.CONTROL_MODE, px4.VehicleControlMode(stamp_us, self.armed, self.offboard))
            self._send(Topic.FAILSAFE_FLAGS, self._flags(stamp_us))
        if now - self._status_sent[0] >= (_STATUS_PERIOD_NS if current == self._status_sent[1] else _STATUS_CAP_NS):
            self._status_sent = now, current
            if "status_missing" not in faults and now - self._first_step >= _FIRST_STATUS_NS:
                arming = px4.ARMED if self.armed else px4.DISARMED
                chosen = self.registry.shown(self.intended), _mask(*[NAV_STATE] * self.registry.registered)
                status = px4.VehicleStatus(stamp_us, arming, current[1], failsafe, self._system_id, 1, *chosen)
                self._send(Topic.VEHICLE_STATUS, status)

    def _flags(self, stamp_us: int) -> px4.FailsafeFlags:
        return px4.FailsafeFlags(
            stamp_us,
            mode_req_local_alt=_mask(*_NEED_GNSS, *_NEED_RADIO, px4.NAV_LAND),
            mode_req_local_position=_mask(px4.NAV_HOLD),
            mode_req_local_position_relaxed=_mask(px4.NAV_POSITION, px4.NAV_LAND),
            mode_req_global_position=_mask(*_NEED_GNSS),
            mode_req_manual_control=_mask(*_NEED_RADIO),
            local_altitude_invalid=False,
            local_position_invalid=not self.position_is_accurate,
            local_position_invalid_relaxed=not self.has_position,
            global_position_invalid=not self._can_run(px4.NAV_HOLD),
            manual_control_signal_lost=not self.has_radio,
        )
