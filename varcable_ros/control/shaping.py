"""Where a law departs from the printed one near its bounds. Everything is smooth, since it is differentiated."""

from dataclasses import dataclass

import casadi as ca

from varcable_ros.layout import Expression
from varcable_ros.model.symbolic import smooth_max

_GAP_FLOOR = 0.25  # so a barrier term grows to four times its size at zero error, and stays there
_THRUST_FLOOR = 0.3  # of the vehicle's weight; rotors that idle give no torque
ANY_BOOST = 10.0


class AsPrinted:
    """The paper's law: barriers with a pole, and no limits."""

    def barrier_gap(self, gap: Expression) -> Expression:
        """`gap` is 1 at zero error and 0 at the bound."""
        return gap

    def payload_force(self, F_L: Expression, lift: Expression, weight: Expression) -> Expression:
        """`lift` is its vertical part without the feedback."""
        return F_L

    def cable_force(self, f_L: Expression, weight: Expression) -> Expression:
        return f_L

    def thrust(self, F_c: Expression, weight: Expression) -> Expression:
        return F_c


class Continued(AsPrinted):
    """Barriers that keep their sign beyond the bounds."""

    def barrier_gap(self, gap: Expression) -> Expression:
        return smooth_max(gap, _GAP_FLOOR, 0.04)


@dataclass(frozen=True)
class Limited(Continued):
    """Also keeps the cable taut and the tilt bounded. Vertical force goes before horizontal force."""

    tilt_max: Expression
    tension_min: Expression  # over the payload's weight
    boost_max: Expression = ANY_BOOST  # likewise, what the height's feedback may add
    leaning_min: Expression = 0.0  # of the lift; any less pull gives no more lean

    def payload_force(self, F_L: Expression, lift: Expression, weight: Expression) -> Expression:
        """On a payload that the ground holds up, the height's feedback takes most of the pull away.

        The sideways force then goes with it, or the vehicle would lunge aside to keep that up.
        """
        floor, width = self.tension_min * weight, 0.04 * weight
        vertical = -smooth_max(-F_L[2], -lift - self.boost_max * weight, width)
        force = self._upright(ca.vertcat(F_L[:2], smooth_max(vertical, self.leaning_min * lift, width)), floor, width)
        return force * smooth_max(vertical, floor, width) / force[2]

    def cable_force(self, f_L: Expression, weight: Expression) -> Expression:
        return -smooth_max(-f_L, self.tension_min * weight, 0.05 * weight)

    def thrust(self, F_c: Expression, weight: Expression) -> Expression:
        return self._upright(F_c, _THRUST_FLOOR * weight, 0.05 * weight)

    def _upright(self, force: Expression, floor: Expression, width: Expression) -> Expression:
        vertical = smooth_max(force[2], floor, width)
        excess_squared = ca.sumsqr(force[:2]) / (ca.tan(self.tilt_max) * vertical) ** 2
        return ca.vertcat(force[:2] / (1 + excess_squared**6) ** (1 / 12), vertical)
