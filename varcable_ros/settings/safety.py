"""Time-outs and limits that end a flight."""

from varcable_ros.settings.fields import Section, Vector, choice, number
from varcable_ros.settings.obstacles import Obstacle, obstacles_of


class Safety(Section):
    odometry_timeout: float = number(
        0.25, "s", 0.03, 1, "Hand back to PX4 after this long without odometry or estimator"
    )
    position_timeout: float = number(0.5, "s", 0.05, 3, "Likewise without mocap, cable IMU or encoder")
    controller_timeout: float = number(0.25, "s", 0.08, 1, "The guard calls PX4 after this long without controller")
    engage_timeout: float = number(5.0, "s", 2, 60, "Give up if PX4 has not armed and entered offboard by then")
    tracking_error_max: float = number(
        0.6,
        "m",
        0.05,
        50,
        "A payload that stands still this far off its path has snagged; a moving one may be four times as far, "
        "and the vehicle twice",
    )
    velocity_disagreement_max: float = number(
        0.3, "m/s", 0.05, 100, "Between mocap and PX4, plus a fifth of the speed; beyond it neither is trusted"
    )
    drift_max: float = number(
        0.2, "m", 0.05, 100, "Likewise for their heights over about 15 s; five times as much is allowed sideways"
    )
    battery_reserve: float = number(
        0.07, "", 0.05, 0.5, "Charge at which PX4's failsafe acts, its BAT_CRIT_THR; a delivery ends above it"
    )
    battery_endurance: float = number(
        1200.0, "s", 60, 1e5, "Flight time of a full battery with the payload, until the drain has been measured"
    )
    position_error_max: float = number(
        2.5, "m", 0.05, 100, "PX4's `eph`, or half its `epv`, at which a delivery without mocap is put down"
    )
    pull_max: float = number(
        0.0, "N", 0, 1e5, "A winch that takes a current never pulls harder; 0 takes what the rotors can spare"
    )
    geofence_min: Vector = number((-1e3, -1e3, -1e3), "m", -1e5, 1e5, "Lowest corner of the box to stay in")
    geofence_max: Vector = number((1e3, 1e3, 1e3), "m", -1e5, 1e5, "Its highest corner")
    obstacles: str = choice(
        "", "A list of boxes `{min: [x, y, z], max: [x, y, z]}` and cylinders `{centre: [x, y], radius: r, top: z}`"
    )
    margin: float = number(
        0.12, "m", 0.02, 20, "What planned paths keep from obstacles and geofence beyond the radii, for tracking errors"
    )

    @property
    def solids(self) -> tuple[Obstacle, ...]:
        return obstacles_of(self.obstacles)
