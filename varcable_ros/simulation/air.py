"""The air's forces: drag on both bodies and on the cable, the rotors' drag, and their downwash."""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import E3, across

AIR_DENSITY = 1.225  # kg/m³
_WAKE_SPREAD = 0.15  # growth of the wake's radius per metre


def drag(area: Expression, airflow: Expression) -> Expression:
    """`area` includes the drag coefficient."""
    return AIR_DENSITY / 2 * area * ca.sqrt(ca.sumsqr(airflow) + 1e-12) * airflow


def vehicle_drag(airflow: Expression, R: Expression, thrust: Expression, p: SimpleNamespace) -> Expression:
    """The blades add a force in their own plane, in proportion to thrust and airspeed."""
    return drag(p.vehicle_area, airflow) + p.rotor_drag * thrust / GRAVITY * across(R @ E3, airflow)


def downwash(offset: Expression, airflow: Expression, thrust: Expression, p: SimpleNamespace) -> Expression:
    """The wake's velocity at `offset` from the vehicle: a round jet that the vehicle's `airflow` bends away."""
    depth = ca.fmax(-offset[2], 0)
    radius = p.wake_radius + _WAKE_SPREAD * depth
    loading = ca.sqrt(ca.fmax(thrust, 0) / ((p.vehicle_mass + p.payload_mass) * GRAVITY))
    speed = p.downwash * loading * p.wake_radius / radius
    aside = offset[:2] - airflow[:2] * depth / (speed + 0.1)
    return -speed * ca.exp(-ca.sumsqr(aside) / radius**2) * E3
