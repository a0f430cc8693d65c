"""PX4's modes, arming, failsafe and status messages, as its source describes them: unfriendly parts included."""

import numpy as np

from varcable_ros.component import Send
from varcable_ros.messages import px4
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.settings.schema import Settings

_STATUS_PERIOD_NS = SECOND // 2
_STATUS_CAP_NS = SECOND // 5
_DISARM_WITHOUT_TAKE_OFF = 11.0  # s
_DISARM_AFTER_LANDING = 3.0  # s: one for the land detector's three stages, two of COM_DISARM_LAND
_LANDED_THRUST = 0.09
_GRIPPER_TIME_NS = SECOND // 2
_MODES = {(6, 0): px4.NAV_OFFBOARD, (3, 0): px4.NAV_POSITION, (4, 3): px4.NAV_HOLD}


class Commander:
    def __init__(self, settings: Settings, send: Send, random: np.random.Generator) -> None:
        self._plant, self._send, self._random = settings.plant, send, random
        self._system_id = settings.plant.system_id or settings.px4.system_id
        self.armed = self._flown = settings.initial.state == "hovering"
        self.intended = self.nav_state = px4.NAV_POSITION
        self.tracks_rates = False
        self.gripper_open = False
        self._signal: px4.OffboardControlMode | None = None
        self._signal_at = 0
        self._commands: list[px4.VehicleCommand] = []
        self._resting_since: int | None = None
        self._gripper_due: int | None = None
        self._mode_sent: tuple[int, tuple[bool, int]] = 0, (False, -1)
        self._status_sent = self._mode_sent
        self._signal_lost = True

    @property
    def offboard(self) -> bool:
        return self.nav_state == px4.NAV_OFFBOARD

    def signal(self, message: px4.OffboardControlMode, now: int, clock_offset: int) -> None:
        if message.body_rate or message.thrust_and_torque:
            self._signal = message
            self._signal_at = min(message.timestamp * 1000 - clock_offset, now) if message.timestamp else now

    def command(self, message: px4.VehicleCommand) -> None:
        self._commands.append(message)

    def step(self, now: int, stamp_us: int, thrust: float, speed: float, fault: str) -> None:
        if now // PERIOD_NS % 10 == 0:  # PX4 checks at 10 Hz
            self._signal_lost = self._signal is None or now - self._signal_at > self._plant.offboard_timeout * SECOND
        for message in self._commands:
            ours = message.target_system in (0, self._system_id) and message.target_component in (0, 1)
            if ours and self._random.random() >= self._plant.command_loss:
                result = self._execute(message, now, fault)
                self._send(
                    Topic.COMMAND_ACK,
                    px4.VehicleCommandAck(
                        stamp_us, message.command, result, message.source_system, message.source_component
                    ),
                )
        self._commands.clear()
        if fault == "pilot_takes_over":
            self.intended = px4.NAV_POSITION
        # The intention stays offboard through a failsafe, so a returning signal takes the vehicle back.
        failsafe = self.armed and self.intended == px4.NAV_OFFBOARD and self._signal_lost
        self.nav_state = px4.NAV_POSITION if failsafe else self.intended
        self.gripper_open = self._gripper_due is not None and now >= self._gripper_due
        self._detect_landing(now, thrust, speed)
        self._publish(now, stamp_us, failsafe, fault)

    def _execute(self, message: px4.VehicleCommand, now: int, fault: str) -> int:
        if message.command == px4.COMMAND_SET_MODE and (
            mode := _MODES.get((round(message.param2), round(message.param3)))
        ):
            if mode == px4.NAV_OFFBOARD and self.armed and self._signal_lost:
                return px4.TEMPORARILY_REJECTED
            self.intended = mode
        elif message.command == px4.COMMAND_LAND:
            self.intended = px4.NAV_LAND
        elif message.command == px4.COMMAND_ARM and message.param1 > 0.5:
            if fault == "arming_refused" or (self.intended == px4.NAV_OFFBOARD and self._signal_lost):
                return px4.TEMPORARILY_REJECTED
            self.armed = True
        elif message.command == px4.COMMAND_ARM:
            if self._resting_since is None and round(message.param2) != 21196:
                return px4.TEMPORARILY_REJECTED
            self.armed = False
        elif message.command == px4.COMMAND_GRIPPER and message.param2 == 0:
            if fault == "gripper_stuck":
                return px4.RESULT_FAILED
            self._gripper_due = self._gripper_due or now + _GRIPPER_TIME_NS
            return px4.ACCEPTED if self.gripper_open else px4.IN_PROGRESS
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

    def _publish(self, now: int, stamp_us: int, failsafe: bool, fault: str) -> None:
        current = self.armed, self.nav_state
        if current != self._mode_sent[1] or now - self._mode_sent[0] >= _STATUS_PERIOD_NS:
            self._mode_sent = now, current
            self.tracks_rates = self._signal is not None and self._signal.body_rate  # flags take effect only here
            self._send(Topic.CONTROL_MODE, px4.VehicleControlMode(stamp_us, self.armed, self.offboard))
        if now - self._status_sent[0] >= (_STATUS_PERIOD_NS if current == self._status_sent[1] else _STATUS_CAP_NS):
            self._status_sent = now, current
            if fault != "status_missing":
                arming = px4.ARMED if self.armed else px4.DISARMED
                self._send(
                    Topic.VEHICLE_STATUS,
                    px4.VehicleStatus(stamp_us, arming, self.nav_state, failsafe, self._system_id, 1),
                )
