"""Liquid in the payload: its first mode, as a mass on a level spring in a container that stays upright."""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression, Layout
from varcable_ros.model.symbolic import join

# `offset` and `rate` are the liquid's, from the container. `frequency` is in rad/s.
SLOSH = Layout(share=1, frequency=1, damping_ratio=1, offset="xy", rate="xy", container_acceleration="xy")

LIQUID_DAMPING = 0.02


def _liquid_acceleration(s: SimpleNamespace) -> Expression:
    return -s.frequency * (s.frequency * s.offset + 2 * s.damping_ratio * s.rate)


def slosh_force(s: SimpleNamespace, payload_mass: Expression) -> Expression:
    """On the payload as if all of it were rigid: the liquid pulls on its spring, and does not move with the rest."""
    return ca.vertcat(s.share * payload_mass * (s.container_acceleration - _liquid_acceleration(s)), 0)


def sloshed(s: SimpleNamespace, container_acceleration: Expression, h: Expression) -> Expression:
    """SLOSH after `h`."""
    rate = (s.share > 0) * (s.rate + h * (_liquid_acceleration(s) - container_acceleration[:2]))
    moved = {"offset": s.offset + h * rate, "rate": rate, "container_acceleration": container_acceleration[:2]}
    return join(SLOSH, **vars(s) | moved)
