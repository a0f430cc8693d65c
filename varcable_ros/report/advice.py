"""What a tuner should do next, from one flight."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from varcable_ros.control.adaptation import estimate_bounds
from varcable_ros.layout import Array
from varcable_ros.messages.reference import ORDERS
from varcable_ros.messages.state import STATE, VERDICTS, Health
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.rotors import level_thrust_max, torque_limits
from varcable_ros.report.flight_log import FlightLog
from varcable_ros.report.learnt import verdicts
from varcable_ros.report.page import as_length
from varcable_ros.report.remedies import MEND_SENSOR, troubles
from varcable_ros.report.ringing import ringing
from varcable_ros.report.track import Track
from varcable_ros.settings.schema import Settings

_OFTEN = 0.03  # of the flight
_NEAR_LIMIT = 0.95
_LATE = 0.05  # s
_MISTOLD = 0.15  # share by which an estimate may differ from the settings without remark
_IDENTIFY = "`varcable identify` on this flight's bag"
_LEARNING_TIME = 5.0  # s
_UNNOTICED = 2.0  # s for which a fault may have spoilt the estimates before its alarm
_LOOK = "Look at the plots just before that, and try a gentler path (`reference.slowdown`)"
_LONG = 0.15  # of the flight; an estimate may touch its bound while it settles
_AT_BOUND = {
    "payload_mass": "Weigh the payload, and check `payload.mass` and `winch.torque_constant`",
    "thrust_scale": "Check `vehicle.rotor_thrust_max` and `vehicle.mass`",
    "inertia_scale": "Check `vehicle.inertia`",
    "winch_friction": "Look for what rubs in the winch, and check `winch.torque_constant`",
    "actuator_lag": "The rotors or the link to PX4 are too slow for `px4.setpoint: torque`; try `rates`",
    "payload_force": "Fly in less wind, or with a heavier payload",
    "vehicle_force": "Fly in less wind, and check `vehicle.mass`",
    "imbalance": "Balance the vehicle, and look for a weak rotor",
}


def advice(log: FlightLog, track: Track | None, verdict: Mapping[str, Any] | None = None) -> list[str]:
    """What spoilt the flight comes first, and only the flight before that is searched for more.

    Causes come before their effects: a late sensor, a saturated input or a wrong mass makes a good loop ring.
    `verdict` holds the `outcome`, `reason` and `harm` of metrics.json.
    """
    verdict, settings = verdict or {}, log.settings
    if track is None or track.controlled.sum() < 2:
        failed = verdict.get("outcome") == "failed"
        return ["The controller did not fly, so no gain is to blame. Fix what the reason names."] * failed
    said, spoilt_at = troubles(log, track)
    if not said and verdict.get("outcome") == "failed":
        said = [f"The flight failed: {verdict['reason']}. {_LOOK}."]
    elif not said and verdict.get("harm"):
        said = [f"No node raised an alarm, but the flight was not safe: {verdict['harm'][0]}. {_LOOK}."]
    failed_sensors = list(_doubts(log, track))
    flying = track.controlled & (track.t < spoilt_at)
    if flying.sum() < 2:
        return [*said, *failed_sensors]
    sound = track if math.isinf(spoilt_at) else _until(track, spoilt_at - _UNNOTICED)
    return [
        *(failed_sensors + said if said and MEND_SENSOR in said[0] else said + failed_sensors),
        *_lateness(log, track.origin, track.origin + round(track.t[flying][-1] * SECOND)),
        *_saturation(track, flying, settings),
        *(_estimates(sound, settings) if settings.controller.adapts else ()),
        *_ringing(sound, settings),
    ]


def _until(track: Track, t: float) -> Track:
    """Without a reference, a sample counts for nothing."""
    return replace(track, reference=np.where(track.t[:, None] < t, track.reference, np.nan))


def _doubts(log: FlightLog, track: Track) -> Iterator[str]:
    for sensor, health in verdicts(log, track).items():
        if health.max() > Health.BRIDGED:
            yield f"The sensor `{sensor}` failed: {VERDICTS[Health(int(health.max()))]}. Fix that before any gain."
        elif (share := np.mean(health > Health.GOOD)) > _OFTEN:
            yield f"The estimator had to bridge `{sensor}` for {share:.0%} of the flight. Look for dropouts."


def _lateness(log: FlightLog, first: int, last: int) -> Iterator[str]:
    series = log.series[Topic.STATE]
    during = (series.stamps >= first) & (series.stamps <= last)
    if during.sum() < 2:
        return
    s = STATE.split(series.values[during].T)
    placing = "A cable sensor or PX4's position" if log.settings.estimator.without_mocap else "Mocap"
    ages = {"PX4's odometry": s.odometry_age, placing: s.position_age}
    for sensor, age in (ages | ({"The encoder": s.encoder_age} if log.settings.winch.turns else {})).items():
        if (share := np.mean(age > _LATE)) > _OFTEN:
            yield (
                f"{sensor} is late: over {1000 * _LATE:.0f} ms old for {share:.0%} of the flight, and "
                f"{1000 * np.median(age):.0f} ms in the median. Raise its rate, and check its link and its clock."
            )
    if not series.spacing_ns and (pause := np.diff(series.stamps[during]).max() / SECOND) > 2 * _LATE:
        yield (
            f"The estimator's states pause for up to {pause:.2f} s. Unless the recorder lost them, the computer "
            "stalled: lighten its load."
        )


def _saturation(track: Track, flying: Array, settings: Settings) -> Iterator[str]:
    control, winch = track.control, settings.winch
    torque = np.abs(control.torque_command) / torque_limits(settings)
    thrust = control.thrust / (level_thrust_max(settings))
    current = np.abs(control.pull) / winch.pull_max * (not winch.sets_length)
    gentler = "fly the path more slowly (`reference.slowdown`)"
    for name, use, mend in (
        ("Thrust, with roll and pitch torque,", thrust + torque[:, :2].sum(axis=1) / 2, f"Carry less, or {gentler}"),
        ("Roll or pitch torque", torque[:, :2].max(axis=1), f"Soften the attitude loop, or {gentler}"),
        ("Yaw torque", torque[:, 2], "Turn more slowly, and look for a tilted rotor"),
        ("The winch's current", current, "Carry less, or check `winch.current_max`"),
        ("The winch's speed", np.abs(track.body.drum_rate) / winch.speed_max, "Change the length more slowly"),
    ):
        if (share := np.mean(use[flying] > _NEAR_LIMIT)) > _OFTEN:
            yield f"{name} is at its limit for {share:.0%} of the flight. {mend}."


def _ringing(track: Track, settings: Settings) -> Iterator[str]:
    """Only the innermost loop that rings is named, since it shakes those around it."""
    setpoint, body = track.control.setpoint.reshape(-1, ORDERS, 4), track.body
    active = np.where(np.isfinite(track.reference[:, :1]), 1.0, np.nan)
    error = np.column_stack([body.payload_position, body.length]) - setpoint[:, 0]
    turning = (setpoint[:, 3, :2] + setpoint[:, 0, 3:] * setpoint[:, 5, :2]) / GRAVITY  # the body rate of the path
    # The signal, the lowest tone that is this loop's, the least amplitude worth a word, and the gain.
    for name, signal, lowest, least, gain in (
        ("The attitude", body.body_rate[:, :2], 0.7, 0.5, "attitude_frequency"),
        ("Yaw", body.body_rate[:, 2:], 0.4, 0.3, "yaw_frequency"),
        ("The cable length", error[:, 3:], 0.3, 0.015, "length_frequency"),
        ("The payload's height", error[:, 2:3], 0.3, 0.02, "height_frequency"),
        ("The payload", error[:, :2], 0.15, 0.05, "position_frequency"),
    ):
        tone = ringing(track.t, signal * active, turning if name == "The attitude" else setpoint[:, 2], lowest, least)
        if tone is not None:
            size = (
                f"{tone.amplitude:.2g} rad/s"
                if gain in ("attitude_frequency", "yaw_frequency")
                else as_length(tone.amplitude)
            )
            gains = (
                f"Lower `controller.adaptive.{gain}`" if settings.controller.law == "adaptive" else "Lower its gains"
            )
            yield (
                f"{name} rings at {tone.frequency:.2g} Hz, by {size}, from t = {tone.start:.0f} to {tone.end:.0f} s. "
                f"{gains} by a fifth, or let `varcable tune --bag` find the gains for this machine's lag."
            )
            return


def _estimates(track: Track, settings: Settings) -> Iterator[str]:
    carrying, control = np.isfinite(track.reference[:, 0]), track.control
    if not carrying.any() or np.ptp(track.t[carrying]) < _LEARNING_TIME:
        return
    bounds = estimate_bounds(settings.vehicle.mass, settings.payload.mass, control.payload_mass[carrying, None])
    for name, mend in _AT_BOUND.items():
        values, (low, high) = getattr(control, name)[carrying].reshape(carrying.sum(), -1), bounds[name]
        near = (1 - _NEAR_LIMIT) * (high - low)
        # No friction or no lag at all is a fine machine, not a bound.
        pressed = (values > high - near) | ((values < low + near) & np.all(low != 0))
        if (share := np.mean(pressed.any(axis=1))) > _LONG:
            yield f"The estimate `{name}` is at its bound for {share:.0%} of the flight. {mend}."
    mass, scale = (np.median(values[carrying][-200:]) for values in (control.payload_mass, control.thrust_scale))
    if abs(mass / settings.payload.mass - 1) > _MISTOLD:
        yield f"The payload seems to weigh {mass:.2g} kg; `payload.mass` is {settings.payload.mass:g}. Run {_IDENTIFY}."
    if abs(scale - 1) > _MISTOLD:
        yield f"The rotors seem to give {scale:.0%} of `vehicle.rotor_thrust_max`. Run {_IDENTIFY}."
