"""The `mocap` set-up: both bodies' positions, and what the vehicle's orientation tells of heading, delay and mount."""

import math
from typing import Any

from varcable_ros.estimation.aids.mocap_body import STEP_SHARE, MocapBody
from varcable_ros.estimation.aids.orientation import ANGLE_AGREEMENT, Orientation
from varcable_ros.estimation.aids.px4_agreement import Px4Agreement
from varcable_ros.estimation.cable.cable_estimator import CableEstimator
from varcable_ros.estimation.filters.body_filter import AT_REST, MEAN, BodyFilter
from varcable_ros.estimation.filters.inferred_swing import InferredSwing
from varcable_ros.estimation.monitors.mounting import UNSETTLED, inferred_error
from varcable_ros.estimation.monitors.stream import AGE_MAX
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.estimation.px4.odometry import tilt_between
from varcable_ros.layout import Numbers
from varcable_ros.messages.state import STATE, Cable, Contact, Health
from varcable_ros.messages.time import nanoseconds
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.model.markers import Marker
from varcable_ros.model.vectors import level, minus, scaled
from varcable_ros.settings.schema import Settings

_JITTER_DOUBT = 3.0  # late stamps come in runs, and are measured modulo the period
_TILTED = 0.05  # rad
_ORIGIN = 0.02  # m; some drivers put a hidden body there
_RESTING = 0.02  # m/s
_STANDING_TIME = 0.1  # s
_DRIFT_PERIOD = 0.05  # s
_REALIGN_TIME = 3.0  # s
_LATE = 0.1  # s beyond `estimator.mocap_delay`
_MOUNT_LIMIT = 0.4  # rad
_CONFLICT, _UNREACHABLE = 0.025, 1.0  # m between encoder and distance
_CAUGHT = 1.25  # of the weight
_ASTRAY, _MISFIT_MEMORY = 0.025, 4.0  # rad from the inferred swing, s
_SWINGING_TIME = 1.5  # s
_PROBATION, _RETURN_TIME = 1.0, 3.0  # s of sound poses until they are used again, and then until they judge the cable
_RETURN_MISS, _RETURN_LEAN = 0.2, 0.15  # m, rad


class Mocap:
    direction_noise, start_anew = 0.0, False
    also_hears: tuple[str, ...] = ()

    def __init__(
        self, settings: Settings, body_filter: BodyFilter, px4: AutopilotSensors, inferred: InferredSwing
    ) -> None:
        self._settings, self._filter, self._px4, self._inferred = settings, body_filter, px4, inferred
        self._dismissed = Health.GOOD  # why the payload's poses are not used
        self._may_return = self.by_pull = False
        self._back_for = 0.0  # s for which they have been sound again
        self._misfit = self._usual_misfit = 0j
        self._swung_for = self._encoder_accused_for = 0.0
        told = settings.estimator
        self._vehicle = MocapBody(
            "vehicle_position", Marker(told.vehicle_marker, told.vehicle_marker_rotation), settings
        )
        self._payload = MocapBody(
            "payload_position", Marker(told.payload_marker, told.payload_marker_rotation), settings
        )
        self.streams = {Topic.MOCAP_VEHICLE: self._vehicle.stream, Topic.MOCAP_PAYLOAD: self._payload.stream}
        self._orientation = Orientation()
        self._agreement, self._drift_time = Px4Agreement(settings.safety), 0.0
        self._oriented_at = 0
        self._motion = AT_REST  # of the payload, before it came to stand
        self._stood_as: tuple[frames.Quaternion, frames.Quaternion] | None = None  # by mocap, and by PX4
        self._doubted = self._refused = False
        self.vehicle_pose: tuple[int, frames.Vector, frames.Quaternion] | None = None  # the last accepted

    @property
    def noise(self) -> float:
        return max(self._vehicle.noise.deviation, self._payload.noise.deviation)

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
        self._dismissed, self._back_for, self.by_pull = Health.GOOD, 0.0, False
        self._agreement.interrupt()

    def places(self, attitude: frames.Quaternion, length: float | None) -> tuple[Numbers, Numbers] | None:
        """Of vehicle and payload, to start the filter from."""
        vehicle, payload = self._vehicle.fix, self._payload.fix
        return (vehicle, payload) if vehicle and payload else None

    def fuse(self, now: int, cable: CableEstimator, hangs: bool, has_attitude: bool) -> None:
        px4, vehicle, seen = self._px4, self._vehicle, None
        for age, odometry in px4.odometries if self._filter.running and px4.frame.aligned else ():
            ours, deviation = self._filter.mean[MEAN.vehicle_velocity].tolist(), px4.velocity_noise.deviation
            self._agreement.compare_velocities(ours, odometry.velocity, deviation, px4.odometry_stream.period)
            self._filter.correct("vehicle_velocity", odometry.velocity, age, 1.5 * deviation, 0.1)
        # The accelerometer foretells the vehicle's motion, so that even a slow freeze soon falls outside the gate.
        foretold = px4.imu_stream.health == Health.GOOD
        for age, pose in vehicle.stream.take(now):
            position, orientation = vehicle.read(pose)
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
            position, _ = self._payload.read(pose)
            self._watch_payload_stand(now, position)
            if self._dismissed:
                self._watch_for_return(now, age, position, hangs)
                continue
            if not self._filter.running and self._is_out_of_reach(position, cable):
                self._payload.stream.reject(Health.INVALID)
                continue
            if cable.state == Cable.EMPTY and self._payload.stream.health == Health.JUMPED:  # it is another parcel
                self._filter.place_payload(position, STEP_SHARE * self._settings.estimator.outlier_distance, AT_REST)
            if self._was_caught(position, cable):
                self._filter.place_payload(position, STEP_SHARE * self._settings.estimator.outlier_distance)
            # What has spoilt the vehicle's pose may have spoilt this one too.
            suspect = self._doubted and hangs
            if suspect and min(vehicle.standstill.duration, self._payload.standstill.duration) > _STANDING_TIME:
                self._payload.stream.reject(Health.FROZEN)
            else:
                self._fuse_position(self._payload, now, age, position, suspect, may_rest=not hangs)
        self._accuse()

    def _was_caught(self, position: frames.Vector, cable: CableEstimator) -> bool:
        """At speed a snag stops the payload too abruptly for the gate. Unlike a freeze, the cable feels it."""
        body = self._payload
        refused = body.leap and body.fix and not (body.stream.repeats(position) or body.standstill.is_a_lie)
        felt = cable.contact == Contact.HELD and cable.load.tension > _CAUGHT * cable.load.weight
        return bool(refused and felt and math.dist(position, body.fix or position) < _RETURN_MISS)

    def _is_out_of_reach(self, position: frames.Vector, cable: CableEstimator) -> bool:
        """Of a loaded cable whose length is known. The filter has no gate at its start, and would believe anything."""
        vehicle, known = self._vehicle.fix, cable.measured and cable.load.loaded
        known &= not self._settings.winch.sets_length  # only a current tells the load without the filter
        return (
            vehicle is not None and known and abs(math.dist(position, vehicle) - cable.length.paid_out) > _UNREACHABLE
        )

    def _watch_payload_stand(self, now: int, position: frames.Vector) -> None:
        """A short freeze is over before it is found. The filter must then forget it, or it would refuse the truth."""
        motion = self._filter.mean[MEAN.payload_velocity.start :].tolist()
        caught_up, duration = self._payload.watch_stand(now, position, motion[:3])
        if caught_up and not self._dismissed:
            self._filter.place_payload(position, STEP_SHARE * self._settings.estimator.outlier_distance, self._motion)
        elif not duration:
            self._motion = motion

    def _watch_vehicle_stand(self, now: int, position: frames.Vector, orientation: frames.Quaternion | None) -> None:
        """No vehicle tilts without moving, nor without mocap seeing it tilt."""
        px4, (_, duration) = self._px4, self._vehicle.watch_stand(now, position, (0.0, 0.0, 0.0))
        if orientation is None or px4.latest is None or px4.odometry_stream.health != Health.GOOD:
            self._stood_as = None
        elif self._stood_as is None or not duration:
            self._stood_as = orientation, px4.latest.attitude
        elif duration > AGE_MAX and px4.frame.steering:
            seen, inferred = map(tilt_between, self._stood_as, (orientation, px4.latest.attitude))
            if inferred > _TILTED + 3 * seen:
                self._vehicle.standstill.is_a_lie = True

    def _watch_for_return(self, now: int, age: float, position: frames.Vector, hangs: bool) -> None:
        stream, mean = self._payload.stream, self._filter.mean
        miss = minus(mean[MEAN.payload_position].tolist(), position)
        reach = _RETURN_MISS + _RETURN_LEAN * self._inferred.pull.length
        if self._payload.standstill.is_a_lie:
            return
        if stream.repeats(position) or not (hangs and math.hypot(*miss[:2]) < reach and abs(miss[2]) < reach / 2):
            return
        stream.accept(now, age, position)
        self._payload.fix, self._payload.miss, self._payload.leap = position, 0.0, 0.0
        if not self.by_pull:
            shift, _ = self._inferred.hand_over.shift(now, level(miss) - age * level(mean[MEAN.payload_velocity]))
            place, deviation = level(position) + shift, self._payload.noise.deviation
            self._filter.correct(
                "payload_place", (place.real, place.imag), age + self._orientation.delay, deviation, math.inf
            )

    def judge_payload(self, cable: CableEstimator, dt: float) -> None:
        """Once the cable has been judged. In flight, the inferred swing replaces poses that cannot be used."""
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
        self.by_pull = bool(self._dismissed) and self._back_for < _PROBATION
        self._inferred.hand_over.due |= self.by_pull != was_by_pull

    def _verdict_on_payload(self, cable: CableEstimator, dt: float) -> Health:
        """A dispute about the length is mocap's fault if it began with a dead stop, or it has the swing wrong too.

        No encoder can cause either.
        """
        now, stream = self._inferred.latest, self._payload.stream
        self._misfit, share = now.shown - now.lean, dt / _MISFIT_MEMORY
        self._encoder_accused_for = (self._encoder_accused_for + dt) * (cable.encoder != Health.GOOD)
        self._usual_misfit += (self._misfit - self._usual_misfit) * (share if self._swings(cable, dt) else 1.0)
        if Health.BRIDGED < stream.health < Health.DISPUTED and cable.encoder == Health.GOOD:
            return stream.health
        if not (cable.encoder != Health.GOOD or cable.gap.conflict > _CONFLICT + cable.gap.give):
            return Health.GOOD
        standstill = self._payload.standstill
        # A stretchy cable gives out some length as the ground takes its payload, but that comes down gently.
        unexpected = bool(standstill.abruptly) or not self._settings.reference.flies_mission
        unexpected &= self._encoder_accused_for <= standstill.duration
        if standstill.stopped and unexpected and cable.load.loaded and not self._settings.winch.sets_length:
            standstill.is_a_lie = self._vehicle.stream.health == Health.GOOD
        if standstill.is_a_lie:
            return Health.FROZEN
        misfit = self._misfit - self._usual_misfit
        error = inferred_error(now.air) * (1 if self._inferred.pull.knows_the_wind else UNSETTLED)
        astray = min(abs(misfit), abs(misfit - now.gust_lean)) > _ASTRAY + 3 * error
        witnessed = self._vehicle.stream.health == self._px4.odometry_stream.health == Health.GOOD
        return Health.DISPUTED if astray and witnessed and self._swung_for > _SWINGING_TIME else Health.GOOD

    def _swings(self, cable: CableEstimator, dt: float) -> bool:
        """The inferred swing is no witness while the ground may bear the payload."""
        hangs = cable.swings and cable.load.loaded
        self._swung_for = self._swung_for + dt if hangs else 0.0
        return hangs

    def check(self, state: list[float], cable: CableEstimator, dt: float) -> None:
        px4, self._drift_time = self._px4, self._drift_time + dt
        if px4.latest is None or not px4.frame.aligned or px4.odometry_stream.missed or self._vehicle.stream.missed:
            self._agreement.interrupt()
        elif self._drift_time >= _DRIFT_PERIOD:
            dt, self._drift_time = min(self._drift_time, 2 * _DRIFT_PERIOD), 0.0
            self._agreement.compare_places(state[STATE.vehicle_position], px4.latest.position, px4.latest.velocity, dt)

    def _fuse_position(
        self, body: MocapBody, now: int, age: float, position: frames.Vector, foretold: bool, may_rest: bool
    ) -> bool:
        stream, fused = body.stream, self._filter
        repeated = stream.repeats(position) or body.standstill.is_a_lie
        if repeated and not (may_rest and math.hypot(*fused.mean[MEAN.payload_velocity]) < _RESTING):
            stream.reject(Health.FROZEN)
            return False
        since_fix, true_age, jitter = (
            stream.age(now) - age,
            age + self._orientation.delay,
            _JITTER_DOUBT * stream.jitter,
        )
        deviation, gate, most = body.limits(since_fix - stream.period, foretold)
        fits = fused.correct(body.entry, position, true_age, deviation, gate, jitter, most)
        if not fits and body is self._vehicle and self._px4_bears_out(position, since_fix):
            largest = self._settings.estimator.outlier_distance
            fits = fused.correct(body.entry, position, true_age, deviation, largest, jitter)
        body.note(position, fused.miss, fits, fused.running, stream.missed)
        if fits:
            stream.accept(now, age, position)
            body.fix = position
        else:
            stream.reject(Health.JUMPED if _ORIGIN < math.hypot(*position) < math.inf else Health.INVALID)
        return fits

    def _px4_bears_out(self, position: frames.Vector, since_fix: float) -> bool:
        """By its velocity. It is then the accelerometer that has misled the filter."""
        px4, fix = self._px4, self._vehicle.fix
        if fix is None or px4.latest is None or px4.odometry_stream.missed:
            return False
        return math.dist(minus(position, fix), scaled(px4.latest.velocity, since_fix)) < self._filter.miss / 2

    def _compare_orientation(self, now: int, measured: int, seen: frames.Quaternion) -> None:
        px4, orientation = self._px4, self._orientation
        dt, self._oriented_at = min((now - self._oriented_at) * 1e-9, 0.05), now
        attitude, rate = px4.attitude_at(measured)
        # Tilts that differ mean wrong axes or swapped markers, and then the heading is wrong too.
        upright, error = orientation.compare(seen, attitude, rate, dt)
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
        elif self._agreement.disputed or misaligned:
            verdict = self._px4.odometry_stream.accusation = Health.DISPUTED
        self._vehicle.stream.accusation = verdict
