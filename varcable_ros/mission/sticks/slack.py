"""The pilot's vehicle on a cable that is slack or empty: it slackens after a set-down, and takes a load up gently."""

import math
from types import SimpleNamespace

from varcable_ros.layout import Numbers
from varcable_ros.messages.state import Cable, Contact
from varcable_ros.mission.sticks.bounds import LENGTH, TOP, Wall, X, Y, approach_speed, slide_along
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_SLACK, _UNSEEN_SLACK, _SLACK_MAX = 0.35, 0.5, 1.2  # m that a set-down leaves, seen or not, and that may be paid out
_SLACKENING, _FEELING = 0.35, 0.25  # m/s; the second is at which the cable may come taut
_TAKING_UP = 0.5  # m/s²
_DOUBT, _UNSEEN_DOUBT = 0.15, 0.5  # m of the slack
_OUT_OF_REACH, _OUT_OF_REACH_SHARE = 0.8, 0.1  # m, and of the length
_STRAIN = 0.35  # m by which the lead may pull ahead of a taut cable
_YIELDING = 2.0  # 1/s, at which it comes to that
_LEASH, _CENTRING = 0.25, 0.8  # of the length, and 1/s
_LIGHT, _LOADING, _UNLOADING = 0.22, 0.4, 1.0  # of the nominal weight; and that per s
_STIFFENING, _LOOK_AHEAD = 6.0, 0.25  # weights per m of sink, and s
_RISEN, _UNSEEN_RISEN, _SUNK = 0.02, 0.08, 0.2  # m
_BEARING, _FREE_TIME = 0.6, 0.6  # of the nominal weight, and s


class SlackCable:
    """`s` is the state. Without mocap its payload is where it last lay, or at the end of a taut cable."""

    def __init__(self, settings: Settings, s: SimpleNamespace, set_down: bool) -> None:
        self._settings, self._weight = settings, settings.payload.mass * GRAVITY
        self._feeling = _FEELING / (1 + settings.winch.sets_length)  # such a drum stops the whole vehicle
        self._pull = float(s.tension) * (s.cable == Cable.TAUT)
        self._taut_at: float | None = None  # the payload's height when the cable came taut
        self._to_slacken = self._slack_wanted(s) * set_down
        self._free_for, self._loading, self._saw_it_land = 0.0, False, set_down
        self.pull_limit = math.inf
        self.hangs = False
        self.ground: float | None = None  # where the payload lies, while it may be on the hook

    def _is_unseen(self, s: SimpleNamespace) -> bool:
        return self._settings.estimator.without_mocap or bool(s.by_pull)

    def _slack_wanted(self, s: SimpleNamespace) -> float:
        return _UNSEEN_SLACK if self._is_unseen(s) else _SLACK

    def steer(self, s: SimpleNamespace, lead: Numbers, velocity: list[float], dt: float) -> None:
        """Changes the `velocity` that the pilot wants."""
        taut, rising = s.cable == Cable.TAUT, velocity[TOP] > velocity[LENGTH]
        slack = s.drum_length - s.length
        far = -slack > _OUT_OF_REACH + _OUT_OF_REACH_SHARE * s.drum_length
        tethered = taut or not (far or s.cable == Cable.EMPTY)
        self.ground = float(s.payload_position[2]) if tethered else None
        self._watch(s, taut, rising, dt)
        self._set_clutch(s, taut and rising, tethered, dt)
        if tethered:
            self._stay_above(s, lead, velocity, taut)
            self._slacken(velocity, slack, rising, dt)
        if tethered or not (far or self._is_unseen(s)):
            self._feel_for(s.payload_position, max(slack, 0.0) * (not taut), s, lead, velocity)
        elif self._is_unseen(s):
            self._feel_for_ground(lead, velocity)

    def _watch(self, s: SimpleNamespace, taut: bool, rising: bool, dt: float) -> None:
        height = float(s.payload_position[2])
        if self._loading and not rising:
            self._to_slacken = self._slack_wanted(s) + _STRAIN
        self._loading = taut and rising
        self._taut_at = (height if self._taut_at is None else self._taut_at) if taut else None
        rise, bears = height - (height if self._taut_at is None else self._taut_at), s.tension > _BEARING * self._weight
        if self._loading and not bears and rise < 0 and self._is_unseen(s):  # a straightening cable places it anew
            self._taut_at = height
        self._free_for = (self._free_for + dt) * (taut and s.contact == Contact.FREE)
        lifted = self._loading and rise > (_UNSEEN_RISEN if self._is_unseen(s) else _RISEN)
        pulls = s.tension > _LIGHT * self._weight + s.friction
        self.hangs = (lifted and pulls and (bears or self._free_for > 0)) or (bears and rise < -_SUNK)
        self.hangs |= pulls and self._free_for > _FREE_TIME

    def _set_clutch(self, s: SimpleNamespace, loading: bool, tethered: bool, dt: float) -> None:
        """A load that hangs after all must not run, so the pull rises as it sinks."""
        settings = self._settings
        friction = max(s.friction, settings.winch.friction)
        light = friction + settings.payload.hook_mass * GRAVITY + _LIGHT * self._weight
        most = 1.25 * settings.mission.payload_mass_max * GRAVITY + friction
        self._pull = min(max(self._pull + (_LOADING if loading else -_UNLOADING) * self._weight * dt, light), most)
        sink = 0.0
        if self._taut_at is not None:
            sink = self._taut_at - s.payload_position[2] - _LOOK_AHEAD * s.payload_velocity[2] - _UNSEEN_RISEN
        self.pull_limit = self._pull + light * (not tethered) + _STIFFENING * self._weight * max(sink, 0.0)

    @staticmethod
    def _stay_above(s: SimpleNamespace, lead: Numbers, velocity: list[float], taut: bool) -> None:
        """A payload must be lifted from straight above, and not dragged."""
        east, north = lead[X] - s.payload_position[0], lead[Y] - s.payload_position[1]
        aside = max(math.hypot(east, north), 1e-6)
        if taut:
            rate = min(_CENTRING, _SLACKENING / aside)
            velocity[:2] = -rate * east, -rate * north
        else:
            slide_along([Wall(east / aside, north / aside, _LEASH * s.drum_length - aside)], velocity, _TAKING_UP)

    def _slacken(self, velocity: list[float], slack: float, rising: bool, dt: float) -> None:
        """By the winch, or without one by sinking."""
        self._to_slacken = 0.0 if rising else self._to_slacken - (velocity[LENGTH] - velocity[TOP]) * dt
        if slack > _SLACK_MAX:
            velocity[LENGTH] = min(velocity[LENGTH], 0.0)
        if self._to_slacken > 0 and (lacking := _SLACKENING + velocity[TOP] - velocity[LENGTH]) > 0:
            axis, sign = (LENGTH, 1) if self._settings.winch.turns else (TOP, -1)
            velocity[axis] += sign * lacking
            self._to_slacken -= lacking * dt

    def _feel_for(
        self, payload: Numbers, slack: float, s: SimpleNamespace, lead: Numbers, velocity: list[float]
    ) -> None:
        """Slows whatever uses up the slack. The lead is ahead of the vehicle, and has used up more."""
        way = [lead[axis] - payload[axis] for axis in (X, Y, TOP)]
        distance = max(math.hypot(*way), 1e-6)
        slack += lead[LENGTH] - s.drum_length - distance + math.dist(s.vehicle_position, payload)
        closing = sum(part * speed for part, speed in zip(way, velocity, strict=False)) / distance - velocity[LENGTH]
        doubt = _UNSEEN_DOUBT if self._is_unseen(s) and not self._saw_it_land else _DOUBT
        most = self._feeling + approach_speed(slack - doubt, _TAKING_UP)
        too_heavy = s.tension > 1.25 * self._settings.mission.payload_mass_max * GRAVITY
        most = min(most, _YIELDING * max(slack + _STRAIN, 0.0)) * (not too_heavy)
        if closing > most:
            axes = (TOP, LENGTH) if s.cable == Cable.TAUT else (X, Y, TOP, LENGTH)
            for axis in axes:
                velocity[axis] *= most / closing

    def _feel_for_ground(self, lead: Numbers, velocity: list[float]) -> None:
        """Somebody may have put a load on a hook that lies there, and nothing would have seen it."""
        mission = self._settings.mission
        hook, band = lead[TOP] - lead[LENGTH] - mission.ground_height, mission.ground_range + _DOUBT
        most, rising = self._feeling + approach_speed(-hook - band, _TAKING_UP), velocity[TOP] - velocity[LENGTH]
        if hook < band and rising > most:
            velocity[TOP:] = velocity[TOP] * most / rising, velocity[LENGTH] * most / rising
