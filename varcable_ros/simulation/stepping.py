"""A whole step of the machine among its things, and the truth about it, as one compiled function."""

from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression
from varcable_ros.messages.truth import NOTHING_BELOW, TRUTH
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.model.symbolic import E3, join, rotation, symbols
from varcable_ros.native.kernel import compiled, function
from varcable_ros.simulation import contact
from varcable_ros.simulation.mechanics import APPLIED, BODY, INPUT, PHYSICS, TOUCH, cable_of, substep_function
from varcable_ros.simulation.slosh import SLOSH, slosh_force, sloshed

SUBSTEPS = 10
THINGS_SIZE = contact.THINGS * contact.THING.size


def _bodies(x: SimpleNamespace, u: SimpleNamespace, p: SimpleNamespace) -> list[contact.Body]:
    """A box is touched at its centre, which is counted as far up as the hook of an upright box is."""
    R, arm = rotation(x.cargo_attitude), u.attached * p.hook_height * E3
    return [
        contact.Body(
            x.cargo_position + arm - R @ arm, x.cargo_velocity - R @ ca.cross(x.cargo_rate, arm), p.payload_mass, 1
        ),
        contact.Body(x.end_position, x.end_velocity, p.hook_mass, 1 - u.attached),
        contact.Body(x.position - p.leg_height * E3, x.velocity, p.vehicle_mass, 1),
    ]


def _touched_substep(substep: ca.Function) -> ca.Function:
    """The same on BODY, things and SLOSH in one vector. Their forces are held through a substep."""
    (body, x), (inputs, u), (physics, p) = symbols(BODY, "x"), symbols(INPUT, "u"), symbols(PHYSICS, "p")
    (slosh, s), things, h = symbols(SLOSH, "slosh"), ca.SX.sym("things", THINGS_SIZE), ca.SX.sym("h")
    forces, moved = contact.touch(things, _bodies(x, u, p), h)
    touch = join(TOUCH, **dict(zip(contact.BODIES, forces, strict=True)), liquid=slosh_force(s, p.payload_mass))
    before = ca.Function("touch", [body, things, slosh, inputs, physics, h], ca.cse([touch, moved]))
    gained = ca.SX.sym("gained", 3)
    after = ca.Function("slosh", [slosh, gained, h], [sloshed(s, gained / h, h)])

    _, *constants = substep.mx_in()
    inputs, physics, rotors, h, _ = constants
    state = ca.MX.sym("state", BODY.size + THINGS_SIZE + SLOSH.size)
    body, things, slosh = ca.vertsplit(state, [0, BODY.size, BODY.size + THINGS_SIZE, state.numel()])
    touch, things = before(body, things, slosh, inputs, physics, h)
    next_body = substep(body, inputs, physics, rotors, h, touch)
    slosh = after(slosh, next_body[BODY.cargo_velocity] - body[BODY.cargo_velocity], h)
    return ca.Function("touched", [state, inputs, physics, rotors, h], [ca.vertcat(next_body, things, slosh)])


def _observation() -> ca.Function:
    """q, ω, L and L̇ of what hangs on the cable; TRUTH, as far as it is physical; and what an accelerometer feels."""
    (body, x), (inputs, u), (physics, p) = symbols(BODY, "x"), symbols(INPUT, "u"), symbols(PHYSICS, "p")
    things, cable = ca.SX.sym("things", THINGS_SIZE), cable_of(x, p)
    at_rest = join(APPLIED, specific_force=GRAVITY * E3)
    applied = APPLIED.split(ca.if_else(x.elapsed > 0, x.impulse / x.elapsed, at_rest))
    taut, (payload, _, feet) = x.paid_out - 1e-6 <= cable.L, (part.position for part in _bodies(x, u, p))

    def above_ground(position: Expression) -> Expression:
        return ca.if_else(p.ground, position[2] - p.ground_height, NOTHING_BELOW)

    truth = join(
        TRUTH,
        payload_position=x.cargo_position,
        payload_velocity=x.cargo_velocity,
        vehicle_position=x.position,
        vehicle_velocity=x.velocity,
        attitude=x.attitude,
        body_rate=x.body_rate,
        direction=cable.q,
        swing_rate=cable.omega,
        length=ca.if_else(taut, cable.L, x.paid_out),
        length_rate=ca.if_else(taut, cable.L_dot, x.paid_out_rate),
        drum_length=x.paid_out,
        drum_rate=x.paid_out_rate,
        thrust=applied.thrust,
        torque=applied.torque,
        tension=applied.tension,
        tension_peak=x.tension_peak,
        current=x.pull / p.pull_per_ampere,
        attached=u.attached,
        outside_force=applied.outside_force,
        supported=contact.is_borne(things, payload, above_ground(x.cargo_position)),
        payload_mass=p.payload_mass,
        clearance=contact.clearance(things, "payload", payload, above_ground(x.cargo_position)),
        vehicle_clearance=contact.clearance(things, "vehicle", feet, above_ground(feet)),
        run_out=x.paid_out >= p.cable_total,
    )
    return function(
        "plant_observation",
        {"body": body, "things": things, "inputs": inputs, "physics": physics},
        {"cable": ca.vertcat(*vars(cable).values()), "truth": truth, "specific_force": applied.specific_force},
    )


observation_function = compiled(_observation)


@compiled
def step_function(elastic: bool, detailed: bool) -> ca.Function:
    """`state` is BODY, the things and SLOSH. It is stepped through `dt` of constant input, and then observed.

    A rigid cable carries just the tension that keeps its length. Only the `detailed` machine has a box, a heavy cable
    and air, which take most of the time. Things and slosh cost nothing until INPUT says `touched`.
    """
    substep, observation = substep_function(elastic, detailed), _observation()
    touched = _touched_substep(substep)
    state, inputs, physics, rotors, dt = arguments = touched.mx_in()
    constants = inputs, physics, rotors, dt / SUBSTEPS
    alone = substep.fold(SUBSTEPS)(state[: BODY.size], *constants, ca.DM.zeros(TOUCH.size))
    either = ca.Function.if_else(
        "either",
        ca.Function("among_things", arguments, [touched.fold(SUBSTEPS)(state, *constants)]),
        ca.Function("alone", arguments, [ca.vertcat(alone, state[BODY.size :])]),
    )
    moved = either(inputs[INPUT.touched], *arguments)
    moved[BODY.elapsed] += dt
    seen = observation(moved[: BODY.size], moved[BODY.size : BODY.size + THINGS_SIZE], inputs, physics)
    return function(
        "elastic_plant" if elastic else "rigid_plant",
        dict(zip(("state", "inputs", "physics", "rotors", "dt"), arguments, strict=True)),
        {"next_state": moved, **dict(zip(observation.name_out(), seen, strict=True))},
    )
