"""The bench test as a component. The weight starts on the floor and ends there, whatever happens in between."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from statistics import fmean, median
from typing import Any

from varcable_ros.component import Component, Send, watched_time
from varcable_ros.estimation.cable.drum import Drum
from varcable_ros.messages.drivers import WinchCommand, stamped
from varcable_ros.messages.topics import Topic
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.preflight.drum_joint import DrumJoint
from varcable_ros.settings.schema import Settings
from varcable_ros.studies.commission.hoist import CREEP, Hoist

TRAVEL_MAX = 0.3  # m either way
SLACK_MAX = 0.02  # m at the start
SILENCE = 3.0  # s for which the driver is left without commands
_PROBE, _LOW, _MIDDLE, _TOP = 0.06, 0.10, 0.16, 0.22  # m
_SWEEPS = ((0.25, 0.05, 2), (0.6, 0.05, 4), (1.1, 0.035, 6))  # Hz, m and cycles; all far below the cable's resonance
_SPEED_MAX = 1.2  # m/s
_DASH_FROM, _DASH_SPEED, _DASH_TIME, _DASH_EFFORT = 0.05, 0.65, 2.0, 1.5  # m, m/s, s, and times what lifts the weight
_REACTION = 0.06  # s
_SLOWEST = 0.3  # m/s, which the sweeps need
_FALLING = 0.15  # m/s
_STILL = 0.002  # m
_ENCODER_TIMEOUT = 0.15  # s
_LISTENING = 2.0  # s for an armed PX4, or another sender of commands, to be noticed
_WAITING = 10.0  # s for the encoder
_MOVE_TIME = 30.0  # s
_LOWERING_TIME = 15.0  # s

Efforts = Iterator[float | None]  # one for each step; None sends nothing


class _Failure(Exception):
    pass


@dataclass
class Trace:
    """Of the sweeps, in told units. Pulls and heights are positive upward."""

    pulls: list[tuple[int, float]] = field(default_factory=list)  # when sent
    heights: list[tuple[int, int, float]] = field(default_factory=list)  # when received, and when stamped
    encoder_sign: int = 0  # −1 where the settings have it wrong
    command_sign: int = 0
    cuts_after: float | None = None  # s of silence, after which the weight fell
    watched: float = 0.0  # s of silence
    top_speed: float = 0.0  # m/s of lifting
    limited: bool = False  # more effort gave no more speed


def current_limit(settings: Settings, weight: float, asked: float | None) -> float:
    """`weight` is in kilograms."""
    return min(asked or 2 * weight * GRAVITY / settings.winch.pull_per_ampere, settings.winch.current_max)


class Commissioning(Component):
    """`stop` halts the weight where it is, and `lower` then puts it down. `problem` says why nothing was measured."""

    name = "commission"
    inputs = (Topic.ENCODER, Topic.CONTROL_MODE)
    outputs = (Topic.WINCH_COMMAND,)

    def __init__(self, settings: Settings, send: Send, weight: float, current: float) -> None:
        super().__init__(settings, send)
        self._current, self._joint, self._drum = current, DrumJoint(settings.winch), Drum(settings.winch)
        limit = current * settings.winch.pull_per_ampere
        self._hoist = Hoist(min(weight * GRAVITY, limit), limit)
        self.trace, self.doing, self.problem = Trace(), "waiting for the encoder", ""
        self.held_for = 0.0
        self._stopped = self._may_lower = self._armed = self._recording = self._has_commanded = False
        self._start: float | None = None
        self._descending_level, self._lowering_speed = 0.0, CREEP
        self._encoder_silence, self._dt = math.inf, 0.0
        self._last_step: int | None = None
        self._efforts = self._everything()

    def stop(self, problem: str) -> None:
        self._stopped, self.problem = True, self.problem or problem

    def lower(self) -> None:
        self._may_lower = True

    def receive(self, topic: str, message: Any, now: int) -> None:
        if topic == Topic.CONTROL_MODE:
            self._armed = message.flag_armed
        elif (message := self._joint.read(stamped(message, now))) and self._drum.read(message):
            self._encoder_silence = 0.0
            if self._start is not None:
                self._hoist.sense(self._drum.travel - self._start, self._drum.rate)
            if self._recording:
                self.trace.heights.append((now, message.stamp, self._hoist.height))

    def step(self, now: int) -> None:
        self._dt, self._last_step = watched_time(self._last_step, now), now
        self._encoder_silence += self._dt
        if self._encoder_silence > _ENCODER_TIMEOUT:
            self._hoist.speed = 0.0
        if (effort := next(self._efforts, None)) is not None:
            winch, self._has_commanded = self.settings.winch, True
            current = self._hoist.push * effort / winch.pull_per_ampere
            self.send(Topic.WINCH_COMMAND, WinchCommand(current * winch.command_scale))
            if self._recording:
                self.trace.pulls.append((now, effort))

    def _everything(self) -> Efforts:
        try:
            for effort in self._measurements():
                if self._stopped:
                    break
                self._check()
                yield effort
        except _Failure as failure:
            self.problem = self.problem or str(failure)
        self._recording = False
        if self._has_commanded:
            while self._stopped and not self._may_lower and self._encoder_silence < _ENCODER_TIMEOUT:
                self.doing, self.held_for = "holding", self.held_for + self._dt
                yield self._hoist.effort(self._dt, 0.0)
            yield from self._put_down()
        self.over = True

    def _check(self) -> None:
        if self._armed:
            raise _Failure("PX4 is armed. Disarm it, and take the propellers off.")
        if self._start is None:
            return
        if self._encoder_silence > _ENCODER_TIMEOUT:
            raise _Failure(f"the encoder failed: {self._drum.problem or 'it fell silent'}.")
        if abs(self._drum.travel - self._start) > TRAVEL_MAX or abs(self._drum.rate) > _SPEED_MAX:
            raise _Failure(
                f"the drum went further than {TRAVEL_MAX:g} m or faster than {_SPEED_MAX:g} m/s. The weight must start "
                "on the floor. Check the size of `winch.encoder_scale` too, and that the driver takes a current."
            )

    def _for(self, seconds: float) -> Iterator[float]:
        elapsed = 0.0
        while elapsed < seconds:
            yield elapsed
            elapsed += self._dt

    def _measurements(self) -> Efforts:
        for elapsed in self._for(_WAITING):
            if elapsed > _LISTENING and self._encoder_silence < _ENCODER_TIMEOUT:
                break
            yield None
        else:
            problem = (
                self._joint.refusal or self._drum.problem or "it is silent; start the driver, or set `topics.encoder`"
            )
            raise _Failure(f"nothing usable on {self.settings.topics.encoder}: {problem}.")
        self._start = self._drum.travel
        self.doing = "finding the way up"
        yield from self._find_signs()
        self.doing = "lifting and lowering"
        yield from self._find_levels()
        self.doing = "lifting fast"
        yield from self._dash()
        self.doing, self._recording = "shaking", True
        for sweep in _SWEEPS:
            yield from self._sweep(*sweep)
        self.doing, self._recording = "leaving the driver without commands", False
        yield from self._fall_silent()

    def _creep(self, height: float) -> Generator[float, None, list[float]]:
        """Ends early if a descent needs no effort at all. Gives the efforts with which the speed was right."""
        hoist = self._hoist
        steady: list[float] = []
        speed = math.copysign(CREEP, height - hoist.height)
        mark, marked_level, speeds = hoist.height, math.inf, [hoist.speed]
        for _ in self._for(_MOVE_TIME):
            speeds.append(hoist.speed)
            if speed > 0 and hoist.height - mark > 2 * SLACK_MAX:
                mean = fmean(speeds)
                if mean < 0.7 * CREEP and hoist.level > 1.1 * marked_level and abs(median(speeds) - mean) < mean / 3:
                    raise self._too_slow(mean)
                mark, marked_level, speeds = hoist.height, hoist.level, []
            if (height - hoist.height) * speed <= 0 or (speed < 0 and not hoist.level):
                return steady
            if hoist.level >= hoist.limit and hoist.speed < CREEP / 4:
                break
            yield (effort := hoist.effort(self._dt, speed))
            steady += [effort] * (hoist.speed / speed > 0.5)
        raise _Failure(
            f"the drum did not move with up to {self._current:.3g} A. Check that the driver is enabled and takes both "
            "signs, that the encoder is the drum's, and an ODrive's `vel_limit`, which bounds its torque at rest too. "
            "Then use a lighter weight, or raise --current."
        )

    def _too_slow(self, speed: float) -> _Failure:
        self._lowering_speed = min(CREEP, speed / 2)
        return _Failure(
            f"the drive holds the drum to {speed:.2g} m/s, whatever the current. Raise its speed limit, which is "
            "`vel_limit` on an ODrive, as docs/drivers.md describes."
        )

    def _find_signs(self) -> Efforts:
        """Gravity is the witness: a drum that has lifted the weight comes back when the effort eases."""
        hoist = self._hoist
        for _ in self._for(0.5):
            yield 0.0
        assert self._start is not None
        if abs(self._drum.travel - self._start) > _STILL:
            raise _Failure("the drum turns without current. Let the weight rest on the floor, and start again.")
        for _ in range(2):
            yield from self._creep(_PROBE)
            turned_at = hoist.height
            yield from self._creep(turned_at - SLACK_MAX)
            if hoist.level:
                self.trace.command_sign, self.trace.encoder_sign = hoist.push, -hoist.push * hoist.counting
                return
            hoist.turn_round()
        raise _Failure(
            f"no weight came down again. Start with less than {100 * SLACK_MAX:g} cm of slack. If the weight was "
            "lifted, it is too light to turn the drum, or the gear locks itself, which this controller cannot fly."
        )

    def _find_levels(self) -> Efforts:
        hoist = self._hoist
        up = yield from self._creep(_TOP)
        down = yield from self._creep(_LOW)
        if not (up and down and hoist.level):
            raise _Failure("the weight barely turns the drum against its friction. Use a heavier one.")
        rising, self._descending_level = fmean(up[len(up) // 2 :]), fmean(down[len(down) // 2 :])
        hoist.level = (rising + self._descending_level) / 2
        hoist.friction = 0.8 * max(rising / hoist.level - 1, 0.0)

    def _dash(self) -> Efforts:
        """A steady excess of effort keeps a weight gaining speed, unless the drive takes it away."""
        hoist, trace, level = self._hoist, self.trace, self._hoist.level
        yield from self._creep(_DASH_FROM)
        path: list[tuple[float, float]] = []
        gain = 0.1
        for elapsed in self._for(_DASH_TIME):
            path.append((elapsed, hoist.height))
            gain = max(gain, hoist.speed / (elapsed + _REACTION))  # m/s²; the weight brakes it no less
            if hoist.speed > _DASH_SPEED or hoist.height + hoist.speed * (_REACTION + hoist.speed / gain / 2) > _TOP:
                break
            yield min(_DASH_EFFORT * level * (1 + hoist.friction), hoist.limit)
        (t0, h0), (t1, h1), (t2, h2) = (path[round(share * (len(path) - 1))] for share in (0.5, 0.75, 1.0))
        before, last = (h1 - h0) / (t1 - t0 + 1e-9), (h2 - h1) / (t2 - t1 + 1e-9)
        trace.limited = hoist.speed <= _DASH_SPEED and last < 1.15 * before
        trace.top_speed = last if trace.limited else hoist.speed
        for _ in self._for(1.0):
            hoist.level = level
            yield hoist.effort(self._dt, 0.0)
        if trace.limited and trace.top_speed < _SLOWEST:
            raise self._too_slow(trace.top_speed)
        yield from self._creep(_LOW)
        hoist.level = level
        yield from self._creep(_MIDDLE)

    def _sweep(self, frequency: float, amplitude: float, cycles: int) -> Efforts:
        hoist, omega = self._hoist, math.tau * frequency
        for t in self._for(cycles / frequency):
            height, speed = amplitude * math.sin(omega * t), amplitude * omega * math.cos(omega * t)
            if abs(miss := _MIDDLE + height - hoist.height) > _MIDDLE - _LOW + amplitude / 2:
                raise _Failure("the weight does not follow. Check that it hangs free, and that the encoder counts.")
            yield hoist.effort(self._dt, speed + miss, -(omega**2) * height)

    def _fall_silent(self) -> Efforts:
        hoist, trace = self._hoist, self.trace
        balance = fmean(effort for _, effort in trace.pulls)
        for _ in self._for(2.0):
            yield hoist.effort(self._dt, 0.0)
        hoist.level, height = balance, hoist.height
        yield balance
        for trace.watched in self._for(SILENCE):
            if hoist.speed < -_FALLING:
                trace.cuts_after = trace.watched
                break
            if abs(hoist.height - height) > 2 * SLACK_MAX:  # a drum without friction drifts
                break
            yield None
        for _ in self._for(1.0):
            yield hoist.effort(self._dt, 0.0)

    def _put_down(self) -> Efforts:
        """On the floor the drum stops, so the effort fades. It fades too if the encoder has failed."""
        hoist, self.doing = self._hoist, "putting the weight down"
        for _ in self._for(_LOWERING_TIME):
            if hoist.level <= self._descending_level / 3:
                break
            yield hoist.effort(self._dt, -self._lowering_speed)
        for _ in self._for(0.2):
            yield 0.0
