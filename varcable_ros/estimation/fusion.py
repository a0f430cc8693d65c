"""Feeds the body filter from the sensors of either set-up, and gathers the verdicts on them."""

import math

from varcable_ros.control.drum_notch import DrumNotch
from varcable_ros.estimation.aids.mocap import Mocap
from varcable_ros.estimation.aids.onboard import Onboard
from varcable_ros.estimation.cable.cable_estimator import BLOWN_ASIDE, CableEstimator, Sight
from varcable_ros.estimation.cable.contact import TAUT
from varcable_ros.estimation.cable.drum import Drum, Shake
from varcable_ros.estimation.filters.body_filter import BodyFilter
from varcable_ros.estimation.filters.inferred_swing import NOISE, InferredSwing
from varcable_ros.estimation.monitors.stream import Stream
from varcable_ros.estimation.px4.autopilot_sensors import AutopilotSensors
from varcable_ros.layout import Numbers
from varcable_ros.messages.state import ALL_SENSORS, HEALTH_ENTRIES, PAYLOAD_SENSORS, STATE, Cable, Contact, Health
from varcable_ros.messages.time import SECOND, nanoseconds
from varcable_ros.messages.topics import Topic
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.vectors import level
from varcable_ros.settings.schema import Settings

_SETTLING_TIME = 0.3  # s from the first fix to `ready`
_RESTART_AGE = 1.0  # s without an accepted position
_DISTRUST_TIME = 3.0  # s for which mocap that has lied is no witness against the encoder
_STALL = 0.08  # s between two of our own steps
_BOUNCE = 0.003  # m/s of stretching per metre of cable, which the encoder cannot see
_SHAKE_DOUBT = 3.0  # the drum's shake is no white noise, so it counts several times its size
_CONFLICT_DOUBT = 40.0  # 1/s; an encoder that parts from mocap must not drag the filter along
_FORCE_GATE = 30.0  # m/s²
_HEALTH_ENTRY = dict(zip(ALL_SENSORS, HEALTH_ENTRIES, strict=True))


class Fusion:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.uses_mocap = settings.estimator.source == "mocap"
        self.filter, self.px4, self.drum = BodyFilter(settings), AutopilotSensors(settings), Drum(settings.winch)
        self.inferred = InferredSwing(settings, self.filter, self.px4)
        self.placing = (Mocap if self.uses_mocap else Onboard)(settings, self.filter, self.px4, self.inferred)
        self.cable = CableEstimator(settings, self.drum)
        self._encoder = Stream(timeout=settings.safety.position_timeout)
        self.streams = {Topic.ODOMETRY: self.px4.odometry_stream, Topic.IMU: self.px4.imu_stream}
        self.streams |= {Topic.ENCODER: self._encoder} if settings.winch.turns else {}
        self._judged = {name: self.streams[topic] for name, topic in ALL_SENSORS.items() if topic in self.streams}
        self.streams |= self.placing.streams
        self._shake, self._notch = Shake(), DrumNotch()
        self._started_at = self._last_step = 0
        self._settled = self._has_attitude = self._below = False
        self._paid_out = self._drum_rate = self._doubted_for = 0.0
        if not settings.winch.turns:
            self.cable.length.declare(settings.winch.home_length)

    def declare_length(self, length: float) -> None:
        if not self.cable.in_view:
            self._stop()
        self.cable.declare_length(length)

    def learnt(self) -> dict[str, float]:
        """By the names in HEALTH."""
        px4 = {"accelerometer_noise": self.px4.force_noise.learnt, "velocity_noise": self.px4.velocity_noise.learnt}
        radius = {"drum_radius": self.cable.length.scale * self._settings.winch.drum_radius} if self.uses_mocap else {}
        return self.placing.learnt() | px4 | radius | {"payload_drag_ratio": self.inferred.drag_ratio}

    def health(self) -> dict[str, Health]:
        """Of the sensors that are in use."""
        health = self.placing.verdicts()
        for name, stream in self._judged.items():
            health[name] = stream.health
        if "encoder" not in health and self.cable.encoder == Health.DISPUTED:  # a knot does not lie
            health["mocap_vehicle"] = Health.DISPUTED
        if health.get("mocap_payload") and self.cable.state == Cable.EMPTY and not self.placing.by_pull:
            health["mocap_payload"] = Health.BRIDGED
        return health

    def step(self, now: int, watched: float) -> list[float] | None:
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
        if self.filter.running and (
            self._position_age(now) > _RESTART_AGE + dt or self.placing.start_anew or px4.turned
        ):
            self._stop()
        cable = self.cable
        hangs = cable.state in (Cable.TAUT, Cable.UNKNOWN) if self._settled else self._below
        if self.filter.running:
            self.filter.predict(dt, *px4.attitude_at(now), hangs)
            deviation = px4.force_deviation
            for age, force in px4.forces:
                self.filter.correct("accelerometer", force, age, deviation, _FORCE_GATE)
            self._feel_the_pull(now, dt, hangs)
        # PX4 may have no odometry to give until it has been sent mocap poses.
        self.placing.fuse(now, cable, hangs, self._has_attitude)
        if self.placing.by_pull and hangs and self.filter.running:
            self.inferred.stand_in(now)
        self._fuse_encoder(now, hangs, dt)
        if self.filter.running and not hangs and self._settled and cable.resting_place is not None:
            self.filter.place_payload(cable.resting_place, cable.place_doubt)
        if self.filter.running:
            return self._state(now, watched)
        if self._has_attitude:
            self._try_to_start(now)
        return None

    def _feel_the_pull(self, now: int, dt: float, hangs: bool) -> None:
        cable, pull = self.cable, self.inferred.pull
        load = cable.load.weight if self._settled else self._settings.payload.mass * GRAVITY
        pull.length, pull.length_rate = self._paid_out, self._drum_rate
        if self.uses_mocap and (cable.encoder != Health.GOOD or not cable.length.known or not self._settled):
            pull.length, pull.length_rate = self.inferred.latest.length, 0.0
        if cable.contact in (Contact.HELD, Contact.SUPPORTED):  # the weight then says little of the pull
            load = max(cable.load.tension, 0.0) / (1.0 if cable.grounded else max(cable.load_factor, 0.5))
        pull.step(now, dt, self.filter.mean, cable, load, hangs, not self.placing.by_pull)

    def _position_age(self, now: int) -> float:
        """An empty hook needs no payload in view."""
        if isinstance(self.placing, Mocap):
            return self.placing.age(now, with_payload=self.cable.state != Cable.EMPTY)
        return self.placing.age(now)

    def _stop(self) -> None:
        self.filter.running = self._settled = False
        self.cable.stop()
        self.placing.forget()
        self.inferred.stop()

    def _try_to_start(self, now: int) -> None:
        length, px4 = self.cable.length, self.px4
        known = length.known and self._encoder.age(now) < _RESTART_AGE
        places = self.placing.places(px4.attitude_at(now)[0], length.paid_out if known else None)
        if places is not None and px4.latest is not None:
            velocity = px4.latest.velocity
            self.filter.start(places[0], velocity if math.isfinite(sum(velocity)) else (0, 0, 0), places[1])
            self.filter.predict(0.0, *px4.attitude_at(now), taut=True)
            self._started_at, self._below = now, -self.filter.state()[0][STATE.direction][2] > BLOWN_ASIDE

    def _fuse_encoder(self, now: int, hangs: bool, dt: float) -> None:
        stream, drum, cable, length = self._encoder, self.drum, self.cable, self.cable.length
        fresh, by_mocap = None if self._settings.winch.turns else 0.0, cable.in_view  # a knot is known to stand still
        for age, message in stream.take(now):
            if drum.read(message):
                fresh = age
            else:
                stream.reject(Health.INVALID)
        if not cable.follow_drum(fresh is not None, stream.missed, self._load_doubt(), dt) and fresh is not None:
            stream.reject(Health.FROZEN)
            fresh = None
        elif fresh is not None:
            stream.accept(now, fresh)
        length.move(drum.travel + drum.rate * min(stream.age(now), 0.05))
        self._paid_out, self._drum_rate = length.paid_out, length.scale * drum.rate
        model, notch = cable.load.model, self._notch
        notch.update(self._drum_rate * (not self._settings.winch.sets_length), dt)
        unheard = stream.health not in (Health.GOOD, Health.LATE) or model.test_ratio > 1
        if unheard and not hangs:
            self._drum_rate = model.sure_rate
        if not by_mocap and unheard and cable.state == Cable.TAUT:
            self._paid_out += max(model.travel, -self._paid_out / 2)
            self._drum_rate, fresh = model.sure_rate, 0.0
        elif (by_mocap and cable.encoder != Health.GOOD) or (not hangs and (by_mocap or self._settled)):
            return
        if fresh is None or not length.known:
            return
        deviation = self._settings.estimator.encoder_rate_noise + _BOUNCE * self._paid_out
        if by_mocap and self._sees_payload():
            shake = _SHAKE_DOUBT * self._shake.update(drum.rate, now - nanoseconds(fresh))
            deviation = max(
                deviation, shake, 2 * length.scale_doubt * abs(drum.rate), _CONFLICT_DOUBT * cable.gap.conflict
            )
        else:  # with no other sensor to go by, doubting the encoder would only add lag
            self.filter.correct("length", self._paid_out - notch.travel, 0.0, 0.002, math.inf)
        self.filter.correct_both(
            "length_rate", self._drum_rate - notch.rate, fresh, deviation, 0.1 if by_mocap else math.inf
        )

    def _sees_payload(self) -> bool:
        return self.uses_mocap and not (
            self.streams[Topic.MOCAP_VEHICLE].missed or self.streams[Topic.MOCAP_PAYLOAD].missed
        )

    def _load_doubt(self) -> float:
        """Of the load factor. A doubt about the swing must not count against the encoder."""
        then = self.inferred.latest
        if self.cable.in_view:
            return 0.0
        swings = abs(abs(then.shown_leaning) ** 2 - abs(then.leaning) ** 2) * then.length / GRAVITY
        return (
            swings
            + abs(abs(then.shown) ** 2 - abs(then.lean) ** 2) / 2
            + self.inferred.pull.load_doubt * self.placing.by_pull
        )

    def _judge_mocap(self, mocap: Mocap, sight: Sight, dt: float) -> None:
        accused = self.streams[Topic.MOCAP_VEHICLE].health > Health.SILENT
        self._doubted_for = _DISTRUST_TIME if accused else self._doubted_for - dt
        mocap.judge_payload(self.cable, dt)
        if mocap.sees_payload != self.cable.in_view:
            self.cable.change_view(mocap.sees_payload, sight)

    def _sight(self, state: list[float], anchor: Numbers) -> Sight:
        distance, position, direction = state[STATE.length], state[STATE.payload_position], state[STATE.direction]
        # With no sensor on it, a force on the payload reaches the vehicle as a gust that the payload seems not to meet.
        inferred = self.placing.by_pull and (self.inferred.pull.is_flown or not self.cable.steered)
        push = level(state[STATE.payload_push]) + GRAVITY * self.inferred.latest.gust_lean * inferred
        stopped = isinstance(self.placing, Mocap) and self.placing.payload_stopped
        climb, vehicle = state[STATE.payload_velocity][2], state[STATE.vehicle_position]
        return Sight(distance, position, climb, direction, push, self.placing.noise, vehicle, anchor, stopped)

    def _state(self, now: int, dt: float) -> list[float]:
        (state, anchor, leaning, load_factor), cable = self.filter.state(), self.cable
        distance, distance_rate = state[STATE.length], state[STATE.length_rate]
        sight = self._sight(state, anchor)
        unfelt = self.px4.imu_stream.missed and self.px4.odometry_stream.missed  # the filter then only guesses
        cable.load_factor = load_factor if cable.contact in TAUT and not unfelt else 1.0
        state[STATE.cable], state[STATE.length_measured] = cable.state, cable.measured
        state[STATE.drum_length] = cable.length.paid_out
        shown = cable.state == Cable.TAUT and not (cable.grounded or self.placing.by_pull)
        self.inferred.remember(now, state, anchor, leaning, shown and self.inferred.pull.knows_the_wind, dt)
        if self._settled:
            cable.load.gauge.update(state, self.drum.effort, cable.may_fly, dt)
            self.placing.check(state, cable, dt)
            seen = self._sees_payload() and self._doubted_for <= 0
            cable.update(sight, seen, not self._encoder.missed, dt)
        elif now - self._started_at >= _SETTLING_TIME * SECOND and not self._encoder.missed:
            self._settled = True
            cable.start(sight)
        if isinstance(self.placing, Mocap):
            self._judge_mocap(self.placing, sight, dt)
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
            cable.load.tension,
            cable.measured,
        )
        for name, verdict in health.items() if any(health.values()) else ():
            state[_HEALTH_ENTRY[name]] = verdict
            if cable.in_view or name not in PAYLOAD_SENSORS:
                state[STATE.worst_health] = max(state[STATE.worst_health], verdict)
        state[STATE.load], state[STATE.friction], by_pull = (
            cable.holding_pull,
            cable.load.friction,
            self.placing.by_pull,
        )
        state[STATE.by_pull], state[STATE.direction_noise] = by_pull, NOISE if by_pull else self.placing.direction_noise
        load, wind = cable.load, cable.push.wind
        state[STATE.contact : STATE.encoder_delay + 1] = (
            *(cable.contact, cable.blame.cause, load.weight * load.weighed, cable.load_factor),
            *(*cable.outside_force, wind.real, wind.imag, load.model.test_ratio, cable.blame.delay),
        )
        return state
