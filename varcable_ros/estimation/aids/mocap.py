"""The `mocap` set-up: both bodies' positions, and what the vehicle's orientation tells of heading, delay and mount."""

import math
from typing import Any

from varcable_ros.estimation.aids.orientation import ANGLE_AGREEMENT, Orientation
from varcable_ros.estimation.cable.cable_estimator import CableEstimator
from varcable_ros.estimation.filters.body_filter import AT_REST, MEAN, BodyFilter
from varcable_ros.estimation.filters.felt import Felt, level
from varcable_ros.estimation.monitors.comparison import Comparison, Drift, minus, scaled
from varcable_ros.estimation.monitors.mounting import felt_error
from varcable_ros.estimation.monitors.noise import Noise, Variance
from varcable_ros.estimation.monitors.standstill import Standstill
from varcable_ros.estimation.monitors.stream import AGE_MAX, Stream
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.estimation.px4.odometry import down_in_body, heading_from
from varcable_ros.layout import Numbers
from varcable_ros.messages.drivers import Pose
from varcable_ros.messages.state import STATE, Cable, Health
from varcable_ros.messages.time import nanoseconds
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.model.markers import Marker
from varcable_ros.settings.estimator import MOCAP_UNITS, Estimator
from varcable_ros.settings.schema import Settings

_STEP_SHARE = 0.15  # of `estimator.outlier_distance`, by which one pose may surprise the filter
_LEAP_SHARE = 0.3  # likewise, from which a jump is never followed
_BRIDGING_ERROR = 0.08  # m/s that a body may stray from the filter while unseen
_JITTER_DOUBT = 3.0  # late stamps come in runs, and are measured modulo the period
_TILTED = 0.05  # rad
_ORIGIN = 0.02  # m; some drivers put a hidden body there
_RESTING = 0.02  # m/s
_STANDING_TIME = 0.1  # s
_SPEED_MEMORY = 0.25  # s
_SPEED_SHARE = 0.2  # of the speed, which allows for an error in PX4's heading
_DRIFTS = (15.0, 1.0), (2.0, 0.55)  # memory in s, and the share of `safety.drift_max` that is allowed in it
_DRIFT_PERIOD = 0.05  # s
_REALIGN_TIME = 3.0  # s
_LATE = 0.1  # s beyond `estimator.mocap_delay`
_MOUNT_LIMIT = 0.4  # rad
_CONFLICT = 0.025  # m between encoder and distance
_ASTRAY, _MISFIT_MEMORY = 0.025, 4.0  # rad from the felt swing, s
_SWINGING_TIME = 1.5  # s
_PROBATION, _RETURN_TIME = 1.0, 3.0  # s of sound poses until they are used again, and then until they judge the cable
_RETURN_MISS, _RETURN_LEAN = 0.2, 0.15  # m, rad


def mocap_in_enu(pose: Pose, settings: Estimator) -> tuple[frames.Vector, frames.Quaternion | None]:
    scale = MOCAP_UNITS[settings.mocap_unit]
    position = pose.position[0] * scale, pose.position[1] * scale, pose.position[2] * scale
    w, *axis = pose.orientation_wxyz
    if settings.mocap_up == "y":
        position, axis = frames.z_up_from_y_up(position), list(frames.z_up_from_y_up(axis))
    return position, frames.normalised((w, *axis))


class _Body:
    def __init__(self, entry: str, marker: Marker, settings: Settings) -> None:
        self.entry, self.marker = entry, marker
        self.stream = Stream(settings.estimator.mocap_delay, settings.safety.position_timeout)
        self.noise = Noise(settings.estimator.mocap_noise, 0.001)
        self.fix: frames.Vector | None = None
        self.reckoned: frames.Vector | None = None  # from the last fix, by PX4's velocity
        self.standstill = Standstill()
        self.miss = 0.0
        self.leap = 0.0  # the miss of the first pose in a run of outliers
        self.misses = Variance(settings.estimator.outlier_distance * _STEP_SHARE / 2, 200, 0.001)


class Mocap:
    direction_noise, start_anew = 0.0, False
    also_hears: tuple[str, ...] = ()

    def __init__(self, settings: Settings, body_filter: BodyFilter, px4: AutopilotSensors, felt: Felt) -> None:
        self._settings, self._filter, self._px4, self._felt = settings, body_filter, px4, felt
        self._dismissed = Health.GOOD  # why the payload's poses are not used
        self._may_return = False
        self._back_for = 0.0  # s for which they have been sound again
        self._misfit = self._usual_misfit = 0j
        self._swung_for = 0.0
        told = settings.estimator
        self._vehicle = _Body("vehicle_position", Marker(told.vehicle_marker, told.vehicle_marker_rotation), settings)
        self._payload = _Body("payload_position", Marker(told.payload_marker, told.payload_marker_rotation), settings)
        self.streams = {Topic.MOCAP_VEHICLE: self._vehicle.stream, Topic.MOCAP_PAYLOAD: self._payload.stream}
        self._orientation = Orientation()
        self._moving = Comparison(_SPEED_MEMORY)
        self._drifts, self._drift_time = {Drift(memory): share for memory, share in _DRIFTS}, 0.0
        self._oriented_at = 0
        self._motion = AT_REST  # of the payload, before it came to stand
        self._stood_as: tuple[frames.Quaternion, frames.Quaternion] | None = None  # by mocap, and by PX4
        self._doubted = self._refused = False
        self.vehicle_pose: tuple[int, frames.Vector, frames.Quaternion] | None = None  # the last accepted

    @property
    def noise(self) -> float:
        return max(self._vehicle.noise.deviation, self._payload.noise.deviation)

    @property
    def by_pull(self) -> bool:
        return bool(self._dismissed) and self._back_for < _PROBATION

    @property
    def sees_payload(self) -> bool:
        """Well enough to judge the cable by."""
        return not self._dismissed

    @property
    def payload_stopped(self) -> bool:
        return self._payload.standstill.stopped

    def verdicts(self) -> dict[str, Health]:
        payload = self._dismissed if self.by_pull else self._payload.stream.health
        return {"mocap_vehicle": self._vehicle.stream.health, "mocap_payload": payload}

    def hear(self, topic: str, message: Any) -> None:
        """One of `also_hears`."""

    def problems(self) -> dict[str, str]:
        return {}

    def age(self, now: int, with_payload: bool = True) -> float:
        """Of the oldest sample that vehicle and payload are placed by."""
        payload = self._payload.stream.age(now) if with_payload and not self._dismissed else 0.0
        return max(self._vehicle.stream.age(now), payload)

    def learnt(self) -> dict[str, float]:
        return {
            "mocap_noise": max(self._vehicle.noise.learnt, self._payload.noise.learnt),
            "mocap_delay": self._settings.estimator.mocap_delay + self._orientation.delay,
            "mocap_jitter": self._vehicle.stream.jitter,
            "mocap_mount": self._orientation.mount,
        }

    def forget(self) -> None:
        self._vehicle.fix = self._payload.fix = None
        self._dismissed, self._back_for = Health.GOOD, 0.0
        for drift in self._drifts:
            drift.restart()

    def places(self, attitude: frames.Quaternion, length: float | None) -> tuple[Numbers, Numbers] | None:
        """Of vehicle and payload, to start the filter from."""
        vehicle, payload = self._vehicle.fix, self._payload.fix
        return (vehicle, payload) if vehicle and payload else None

    def fuse(self, now: int, cable: CableEstimator, hangs: bool, has_attitude: bool) -> None:
        px4, vehicle, seen = self._px4, self._vehicle, None
        for age, odometry in px4.odometries if self._filter.running and px4.frame.aligned else ():
            self._fuse_velocity(age, odometry.velocity)
        # The accelerometer foretells the vehicle's motion, so that even a slow freeze soon falls outside the gate.
        foretold = px4.imu_stream.health == Health.GOOD
        for age, pose in vehicle.stream.take(now):
            position, orientation = vehicle.marker.carrier(*mocap_in_enu(pose, self._settings.estimator))
            if vehicle.fix and px4.latest is not None and not px4.odometry_stream.missed:
                vehicle.reckoned = minus(vehicle.fix, scaled(px4.latest.velocity, age - vehicle.stream.age(now)))
            else:
                vehicle.reckoned = None
            self._watch_vehicle_stand(now, position, orientation)
            self._doubted = not self._fuse_position(vehicle, now, age, position, foretold, may_rest=False)
            if not self._doubted and orientation is not None:
                seen = now - nanoseconds(age + self._orientation.delay), position, orientation
        refused, self._refused = self._refused, self._doubted and vehicle.stream.missed
        witnessed = px4.frame.aligned and px4.odometry_stream.health == Health.GOOD
        if self._refused and not refused and witnessed and px4.latest is not None:
            self._filter.recall(px4.latest.velocity)
        if seen is not None:
            self.vehicle_pose = seen
            if has_attitude:
                self._compare_orientation(now, seen[0], seen[2])
        for age, pose in self._payload.stream.take(now):
            position, _ = self._payload.marker.carrier(*mocap_in_enu(pose, self._settings.estimator))
            self._watch_payload_stand(now, position)
            if self._dismissed:
                self._watch_for_return(now, age, position, hangs)
                continue
            # What has spoilt the vehicle's pose may have spoilt this one too.
            both_stand = min(vehicle.standstill.duration, self._payload.standstill.duration) > _STANDING_TIME
            if self._doubted and hangs and both_stand:
                self._payload.stream.reject(Health.FROZEN)
            else:
                self._fuse_position(self._payload, now, age, position, self._doubted and hangs, may_rest=not hangs)
        self._accuse()

    def _watch_payload_stand(self, now: int, position: frames.Vector) -> None:
        """A short freeze is over before it is found. The filter must then forget it, or it would refuse the truth."""
        payload, motion = self._payload, self._filter.mean[MEAN.payload_velocity.start :].tolist()
        if payload.standstill.add(now, position, payload.noise.deviation, motion[:3]) and not self._dismissed:
            self._filter.place_payload(position, _STEP_SHARE * self._settings.estimator.outlier_distance, self._motion)
        elif not payload.standstill.duration:
            self._motion = motion

    def _watch_vehicle_stand(self, now: int, position: frames.Vector, orientation: frames.Quaternion | None) -> None:
        """No vehicle tilts without moving, nor without mocap seeing it tilt."""
        standstill, px4 = self._vehicle.standstill, self._px4
        standstill.add(now, position, self._vehicle.noise.deviation, (0.0, 0.0, 0.0))
        if orientation is None or px4.latest is None or px4.odometry_stream.health != Health.GOOD:
            self._stood_as = None
        elif self._stood_as is None or not standstill.duration:
            self._stood_as = orientation, px4.latest.attitude
        elif standstill.duration > AGE_MAX:
            seen, felt = (
                math.dist(down_in_body(then), down_in_body(present))
                for then, present in zip(self._stood_as, (orientation, px4.latest.attitude), strict=True)
            )
            standstill.is_a_lie |= felt > _TILTED + 3 * seen and px4.frame.steering

    def _watch_for_return(self, now: int, age: float, position: frames.Vector, hangs: bool) -> None:
        stream, mean = self._payload.stream, self._filter.mean
        miss = minus(mean[MEAN.payload_position].tolist(), position)
        reach = _RETURN_MISS + _RETURN_LEAN * self._felt.pull.length
        if self._payload.standstill.is_a_lie:
            return
        if stream.repeats(position) or not (hangs and math.hypot(*miss[:2]) < reach and abs(miss[2]) < reach / 2):
            return
        stream.accept(now, age, position)
        self._payload.fix, self._payload.miss, self._payload.leap = position, 0.0, 0.0
        if not self.by_pull:
            shift, _ = self._felt.hand_over.shift(now, level(miss) - age * level(mean[MEAN.payload_velocity]))
            place, deviation = level(position) + shift, self._payload.noise.deviation
            self._filter.correct(
                "payload_place", (place.real, place.imag), age + self._orientation.delay, deviation, math.inf
            )

    def judge_payload(self, cable: CableEstimator, dt: float) -> None:
        """Once the cable has been judged. In flight, the felt swing takes the place of poses that cannot be used."""
        stream, was_by_pull = self._payload.stream, self.by_pull
        if self._dismissed:
            sound = not stream.missed and (self._may_return or not cable.steered) and cable.state == Cable.TAUT
            self._back_for = self._back_for + dt if sound and not cable.grounded else 0.0
            if self._back_for > _PROBATION + _RETURN_TIME:
                self._dismissed, self._back_for, self._usual_misfit = Health.GOOD, 0.0, self._misfit
        else:
            stream.accusation = cable.payload_sensor
            verdict = self._verdict_on_payload(cable, dt)
            bearable = cable.steered and cable.length.known and cable.state != Cable.EMPTY
            if verdict and bearable:
                self._dismissed, self._may_return = verdict, not stream.accusation and verdict < Health.JUMPED
                stream.accusation = Health.GOOD
                if verdict == Health.DISPUTED:
                    cable.length.recall()
        self._felt.hand_over.due |= self.by_pull != was_by_pull

    def _verdict_on_payload(self, cable: CableEstimator, dt: float) -> Health:
        """A dispute about the length is mocap's fault if it began with a dead stop, or it has the swing wrong too.

        No encoder can cause either.
        """
        now, stream = self._felt.latest, self._payload.stream
        self._misfit, share = now.shown - now.lean, dt / _MISFIT_MEMORY
        self._usual_misfit += (self._misfit - self._usual_misfit) * (share if self._swings(cable, dt) else 1.0)
        if Health.BRIDGED < stream.health < Health.DISPUTED and cable.encoder == Health.GOOD:
            return stream.health
        if not (cable.encoder != Health.GOOD or cable.gap.conflict > _CONFLICT):
            return Health.GOOD
        standstill = self._payload.standstill
        # A stretchy cable gives out some length as the ground takes its payload, but that comes down gently.
        unexpected = standstill.abruptly or not self._settings.reference.flies_mission
        if standstill.stopped and unexpected and cable.load.loaded and not self._settings.winch.sets_length:
            standstill.is_a_lie = self._vehicle.stream.health == Health.GOOD
        if standstill.is_a_lie:
            return Health.FROZEN
        misfit = self._misfit - self._usual_misfit
        astray = min(abs(misfit), abs(misfit - now.gust_lean)) > _ASTRAY + 3 * felt_error(now.air)
        witnessed = self._vehicle.stream.health == self._px4.odometry_stream.health == Health.GOOD
        return Health.DISPUTED if astray and witnessed and self._swung_for > _SWINGING_TIME else Health.GOOD

    def _swings(self, cable: CableEstimator, dt: float) -> bool:
        """The felt swing is no witness while the ground may bear the payload."""
        hangs = cable.swings and cable.load.loaded
        self._swung_for = self._swung_for + dt if hangs else 0.0
        return hangs

    def check(self, state: list[float], cable: CableEstimator, dt: float) -> None:
        px4, self._drift_time = self._px4, self._drift_time + dt
        if px4.latest is None or not px4.frame.aligned or px4.odometry_stream.missed or self._vehicle.stream.missed:
            for drift in self._drifts:
                drift.restart()
        elif self._drift_time >= _DRIFT_PERIOD:
            limit, dt, self._drift_time = self._settings.safety.drift_max, min(self._drift_time, 2 * _DRIFT_PERIOD), 0.0
            for drift, share in self._drifts.items():
                drift.add(state[STATE.vehicle_position], px4.latest.position, px4.latest.velocity, dt, share * limit)

    def _fuse_velocity(self, age: float, velocity: frames.Vector) -> None:
        px4, ours = self._px4, self._filter.mean[MEAN.vehicle_velocity].tolist()
        dt, deviation = min(px4.odometry_stream.period, _SPEED_MEMORY), px4.velocity_noise.deviation
        limit = self._settings.safety.velocity_disagreement_max + _SPEED_SHARE * math.hypot(*ours) + deviation
        self._moving.add(scaled(velocity, dt), scaled(ours, dt), dt, limit * _SPEED_MEMORY)
        self._filter.correct("vehicle_velocity", velocity, age, 1.5 * deviation, 0.1)

    def _fuse_position(
        self, body: _Body, now: int, age: float, position: frames.Vector, foretold: bool, may_rest: bool
    ) -> bool:
        stream, repeated = body.stream, body.stream.repeats(position) or body.standstill.is_a_lie
        if repeated and not (may_rest and math.hypot(*self._filter.mean[MEAN.payload_velocity]) < _RESTING):
            stream.reject(Health.FROZEN)
            return False
        largest, unseen = self._settings.estimator.outlier_distance, max(stream.age(now) - age - stream.period, 0.0)
        if foretold:  # only the misses that the noise has not explained so far
            gate = 2 * math.sqrt(max(body.misses.value - 4 * body.noise.deviation**2, 0.0))
        else:  # a real surprise, such as a snag, builds up from pose to pose, and a jump comes at once
            gate = _STEP_SHARE * largest + body.miss
        gate = min(largest, gate + _BRIDGING_ERROR * unseen)
        age_learnt, jitter = age + self._orientation.delay, _JITTER_DOUBT * stream.jitter
        # The filter's growing doubt must not let a jump in, which would kick the law.
        most = body.leap / 2 if body.leap > _LEAP_SHARE * largest + 5 * body.noise.deviation else math.inf
        fits = self._filter.correct(body.entry, position, age_learnt, body.noise.deviation, gate, jitter, most)
        body.leap = body.leap or self._filter.miss * (not stream.missed)
        if not fits and body.reckoned and math.dist(position, body.reckoned) < self._filter.miss / 2:
            # PX4's velocity bears the pose out, so it is the accelerometer that has misled the filter.
            fits = self._filter.correct(body.entry, position, age_learnt, body.noise.deviation, largest, jitter)
        if self._filter.running and self._filter.miss < largest:
            body.misses.learn(self._filter.miss**2)
        if not fits:
            stream.reject(Health.JUMPED if _ORIGIN < math.hypot(*position) < math.inf else Health.INVALID)
            return False
        stream.accept(now, age, position)
        body.noise.learn(position)
        body.fix, body.miss, body.leap = position, self._filter.miss, 0.0
        return True

    def _compare_orientation(self, now: int, measured: int, seen: frames.Quaternion) -> None:
        px4, orientation = self._px4, self._orientation
        dt, self._oriented_at = min((now - self._oriented_at) * 1e-9, 0.05), now
        attitude, rate = px4.attitude_at(measured)
        # Tilts that differ mean wrong axes or swapped markers, and then the heading is wrong too.
        upright, error = orientation.compare(seen, attitude, rate, dt), heading_from(attitude, seen)
        if upright and orientation.wrong_for > _REALIGN_TIME:
            px4.frame.aligned = False
        if upright and (not px4.frame.aligned or abs(error) < ANGLE_AGREEMENT):
            px4.realign(error, dt)
            orientation.wrong_for = 0.0
        else:
            orientation.wrong_for += dt

    def _accuse(self) -> None:
        orientation, verdict = self._orientation, Health.GOOD
        misaligned = orientation.wrong_for > self._settings.safety.position_timeout
        if abs(orientation.mount) > _MOUNT_LIMIT:
            verdict = Health.MISMOUNTED
        elif orientation.delay > _LATE:
            verdict = Health.LATE
        elif self._moving.disputed or any(drift.disputed for drift in self._drifts) or misaligned:
            verdict = self._px4.odometry_stream.accusation = Health.DISPUTED
        self._vehicle.stream.accusation = verdict
