"""Feeds the body filter from the sensors of either set-up, and gathers the verdicts on them."""

import math

from varcable_ros.estimation.autopilot_sensors import AutopilotSensors
from varcable_ros.estimation.body_filter import MEAN, BodyFilter
from varcable_ros.estimation.cable import BLOWN_ASIDE, Sight
from varcable_ros.estimation.comparison import dot
from varcable_ros.estimation.drum import Drum, Shake
from varcable_ros.estimation.felt import NOISE, Felt, HandOver, direction_of
from varcable_ros.estimation.felt_cable import FeltCable
from varcable_ros.estimation.mocap import Mocap
from varcable_ros.estimation.onboard import Onboard
from varcable_ros.estimation.seen_cable import SeenCable
from varcable_ros.estimation.stream import Stream
from varcable_ros.layout import Array
from varcable_ros.messages.state import ALL_SENSORS, HEALTH_ENTRIES, PAYLOAD_SENSORS, STATE, Cable, Health
from varcable_ros.messages.time import SECOND, nanoseconds
from varcable_ros.messages.topics import Topic
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings

_SETTLING_TIME = 0.3  # s from the first fix to `ready`
_RESTART_AGE = 1.0  # s without an accepted position
_DISTRUST_TIME = 3.0  # s for which mocap that has lied is no witness against the encoder
_STALL = 0.08  # s between two of our own steps
_BOUNCE = 0.003  # m/s of stretching per metre of cable, which the encoder cannot see
_SHAKE_DOUBT = 3.0  # the drum's shake is no white noise, so it counts several times its size
_CONFLICT_DOUBT = 40.0  # 1/s; an encoder that parts from mocap must not drag the filter along
_FORCE_GATE = 30.0  # m/s²


class Fusion:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.uses_mocap = settings.estimator.source == "mocap"
        self.filter, self.px4, self.drum = BodyFilter(settings), AutopilotSensors(settings), Drum(settings.winch)
        self.felt = Felt(settings, self.filter, self.px4)
        self.placing = (Mocap if self.uses_mocap else Onboard)(settings, self.filter, self.px4, self.felt)
        self.cable: SeenCable | FeltCable = (SeenCable if self.uses_mocap else FeltCable)(settings, self.drum)
        self._encoder = Stream(timeout=settings.safety.position_timeout)
        self.streams = {Topic.ODOMETRY: self.px4.odometry_stream, Topic.IMU: self.px4.imu_stream}
        self.streams |= {Topic.ENCODER: self._encoder} if settings.winch.turns else {}
        self._judged = {name: self.streams[topic] for name, topic in ALL_SENSORS.items() if topic in self.streams}
        self.streams |= self.placing.streams
        self._shake, self._length_hand_over = Shake(), HandOver()
        self._started_at = self._last_step = 0
        self._settled = self._has_attitude = self._below = False
        self._paid_out = self._drum_rate = self._doubted_for = 0.0
        if not settings.winch.turns:
            self.cable.length.declare(settings.winch.home_length)

    def declare_length(self, length: float) -> None:
        if isinstance(self.cable, FeltCable):
            self._stop()
        cable = self.cable
        cable.encoder = Health.GOOD
        if not (cable.measured and cable.state == Cable.TAUT):  # mocap knows better
            cable.length.declare(length)
            cable.measured = False
        if cable.state == Cable.EMPTY:
            cable.state = Cable.SLACK

    def learnt(self) -> dict[str, float]:
        """By the names in HEALTH."""
        px4 = {"accelerometer_noise": self.px4.force_noise.learnt, "velocity_noise": self.px4.velocity_noise.learnt}
        radius = {"drum_radius": self.cable.length.scale * self._settings.winch.drum_radius} if self.uses_mocap else {}
        return self.placing.learnt() | px4 | radius | {"payload_drag_ratio": self.felt.drag_ratio}

    def health(self) -> dict[str, Health]:
        """In the order of ALL_SENSORS."""
        health = dict.fromkeys(ALL_SENSORS, Health.GOOD) | self.placing.verdicts()
        for name, stream in self._judged.items():
            health[name] = stream.health
        if self.cable.encoder == Health.DISPUTED and "encoder" not in self._judged:  # a knot does not lie
            health["mocap_vehicle"] = Health.DISPUTED
        if self.cable.state == Cable.EMPTY and not self.placing.by_pull:
            health["mocap_payload"] = min(health["mocap_payload"], Health.BRIDGED)
        return health

    def step(self, now: int, watched: float) -> Array | None:
        """STATE at `now`, once every sensor has been heard. `watched` is the step's length, without any stall."""
        dt, self._last_step = min(max((now - self._last_step) / SECOND, 0.0), _RESTART_AGE), now
        px4 = self.px4
        for stream in self.streams.values():
            stream.wait(watched)
        if dt > _STALL:
            for stream in self.placing.streams.values():
                stream.drop_backlog()
        px4.take(now)
        self._has_attitude |= px4.latest is not None
        if self.filter.running and (self._position_age(now) > _RESTART_AGE + dt or self.placing.start_anew):
            self._stop()
        cable = self.cable
        hangs = cable.state in (Cable.TAUT, Cable.UNKNOWN) if self._settled else self._below
        if self.filter.running:
            self.filter.predict(dt, *px4.attitude_at(now), hangs)
            deviation = px4.force_deviation
            for age, force in px4.forces:
                self.filter.correct("accelerometer", force, age, deviation, _FORCE_GATE)
                cable.witnesses.feel(force[2], px4.imu_stream.period)
            self._feel_the_pull(now, dt, hangs)
        # PX4 may have no odometry to give until it has been sent mocap poses.
        self.placing.fuse(now, cable, hangs, self._has_attitude)
        if self.placing.by_pull and hangs and self.filter.running:
            self.felt.stand_in(now)
        self._fuse_encoder(now, hangs)
        if self.filter.running and not hangs and self._settled and cable.resting_place is not None:
            self.filter.place_payload(cable.resting_place, cable.place_doubt)
        cable.tension.update(self.drum.rate, dt, hangs)
        if self.filter.running:
            return self._state(now, watched)
        if self._has_attitude:
            self._try_to_start(now)
        return None

    def _feel_the_pull(self, now: int, dt: float, hangs: bool) -> None:
        cable, pull = self.cable, self.felt.pull
        load = cable.load if self._settled else self._settings.payload.mass * GRAVITY
        pull.length, pull.length_rate = self._paid_out, self._drum_rate
        if self.uses_mocap and (cable.encoder != Health.GOOD or not cable.length.known or not self._settled):
            pull.length, pull.length_rate = self.felt.latest.length, 0.0
        pull.step(now, dt, self.filter.mean, cable, max(cable.tension.value, 0.0) if cable.grounded else load, hangs)

    def _position_age(self, now: int) -> float:
        """An empty hook needs no payload in view."""
        if isinstance(self.placing, Mocap):
            return self.placing.age(now, with_payload=self.cable.state != Cable.EMPTY)
        return self.placing.age(now)

    def _stop(self) -> None:
        self.filter.running = self._settled = False
        if self.uses_mocap and isinstance(self.cable, FeltCable):
            self._change_judge(SeenCable)
        self.cable.state = Cable.UNKNOWN
        self.placing.forget()
        self.felt.stop()

    def _change_judge(self, kind: type[SeenCable | FeltCable]) -> None:
        last, self.cable = self.cable, kind(self._settings, self.drum)
        self.cable.succeed(last)

    def _try_to_start(self, now: int) -> None:
        length, px4 = self.cable.length, self.px4
        known = length.known and self._encoder.age(now) < _RESTART_AGE
        places = self.placing.places(px4.attitude_at(now)[0], length.paid_out if known else None)
        if places is not None and px4.latest is not None:
            velocity = px4.latest.velocity
            self.filter.start(places[0], velocity if math.isfinite(sum(velocity)) else (0, 0, 0), places[1])
            self.filter.predict(0.0, *px4.attitude_at(now), taut=True)
            self._started_at, self._below = now, -self.filter.state()[STATE.direction][2] > BLOWN_ASIDE

    def _fuse_encoder(self, now: int, hangs: bool) -> None:
        stream, drum, cable, length = self._encoder, self.drum, self.cable, self.cable.length
        fresh, by_mocap = None, isinstance(cable, SeenCable)
        if not self._settings.winch.turns:  # a fixed cable is a drum that is known to stand still
            stream.accept(now, fresh := 0.0)
        drum.wary = not (self._settings.winch.sets_length or (by_mocap and hangs))
        for age, message in stream.take(now):
            if drum.read(message):
                stream.accept(now, age)
                fresh = age
            else:
                stream.reject(Health.FROZEN if drum.halted else Health.INVALID)
        length.move(drum.travel + drum.rate * min(stream.age(now), 0.05))
        self._paid_out, self._drum_rate = length.paid_out, length.scale * drum.rate
        if (
            isinstance(cable, FeltCable)
            and stream.health not in (Health.GOOD, Health.LATE)
            and cable.state == Cable.TAUT
        ):
            self._paid_out += max(cable.reckoning.travel, -self._paid_out / 2)
            self._drum_rate, fresh = cable.reckoning.rate_to_brake, 0.0
        elif (by_mocap and cable.encoder != Health.GOOD) or (not hangs and (by_mocap or self._settled)):
            return
        if fresh is None or not length.known:
            return
        deviation = self._settings.estimator.encoder_rate_noise + _BOUNCE * self._paid_out
        if isinstance(cable, SeenCable) and self._sees_payload():
            shake = _SHAKE_DOUBT * self._shake.update(drum.rate, now - nanoseconds(fresh))
            deviation = max(deviation, shake, 2 * length.scale_doubt * abs(drum.rate), _CONFLICT_DOUBT * cable.conflict)
        else:  # with no other sensor to go by, doubting the encoder would only add lag
            shift, _ = self._length_hand_over.shift(now, self.felt.latest.length - self._paid_out)
            self.filter.correct("length", (self._paid_out + shift.real,), 0.0, 0.002, math.inf)
        self.filter.correct("length_rate", (self._drum_rate,), fresh, deviation, 0.1 if by_mocap else math.inf)

    def _sees_payload(self) -> bool:
        return self.uses_mocap and not any(stream.missed for stream in self.placing.streams.values())

    def _g_held(self, state: list[float]) -> float:
        """Tension over weight if the drum stood still. A doubt about the swing must not count against the encoder."""
        ax, ay, az = self.filter.mean[MEAN.vehicle_acceleration].tolist()
        cable, felt, length, spin = self.cable, self.felt.pull, state[STATE.length], state[STATE.swing_rate]
        shown = (length * dot(spin, spin) - dot(state[STATE.direction], (ax, ay, az + GRAVITY))) / GRAVITY
        if isinstance(cable, SeenCable) or cable.tension.pull is None:
            return shown
        by_pull = (length * abs(felt.leaning) ** 2 - dot(direction_of(felt.lean), (ax, ay, az + GRAVITY))) / GRAVITY
        doubt, needed = felt.load_doubt * self.placing.by_pull, cable.tension.pull / max(cable.load, 0.1)
        return max(min(shown, by_pull) - doubt, min(max(shown, by_pull) + doubt, needed))

    def _judge_mocap(self, mocap: Mocap, sight: Sight, dt: float) -> None:
        accused = self.streams[Topic.MOCAP_VEHICLE].health > Health.SILENT
        self._doubted_for = _DISTRUST_TIME if accused else self._doubted_for - dt
        mocap.judge_payload(self.cable, dt)
        if mocap.sees_payload and isinstance(self.cable, FeltCable):
            self._change_judge(SeenCable)
            self.cable.start(sight)
        elif not mocap.sees_payload and isinstance(self.cable, SeenCable):
            self._change_judge(FeltCable)
            self._length_hand_over.due = True

    def _state(self, now: int, dt: float) -> Array:
        state, cable = self.filter.state(), self.cable
        values = state.tolist()
        distance, distance_rate = values[STATE.length], values[STATE.length_rate]
        g_load = float(self.filter.mean[MEAN.specific_tension]) / GRAVITY
        g_held = self._g_held(values)
        downward = -values[STATE.direction][2]
        position, climb = values[STATE.payload_position], values[STATE.payload_velocity][2]
        sight = Sight(distance, distance_rate, position, climb, downward, g_load, g_held, self.placing.noise)
        sight.stopped = isinstance(self.placing, Mocap) and self.placing.payload_stopped
        sight.vehicle = values[STATE.vehicle_position]
        sight.anchor = [end - distance * way for end, way in zip(position, values[STATE.direction], strict=True)]
        values[STATE.cable], values[STATE.length_measured] = cable.state, cable.measured
        values[STATE.drum_length] = cable.length.paid_out
        shown = cable.state == Cable.TAUT and not (cable.grounded or self.placing.by_pull)
        self.felt.remember(now, values, sight.anchor, shown and self.felt.pull.knows_the_wind, dt)
        if self._settled:
            cable.tension.gauge.update(values, self.drum.effort, cable.may_fly, dt)
            self.placing.check(values, cable, dt)
            seen = self._sees_payload() and self._doubted_for <= 0
            cable.update(sight, seen, not self._encoder.missed, self.px4.force_noise.deviation, dt)
        elif now - self._started_at >= _SETTLING_TIME * SECOND and not self._encoder.missed:
            self._settled = True
            cable.start(sight)
        if isinstance(self.placing, Mocap):
            self._judge_mocap(self.placing, sight, dt)
            cable = self.cable
        self._encoder.accusation = cable.encoder
        health = self.health()
        paid_out, drum_rate = cable.length.paid_out, self._drum_rate
        if cable.state == Cable.TAUT and self._encoder.health != Health.GOOD:
            paid_out, drum_rate = distance, distance_rate
        state[STATE.drum_length : STATE.length_measured + 1] = (
            paid_out,
            drum_rate,
            cable.length.zero,
            self._settled and cable.length.known and self.px4.frame.aligned,
            self.px4.odometry_stream.age(now),
            self._position_age(now),
            self._encoder.age(now),
            self.px4.stamp_us,
            cable.state,
            cable.tension.value,
            cable.measured,
        )
        state[HEALTH_ENTRIES], state[STATE.load] = list(health.values()), cable.load
        state[STATE.friction], by_pull = cable.tension.friction, self.placing.by_pull
        spared = PAYLOAD_SENSORS if isinstance(cable, FeltCable) else ()
        state[STATE.worst_health] = max(verdict for name, verdict in health.items() if name not in spared)
        state[STATE.by_pull], state[STATE.direction_noise] = by_pull, NOISE if by_pull else self.placing.direction_noise
        return state
