"""When the flight code stepped, and which recorded messages it had by then.

A bag dates each message by the recorder's clock, which may be another one than the flight's, and by when the
recorder got round to it. But the estimator stamps each of its steps, and says which samples it had heard.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from varcable_ros.layout import Array
from varcable_ros.messages import px4
from varcable_ros.messages.reference import REFERENCE
from varcable_ros.messages.report import IN_CONTROL, REPORT, Phase
from varcable_ros.messages.state import ALL_SENSORS, NEWEST_ENTRIES, STATE
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.messages.topics import Topic

if TYPE_CHECKING:  # most flights need no bag, and rosbags is slow to import
    from varcable_ros.bags.recording import Recording

_SENSORS = {topic: name for name, topic in ALL_SENSORS.items()}
_SELF_DATED = (Topic.STATE, Topic.REPORT, Topic.WINCH_DEMAND, Topic.GUARD_REPORT, Topic.NOISY_TRUTH, Topic.PLAN)
_SETPOINTS = (Topic.THRUST, Topic.TORQUE, Topic.RATES)
_SHIFT_MAX = SECOND // 2  # by which a message is moved from where its time of recording puts it
_GAP_NS = 7 * PERIOD_NS // 2
_PAUSE_MAX_NS = 1000 * PERIOD_NS


def nearest_samples(times: Array, wanted: Array) -> Array:
    return np.searchsorted(times[:-1] + np.diff(times) // 2, wanted)


def _around(values: Array, reach: int) -> Array:
    return np.lib.stride_tricks.sliding_window_view(np.pad(values, reach, "symmetric"), 2 * reach + 1)


class Timeline:
    """All times are on the flight's clock."""

    def __init__(self, recording: "Recording") -> None:
        self._recording = recording
        self.phases: list[tuple[int, int]] = []  # each change of the controller's
        self._modes: list[tuple[int, int]] = []
        self.first_state: Any = None
        self.first_zeroed: Any = None  # the first state with the encoder's zero as it was once ready
        self.was_ready = False
        self.requests: list[dict[str, Any]] = []
        self._by_sample_time = False
        survey = self._survey()
        self._starts: list[tuple[int, int]] = [
            (stamp, True)
            for (_, old), (stamp, new) in pairwise(self.phases)
            if old == Phase.ENGAGING and new in IN_CONTROL
        ]
        self._told: dict[str, int] = {}
        dated = next((topic for topic in (*_SELF_DATED[:3], Topic.ENCODER) if len(survey[topic])), Topic.ENCODER)
        self._recorded, self._stamps = survey[dated].reshape(-1, 2).T
        lags = self._recorded - self._stamps
        # In one process or in lockstep, each message is recorded at the very time of its step.
        self.is_stepped = dated != Topic.ENCODER and np.ptp(lags) == 0
        if dated == Topic.ENCODER and len(lags):  # a driver's stamps tell the clock, but not the steps
            self._recorded, self._stamps = self._recorded[:1], self._recorded[:1] - int(np.median(lags))
        elif not self.is_stepped and len(lags):
            self._recorded = np.maximum.accumulate(self._recorded)
        # On a simulated clock two steps may bear one stamp. They get times of their own, a nanosecond apart.
        order = np.arange(len(self._stamps))
        self._step_times = np.maximum.accumulate(self._stamps - order) + order
        shifted = self._step_times != self._stamps
        self.restamped = dict(zip(self._step_times[shifted].tolist(), self._stamps[shifted].tolist(), strict=True))
        self._heard = {topic: np.maximum.accumulate(survey[name]) for topic, name in _SENSORS.items()}
        own = self._on_flight_clock(survey[Topic.ODOMETRY]) if dated == Topic.ENCODER else self._step_times
        self._states = np.unique(own)
        demands = survey[Topic.WINCH_DEMAND].reshape(-1, 2)
        self.steps = self._with_gaps_filled(self._states, demands[:, 1])
        commanding = survey["commanding"].reshape(-1, 2)
        self._command_steps = {topic: self._paired(survey[topic], *commanding.T) for topic in _SETPOINTS}
        self._command_steps[Topic.WINCH_COMMAND] = self._paired(survey[Topic.WINCH_COMMAND], *demands.T)

    def first_time(self, topic: str) -> int | None:
        time = next((time for _, _, time in self._recording.read([topic])), None)
        return None if time is None else int(self._on_flight_clock(time))

    def _survey(self) -> dict[str, Array]:
        """A first pass, for stamps alone."""
        found: dict[str, list[Any]] = defaultdict(list)
        has_stamps = Topic.STATE in self._recording.names
        topics = {*_SELF_DATED[:3], *_SETPOINTS, Topic.WINCH_COMMAND, Topic.REQUESTS}
        topics |= set() if has_stamps else {Topic.ENCODER, Topic.ODOMETRY}
        for topic, message, time in self._recording.read(topics):
            if topic == Topic.REQUESTS:
                self.requests.append(message.content)
            else:
                found[topic].append((time, message.stamp) if hasattr(message, "stamp") else time)
            if topic == Topic.STATE:
                self._note_state(message, found)
            elif topic == Topic.REPORT:
                phase = int(message.values[REPORT.phase])
                for changes, value in ((self.phases, phase), (self._modes, int(message.values[REPORT.mode]))):
                    if not changes or changes[-1][1] != value:
                        changes.append((message.stamp, value))
                if phase in IN_CONTROL:
                    found["commanding"].append((time, message.stamp))
        return defaultdict(
            lambda: np.zeros(0, np.int64), {key: np.array(rows, np.int64) for key, rows in found.items()}
        )

    def _note_state(self, state: Any, found: dict[str, list[Any]]) -> None:
        self.first_state = self.first_state or state
        if not self.was_ready:
            known, self.was_ready = self.first_zeroed, bool(state.values[STATE.ready])
            if known is None or abs(known.values[STATE.encoder_zero] - state.values[STATE.encoder_zero]) > 1e-6:
                self.first_zeroed = state
        newest = state.values[NEWEST_ENTRIES]
        self._by_sample_time = not newest.any()
        for name, stamp in zip(
            ALL_SENSORS, self._newest_by_age(state) if self._by_sample_time else newest, strict=True
        ):
            found[name].append(round(stamp) if abs(stamp) < 1e18 else 0)

    def _newest_by_age(self, state: Any) -> list[float]:
        """For the first release, which told only the odometry's stamp and the ages of the other sensors."""
        values, estimator = state.values, self._recording.recorded_settings.estimator
        ages = (
            values[STATE.position_age] - estimator.mocap_delay * (estimator.source == "mocap"),
            values[STATE.encoder_age],
        )
        placing, encoder = (state.stamp / 1000 - 1e6 * age + 1 for age in ages)
        px4_side = dict.fromkeys(("odometry", "accelerometer"), values[STATE.odometry_stamp_us])
        return [(px4_side | {"encoder": encoder}).get(name, placing) for name in ALL_SENSORS]

    def _on_flight_clock(self, recorded: Any) -> Any:
        """Between the steps that were recorded around it, so the two clocks need not even run at one rate."""
        if not len(self._recorded):
            return recorded
        after = np.minimum(np.searchsorted(self._recorded, recorded), len(self._recorded) - 1)
        before = np.maximum(after - 1, 0)
        span = self._recorded[after] - self._recorded[before]
        overall = np.float64(self._stamps[-1] - self._stamps[0] or 1) / (self._recorded[-1] - self._recorded[0] or 1)
        inside = (span > 0) & (recorded <= self._recorded[after])
        rate = np.where(inside, (self._stamps[after] - self._stamps[before]) / np.maximum(span, 1), overall)
        return self._stamps[after] + np.rint((recorded - self._recorded[after]) * rate).astype(np.int64)

    def _with_gaps_filled(self, states: Array, demands: Array) -> Array:
        """The controller steps on while the estimator is silent, and its winch demands show when."""
        if not len(states):
            return np.unique(demands)
        if not len(demands):
            demands = np.arange(states[0] - min(_PAUSE_MAX_NS, self._lead(states[0])), states[0], PERIOD_NS)
        edges = np.concatenate([[states[0] - _PAUSE_MAX_NS * 1000], states, [states[-1] + _PAUSE_MAX_NS * 1000]])
        after = np.clip(np.searchsorted(edges, demands), 1, len(edges) - 1)
        since, until = demands - edges[after - 1], edges[after] - demands
        alone = self.is_stepped | ((since + until > _GAP_NS) & (since >= PERIOD_NS) & (until > PERIOD_NS // 2))
        return np.union1d(states, demands[alone])

    def _lead(self, first_step: int) -> int:
        """Whole periods from the recording's first odometry to that step."""
        time = self.first_time(Topic.ODOMETRY)
        return 0 if time is None else max(first_step - time, 0) // PERIOD_NS * PERIOD_NS

    def _paired(self, recorded: Array, reports_recorded: Array, reports: Array) -> Array:
        """The step of each command. They carry no stamp, but come one to a stamped message, and so can be counted."""
        times = self._on_flight_clock(recorded)
        if self.is_stepped or not len(reports) or not len(recorded):
            return np.asarray(times)
        order = np.arange(len(recorded))
        offsets = nearest_samples(reports_recorded, recorded) - order
        lost = np.median(_around(offsets, 50), axis=1).astype(int)
        if len(recorded) == len(reports) and np.ptp(lost) <= 1:  # none was lost, and the recorder's delays wander
            lost[:] = round(offsets.mean())
        steps = reports[np.clip(order + lost, 0, len(reports) - 1)]
        counted = (order + lost < len(reports)) & (np.abs(steps - times) < _SHIFT_MAX)
        return np.where(counted, steps, self._states[nearest_samples(self._states, times)])

    def records(self, topics: Collection[str]) -> Iterator[tuple[str, Any, int]]:
        """Topic, message, and the time at which the flight code had or sent it; in that order of time."""
        waiting: list[tuple[int, int, str, Any]] = []
        seen: dict[str, int] = defaultdict(int)
        for number, (topic, message, recorded) in enumerate(self._recording.read(topics)):
            rough = int(self._on_flight_clock(recorded))
            time = rough if self.is_stepped else self._arrival(topic, message, rough, seen[topic])
            time = time if abs(time - rough) < _SHIFT_MAX else rough
            if topic in (Topic.SETTINGS, Topic.REQUESTS):  # a latched one is recorded long after it was sent
                time = message.content.get("stamp", time)
            seen[topic] += 1
            heapq.heappush(waiting, (time, number, topic, message))
            while waiting and waiting[0][0] < rough - 2 * _SHIFT_MAX:
                time, _, topic, message = heapq.heappop(waiting)
                yield topic, message, time
        for time, _, topic, message in sorted(waiting):
            yield topic, message, time

    def _arrival(self, topic: str, message: Any, rough: int, number: int) -> int:
        if topic in _SELF_DATED:
            return int(message.stamp)
        if topic in self._command_steps:
            return int(self._command_steps[topic][number])
        if topic in _SENSORS and len(heard := self._heard[topic]) and heard[-1]:
            stamp_us = message.stamp // 1000 if hasattr(message, "stamp") else message.timestamp
            if topic == Topic.ODOMETRY and self._by_sample_time:
                stamp_us = message.timestamp_sample or stamp_us
            step = int(np.searchsorted(heard, stamp_us))
            if step == 0:  # before the first state, and yet it decides when the estimator starts
                return int(self._step_times[0]) - round((int(heard[0]) - stamp_us) * 1000 / PERIOD_NS) * PERIOD_NS
            return int(self._step_times[step]) if step < len(heard) else rough
        return self._on_cue(topic, message, rough)

    def _on_cue(self, topic: str, message: Any, rough: int) -> int:
        """What starts the path or changes the law must come in the very step in which it did."""
        if topic == Topic.REFERENCE:
            cues, value = self._modes, int(message.values[0, REFERENCE.mode])
        elif topic == Topic.CONTROL_MODE:
            cues, value = self._starts, message.flag_armed and message.flag_control_offboard_enabled
        elif topic == Topic.VEHICLE_STATUS:
            cues, value = self._starts, message.arming_state == px4.ARMED and message.nav_state == px4.NAV_OFFBOARD
        else:
            return rough
        is_news, self._told[topic] = self._told.get(topic) != value, value
        near = [stamp for stamp, cue in cues if cue == value and abs(stamp - rough) < _SHIFT_MAX // 2]
        return rough if not near else near[0] if is_news else max(near[0], rough)
