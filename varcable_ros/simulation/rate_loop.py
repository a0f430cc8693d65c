"""PX4's body rate controller: a PID in its normalised units, FRD. The integrator carries the vehicle's trim."""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression, Layout
from varcable_ros.model.symbolic import clip

RATE_LOOP = Layout(rate_integral="xyz", filtered_rate="xyz", filtered_rate_change="xyz", filtered_yaw_torque=1)

# Lags that delay as much as PX4's default filters do.
_GYRO_LAG = 0.006  # s; IMU_GYRO_CUTOFF
_DERIVATIVE_LAG = 0.008  # s; IMU_DGYRO_CUTOFF
_YAW_LAG = 0.08  # s; MC_YAW_TQ_CUTOFF
_INTEGRAL_MAX = 0.3


def rate_loop(
    x: SimpleNamespace, u: SimpleNamespace, p: SimpleNamespace, h: Expression
) -> tuple[Expression, dict[str, Expression]]:
    """The torque setpoint, and RATE_LOOP after `h`."""
    error = u.tracks_rates * (u.setpoint[1:] - x.filtered_rate)
    torque = p.rate_p * error + x.rate_integral - p.rate_d * x.filtered_rate_change
    rate_change = (x.body_rate * ca.DM([1, -1, -1]) - x.filtered_rate) / _GYRO_LAG
    return clip(ca.vertcat(torque[:2], x.filtered_yaw_torque), -1, 1), {
        "rate_integral": u.armed * clip(x.rate_integral + h * p.rate_i * error, -_INTEGRAL_MAX, _INTEGRAL_MAX),
        "filtered_rate": x.filtered_rate + h * rate_change,
        "filtered_rate_change": x.filtered_rate_change + h / _DERIVATIVE_LAG * (rate_change - x.filtered_rate_change),
        "filtered_yaw_torque": x.filtered_yaw_torque + h / _YAW_LAG * (torque[2] - x.filtered_yaw_torque),
    }
