"""The setpoint that the sticks ask for, made in each control step so that it answers at once."""

import math
from types import SimpleNamespace

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages.piloting import WinchOrder
from varcable_ros.messages.reference import Mode
from varcable_ros.messages.state import STATE, Cable, Contact
from varcable_ros.mission.setpoints import measured_motion
from varcable_ros.mission.sticks.bounds import LENGTH, TOP, Bounds, Column, X, Y
from varcable_ros.mission.sticks.shaper import Shaper
from varcable_ros.mission.sticks.slack import SlackCable
from varcable_ros.mission.sticks.winding import Winding
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.sticks import Hands

# The vehicle leads the payload by L·ẍ/g, so the delay must grow as the swing's period does.
_DELAY, _SHORT = 0.7, 2.0  # s, on up to this many m of cable
_UPRIGHT_SHARE = 0.75  # of that, for height and length: a jolt upwards changes how far the vehicle must lead
_SLACK_DELAY = 0.4  # s, of those two on a slack cable
_CLIMBING = 1.2  # m/s²
_EASING_SHARE = 0.5  # of the delay
_SPIN_UP_TIME = 0.5  # s to the full rate of turn
_SINKING, _SINKING_MEMORY = 0.03, 0.7  # m/s and s
_DRAGGING = 1.0  # m/s, from which meeting something is no set-down
_UNLOADED = 0.6  # of the weight
_CLEARANCE, _CLEARING, _WEIGHING_TIME = 0.2, 0.3, 2.5  # m, m/s and s, after a payload has left the ground


class Steering:
    """Call `start`, then `step` in each control step. When that changes `mode`, the law must change too."""

    def __init__(self, settings: Settings, state: Array) -> None:
        self._settings, self._state = settings, state
        self._bounds, self._winding = Bounds(settings), Winding(settings)
        self.start(Mode.PAYLOAD)

    def start(self, mode: Mode, relieved: bool = False) -> None:
        self._winding.restart()
        self._turning = 0.0
        self._enter(mode, relieved, by_contact=False)

    def _enter(self, mode: Mode, relieved: bool, by_contact: bool) -> None:
        self.mode, present, hangs = mode, measured_motion(self._state, mode, relieved and not by_contact), not mode
        if by_contact:  # whatever jolt that was, it is not to go on
            present[2:], present[1, TOP:] = 0.0, present[1, TOP:] * hangs
        present[:, TOP] += present[:, LENGTH] * hangs
        self._shaper = Shaper(present, self._delays(present[0, LENGTH]))
        self._slack = None if hangs else SlackCable(self._settings, STATE.read(self._state), by_contact)
        self._to_clear, self._lifted_ago = (_CLEARANCE, 0.0) if by_contact and hangs else (0.0, math.inf)
        self._sank_ago, self._accelerating = math.inf, 0j  # the lead's of late, as x + iy

    @property
    def pull_limit(self) -> float:
        return self._slack.pull_limit if self._slack else math.inf

    @property
    def expects_ground(self) -> bool:
        slow = math.hypot(*self._shaper.motion[1, :2]) < _DRAGGING
        return (slow and self._sank_ago < _SINKING_MEMORY) or self._lifted_ago < _WEIGHING_TIME

    def shift_length(self, shift: float) -> None:
        """The length's zero has moved."""
        self._shaper.shift(LENGTH, shift)

    def wind(self, order: WinchOrder) -> str:
        """Gives the reason for a refusal."""
        length = float(self._shaper.lead[LENGTH])
        return self._winding.take(order, length, *self._bounds.length_range(self._slack is None))

    def _delays(self, length: float) -> Array:
        level = _DELAY * math.sqrt(max(length / _SHORT, 1.0) if self.mode == Mode.PAYLOAD else 1.0)
        upright = _UPRIGHT_SHARE * level if self.mode == Mode.PAYLOAD else _SLACK_DELAY
        return np.array([level, level, upright, upright])

    def step(self, hands: Hands | None, setpoint: Array, heading: Array, dt: float) -> None:
        """Fills the setpoint, and turns the heading. Without `hands`, everything comes to rest."""
        s = STATE.read(self._state)
        if self._slack is None and self._has_landed(s):
            self._winding.cancel()
            self._enter(Mode.VEHICLE, True, by_contact=True)
        elif self._slack is not None and self._slack.hangs:
            self._enter(Mode.PAYLOAD, True, by_contact=True)
        if hands is None:
            self._winding.restart()
        shaper, hangs = self._shaper, self._slack is None
        lead = shaper.lead.tolist()
        level = self._settings.sticks.acceleration / max(hangs * lead[LENGTH] / _SHORT, 1.0) ** 0.25
        accelerations = level, level, _CLIMBING, self._winding.acceleration
        lean = -lead[LENGTH] * s.lasting_wind / GRAVITY * hangs
        wanted = self._wanted(hands, float(heading[0]), lead[LENGTH]) if hands else [0.0] * 4
        if self._slack is not None:
            self._slack.steer(s, lead, wanted, dt)
        column = Column(lead, hangs, (lean[0], lean[1]), self._slack.ground if self._slack else None)
        if hangs:
            self._clear_the_ground(wanted, lead[LENGTH], dt)
            self._bounds.slow_near_ground(column, wanted, accelerations)
        self._bounds.keep(column, wanted, accelerations)
        velocity = _towards(wanted, shaper.velocity.tolist(), [limit * dt for limit in accelerations])
        self._ease_reversal(velocity, level, dt)
        # Again, since a turn may have taken the acceleration that braking needs. It may brake twice as hard.
        self._bounds.keep(column, wanted := velocity.copy(), accelerations)
        velocity = _towards(wanted, velocity, [limit * dt for limit in accelerations])
        shaper.step(np.array(velocity), self._delays(lead[LENGTH]), dt)
        setpoint[:] = shaper.motion
        if hangs:
            setpoint[:, TOP] -= setpoint[:, LENGTH]
        self._sank_ago = 0.0 if setpoint[1, 2] < -_SINKING else self._sank_ago + dt
        self._lifted_ago += dt
        self._turn(hands.turn if hands else 0.0, heading, dt)

    def _ease_reversal(self, velocity: list[float], most: float, dt: float) -> None:
        """From full acceleration one way to full the other would tilt the vehicle twice as far as any other move."""
        before = complex(*self._shaper.velocity[:2])
        change = complex(*velocity[:2]) - before - self._accelerating * dt
        change *= min(1.0, most * dt / max(abs(change), 1e-12))
        after = before + self._accelerating * dt + change
        velocity[:2] = after.real, after.imag
        self._accelerating += change / (_EASING_SHARE * self._delays(self._shaper.lead[LENGTH])[X] + dt)

    def _wanted(self, hands: Hands, heading: float, length: float) -> list[float]:
        settings, cos, sin = self._settings, math.cos(heading), math.sin(heading)
        speed = settings.reference.speed_max / max(math.hypot(hands.forward, hands.left), 1.0)
        return [
            speed * (cos * hands.forward - sin * hands.left),
            speed * (sin * hands.forward + cos * hands.left),
            hands.up * (settings.sticks.climb_speed if hands.up > 0 else settings.sticks.descent_speed),
            self._winding.speed(hands.reel, length),
        ]

    def _has_landed(self, s: SimpleNamespace) -> bool:
        unloaded = s.cable == Cable.SLACK or s.tension < _UNLOADED * s.weight * s.load_factor
        sinks = self.expects_ground and self._sank_ago < _SINKING_MEMORY
        return sinks and (unloaded or s.contact == Contact.SUPPORTED)

    def _clear_the_ground(self, wanted: list[float], length: float, dt: float) -> None:
        """The payload law must not be left with a payload that brushes the ground."""
        rising = wanted[TOP] - wanted[LENGTH]
        if self._to_clear > 0 and rising < _CLEARING:
            reels = self._settings.winch.turns and length - _CLEARANCE > self._bounds.length_range(True)[0]
            wanted[LENGTH if reels else TOP] += (_CLEARING - rising) * (-1 if reels else 1)
        self._to_clear -= max(rising, _CLEARING) * dt

    def _turn(self, stick: float, heading: Array, dt: float) -> None:
        rate = self._settings.mission.heading_rate
        change = rate / _SPIN_UP_TIME * dt
        self._turning += min(max(stick * rate - self._turning, -change), change)
        heading[0] += self._turning * dt


def _towards(wanted: list[float], velocity: list[float], changes: list[float]) -> list[float]:
    """By no more than these changes, of which the first is for both level axes together."""
    lacking = [goal - has for goal, has in zip(wanted, velocity, strict=True)]
    sizes = [*[math.hypot(lacking[X], lacking[Y])] * 2, abs(lacking[TOP]), abs(lacking[LENGTH])]
    parts = zip(velocity, lacking, sizes, changes, strict=True)
    return [has + lack * (most / size if size > most else 1.0) for has, lack, size, most in parts]
