"""One law for whatever touches the machine: a branch, a hand, a wall, a surface or water.

A thing pushes along its normal as a spring and a damper do. Across that it holds on with another such pair, which
slips once it would pass a limit: the thing's own strength, plus Coulomb's friction. A grip is a thing without a normal.
"""

from types import SimpleNamespace
from typing import NamedTuple

import casadi as ca

from varcable_ros.layout import Expression, Layout
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import across, join

BODIES = ("payload", "hook", "vehicle")
THINGS = 4  # one for each fault, a ground that slopes or heaves, and water

# Stiffness, damping and drag are per mass of the body that touches, so that one time step serves any mass.
THING = Layout(
    point="xyz",
    velocity="xyz",
    normal="xyz",
    stiffness=1,  # 1/s²
    damping=1,  # 1/s
    lift_max=1,  # m/s², at which buoyancy stops growing
    drag=1,  # 1/m
    friction=1,
    strength=1,  # N
    push="xyz",  # N, whatever the body does
    touches=BODIES,
    bears=1,  # it would keep a payload that it touches from falling
    stretch=3 * len(BODIES),  # of its hold on each body
    slipped=1,  # since this was last cleared
)

_TOUCHING = 0.005  # m


class Body(NamedTuple):
    """`presence` is 0 for a hook that is one with its payload."""

    position: Expression
    velocity: Expression
    mass: Expression
    presence: Expression


def _norm(vector: Expression) -> Expression:
    return ca.sqrt(ca.sumsqr(vector) + 1e-18)


def _depth(thing: SimpleNamespace, position: Expression) -> Expression:
    return ca.dot(thing.normal, thing.point - position)


def _force(thing: SimpleNamespace, body: Body, stretch: Expression, h: Expression) -> tuple[Expression, ...]:
    """On one body; then the stretch after `h`, and whether the hold slips."""
    normal, velocity = thing.normal, body.velocity - thing.velocity
    spring = thing.stiffness * ca.fmax(_depth(thing, body.position), 0)
    sunk = ca.fmin(spring / GRAVITY, 1)  # damper and drag fade in with it, so that first touch is no step in force
    damper = sunk * (spring < thing.lift_max) * thing.damping  # under water, nothing makes waves
    lift = body.mass * ca.fmax(ca.fmin(spring, thing.lift_max) - damper * ca.dot(normal, velocity), 0)
    limit, sliding = thing.strength + thing.friction * lift, across(normal, velocity)
    hold = -body.mass * (thing.stiffness * stretch + thing.damping * sliding)
    drag = -body.mass * sunk * thing.drag * _norm(velocity) * velocity
    stretched = stretch + h * sliding
    return (
        lift * normal + hold * ca.fmin(1, limit / _norm(hold)) + drag + thing.push,
        stretched * ca.fmin(1, limit / _norm(body.mass * thing.stiffness * stretched)),
        _norm(hold) > limit,
    )


def touch(things: Expression, bodies: list[Body], h: Expression) -> tuple[list[Expression], Expression]:
    """The force on each of BODIES, and the things after `h`."""
    forces, moved = [ca.SX.zeros(3) for _ in bodies], []
    for vector in ca.vertsplit(things, THING.size):
        thing, stretches = THING.split(vector), []
        for index, (body, stretch) in enumerate(zip(bodies, ca.vertsplit(thing.stretch, 3), strict=True)):
            touches, (force, stretch, slips) = thing.touches[index] * body.presence, _force(thing, body, stretch, h)
            forces[index] += touches * force
            stretches.append(touches * stretch)
            thing.slipped = ca.fmax(thing.slipped, touches * slips)
        thing.point, thing.stretch = thing.point + h * thing.velocity, ca.vertcat(*stretches)
        moved.append(join(THING, **vars(thing)))
    return forces, ca.vertcat(*moved)


def clearance(things: Expression, name: str, position: Expression, otherwise: Expression) -> Expression:
    """A body's height above the highest thing that faces up, if that is less than `otherwise`."""
    for thing in map(THING.split, ca.vertsplit(things, THING.size)):
        # Water bears no vehicle, but is still there below it.
        counts = (thing.normal[2] > 0.1) * ca.fmax(thing.touches[BODIES.index(name)], thing.drag > 0)
        otherwise = ca.if_else(counts, ca.fmin(otherwise, -_depth(thing, position) / thing.normal[2]), otherwise)
    return otherwise


def is_borne(things: Expression, payload_position: Expression, ground_clearance: Expression) -> Expression:
    borne = ground_clearance < _TOUCHING
    for thing in map(THING.split, ca.vertsplit(things, THING.size)):
        borne = ca.fmax(borne, thing.bears * thing.touches[0] * (_depth(thing, payload_position) > -_TOUCHING))
    return borne
