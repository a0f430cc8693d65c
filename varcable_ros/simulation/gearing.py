"""Between motor and cable: the layers on the drum, and the play in the gear."""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression, Layout
from varcable_ros.model.symbolic import clip

# The angle is the motor's, in drum radians, and counts up while paying out. `play` is how far the drum lags it.
GEARING = Layout(drum_angle=1, drum_speed=1, drum_radius=1, play=1)

_RADIUS_SHARE_MIN = 0.3
_BACK_DRIVING_TENSION = 0.2  # N, which turns the drum by itself
_SNAP_SPEED = 5.0  # rad/s


def radius_share(paid_out: Expression, p: SimpleNamespace) -> Expression:
    """Of the full drum's radius."""
    layers = ca.floor(paid_out / ca.fmax(p.layer_length, 1e-9))
    unwound = ca.if_else(p.layer_length > 0, layers * p.layer_length, paid_out)
    return clip(1 - p.drum_taper * unwound, _RADIUS_SHARE_MIN, 1)


def geared(
    x: SimpleNamespace, moved: SimpleNamespace, tension: Expression, p: SimpleNamespace, h: Expression
) -> dict[str, Expression]:
    """GEARING once the cable has `moved`. Tension keeps the gear on one flank, so only a slack cable opens the play."""
    radius = p.full_radius * radius_share(x.paid_out, p)
    turn = (moved.paid_out - x.paid_out) / radius
    play = clip(x.play + ca.if_else(tension > _BACK_DRIVING_TENSION, -_SNAP_SPEED * h, turn), 0, p.backlash)
    return {
        "drum_angle": x.drum_angle + turn + play - x.play,
        "drum_speed": moved.paid_out_rate / radius + (play - x.play) / ca.fmax(h, 1e-9),
        "drum_radius": radius,
        "play": play,
    }
