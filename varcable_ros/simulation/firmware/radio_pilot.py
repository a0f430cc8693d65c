"""A pilot with a ground station and sticks, who arms, lifts the payload off the ground and hovers."""

import math
from enum import Enum

from pymavlink.dialects.v20 import common

from varcable_ros.autopilot import modes
from varcable_ros.autopilot.commands import ARM, Command
from varcable_ros.autopilot.gripper_parameters import STOCK_PULSES
from varcable_ros.layout import Array, Numbers
from varcable_ros.messages.status import Level
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.truth import TRUTH
from varcable_ros.model.geodesy import Origin
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sticks import Hands
from varcable_ros.simulation.firmware.channel import Channel
from varcable_ros.simulation.firmware.start_up import GRIPPER_OUTPUT
from varcable_ros.simulation.pilot import GO_AHEAD, OUR_MODE, PREPARING, Pilot

_SETTLING_TIME = 3.0  # s for which PX4 must have been ready, so that its estimator is past its first resets
_CALM_TIME = 3.0  # s
_PREARM_TIME = 5.0  # s after its boot, until PX4 lets the gripper move
_KILL_GESTURE = -1000, 1000, 0, -1000  # pitch, roll, throttle and yaw
_PATIENCE = 60.0  # s for one step, beyond the time that the climb takes
_LIFT_SPEED, _CLIMB_SPEED = 0.25, 1.0  # m/s
_WITH_CHANNELS = 0b11111100  # MANUAL_CONTROL's extensions AUX1 to AUX6
_CENTRE, _DEAD_ZONE = 500, 55  # of the throttle stick


class Step(Enum):
    WAIT = "waiting for PX4's pre-flight checks"
    ARM = "arming"
    CLIMB = "taking off"
    SETTLE = "letting the payload settle"
    WATCH = "watching"


class RadioPilot:
    def __init__(self, settings: Settings, channel: Channel, payload_height: float | None) -> None:
        """Without a `payload_height` to lift it to, the take-off is the controller's."""
        self._settings, self._channel, self._payload_height = settings, channel, payload_height
        self._system_id = settings.plant.system_id or settings.px4.system_id
        self._step, self._since, self._good_since = Step.WAIT, 0, 0
        self._throttle = 0.0 if payload_height is not None else float(_CENTRE)
        self.armed = self.bridge_is_up = self._checks_pass = self._kills = False
        self.gripper_output: float | None = None  # from −1 to 1, or None at its Disarmed value
        self.person, self.hands = Pilot(settings), Hands()
        self._mode: tuple[int, int] = 0, 0
        self.says = Level.OK, f"{PREPARING}: starting PX4"

    def is_in(self, mode: modes.Px4Mode) -> bool:
        return self._mode == mode.command.parameters[1:]

    @property
    def is_ours(self) -> bool:
        return self.is_in(modes.OFFBOARD) or self._mode == modes.FIRST_EXTERNAL.parameters[1:]

    def choose(self, name: str) -> None:
        if name == "kill":
            self._kills = True
        elif name == OUR_MODE:
            self._command(ARM if self.is_ours and not self.armed else modes.FIRST_EXTERNAL)
        else:
            self._command(next(mode.command for mode in modes.MODES if mode.name == name))

    def move_origin(self, step_enu: Numbers) -> None:
        """From the world's zero, as a ground station's `Set Estimator Origin` does."""
        latitude, longitude, altitude = Origin(*self._settings.plant.autopilot.origin).to_geodetic(step_enu)
        whole = round(1e7 * latitude), round(1e7 * longitude), round(1e3 * altitude)
        self._channel.mav.set_gps_global_origin_send(self._system_id, *whole)

    def _command(self, command: Command) -> None:
        self._channel.mav.command_long_send(self._system_id, 1, command.number, 0, *(*command.parameters, *[0] * 7)[:7])

    def step(self, now: int, t: float, truth: Array, radio_lost: bool) -> None:
        for message in self._channel.read():
            if message.get_type() == "HEARTBEAT":
                self._mode = message.custom_mode >> 16 & 0xFF, message.custom_mode >> 24
                self.armed = bool(message.base_mode & common.MAV_MODE_FLAG_SAFETY_ARMED)
            elif message.get_type() == "SYS_STATUS":
                self._checks_pass = bool(message.onboard_control_sensors_health & common.MAV_SYS_STATUS_PREARM_CHECK)
            elif message.get_type() == "SERVO_OUTPUT_RAW":  # the simulator's own link shows nothing while disarmed
                pulse, (low, high) = getattr(message, f"servo{GRIPPER_OUTPUT}_raw"), STOCK_PULSES
                self.gripper_output = 2 * (pulse - low) / (high - low) - 1 if pulse >= low else None
        if now % (SECOND // 2) == 0:
            self._channel.mav.heartbeat_send(common.MAV_TYPE_GCS, common.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        if self._kills:  # in every step, so that the sticks have no time to tilt the vehicle
            self._channel.mav.manual_control_send(self._system_id, *_KILL_GESTURE, 0)
        elif now % (SECOND // 25) == 0 and self.says[0] == Level.OK:
            self._fly(now, truth)
            self.hands = Hands() if radio_lost else self.person.hands(t, now, self.is_ours)
            if self._settings.plant.autopilot.radio and not radio_lost:
                self._transmit(self.hands if self._step == Step.WATCH else Hands())
                if mode := self.person.switches_to(t, self.is_ours):
                    self.choose(mode)

    def _transmit(self, hands: Hands) -> None:
        forward, right, clockwise, *channels = (
            round(1000 * value) for value in (hands.forward, -hands.left, -hands.turn, *self.person.channels(hands))
        )
        sticks = forward, right, round(self._throttle + _CENTRE * hands.up), clockwise
        self._channel.mav.manual_control_send(self._system_id, *sticks, 0, 0, _WITH_CHANNELS, 0, 0, *channels)

    def _fly(self, now: int, truth: Array) -> None:
        step, self._since = self._step, self._since or now
        if step == Step.WATCH:
            return
        mode = modes.POSITION if self._settings.plant.autopilot.radio else modes.HOLD
        asks, good, needed = now % SECOND == 0, self.armed, 0.0
        if step == Step.WAIT:
            booted = self.bridge_is_up and now - self._since > _PREARM_TIME * SECOND
            good, needed = booted and self.is_in(mode) and self._checks_pass, _SETTLING_TIME
            if asks and not self.is_in(mode):
                self._command(mode.command)
        elif step == Step.ARM and asks:
            self._command(ARM)
        elif step == Step.CLIMB:
            good = self._climb(truth)
        elif step == Step.SETTLE:
            self._throttle = _CENTRE
            good, needed = math.hypot(*truth[TRUTH.payload_velocity]) < 0.3, _CALM_TIME
        self._good_since = (self._good_since or now) if good else 0
        if good and now - self._good_since >= needed * SECOND:
            steps = list(Step) if self._payload_height is not None else [Step.WAIT, Step.WATCH]
            self._step, self._since, self._good_since = steps[steps.index(step) + 1], now, 0
        self.says = Level.OK, GO_AHEAD if self._step == Step.WATCH else f"{PREPARING}: {self._step.value}"
        if (now - self._since) / SECOND > _PATIENCE + 2 * truth[TRUTH.vehicle_position][2] / _CLIMB_SPEED:
            self.says = Level.ERROR, f"the pilot gave up {step.value}; see px4.log in the logs"

    def _climb(self, truth: Array) -> bool:
        """Slowly where the cable comes taut, and again at the top. True once there."""
        assert self._payload_height is not None
        payload, vehicle = truth[TRUTH.payload_position][2], truth[TRUTH.vehicle_position][2]
        slack, to_go = truth[TRUTH.drum_length] - (vehicle - payload), self._payload_height - payload
        lifted = payload - self._settings.mission.ground_height - self._settings.plant.ground_height_error
        speed = min(max(0.5 * max(slack, min(lifted, to_go)), _LIFT_SPEED), _CLIMB_SPEED)
        # PX4's stick curve is not known to the pilot, who goes by what the vehicle does.
        self._throttle += 12 * (speed - truth[TRUTH.vehicle_velocity][2])
        self._throttle = min(max(self._throttle, _CENTRE + 2 * _DEAD_ZONE), _CENTRE + 300)
        return bool(to_go < 0.1)
