"""The truth as the estimator's STATE, for `estimator.source: truth`."""

import numpy as np

from varcable_ros.estimation.cable.gap import cable_by_gap
from varcable_ros.layout import Array
from varcable_ros.messages.state import STATE, Cable
from varcable_ros.messages.truth import TRUTH
from varcable_ros.model import frames
from varcable_ros.model.dynamics import GRAVITY
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.mechanics import INPUT, PHYSICS
from varcable_ros.simulation.world import World

_STATE_FROM_TRUTH = np.equal.outer(STATE.names, TRUTH.names).astype(float)


def true_state(truth: Array, world: World, settings: Settings, random: np.random.Generator) -> Array:
    state, noise, machine = _STATE_FROM_TRUTH @ truth, settings.plant.state_noise, world.machine
    state[STATE.length : STATE.length + 2] = machine.cable[6:]
    state[STATE.ready] = state[STATE.length_measured] = 1
    gap = state[STATE.drum_length] - state[STATE.length]
    state[STATE.cable] = cable_by_gap(gap, state[STATE.length]) if truth[TRUTH.attached] else Cable.EMPTY
    hangs = state[STATE.cable] == Cable.TAUT
    state[STATE.load] = (settings.payload.mass if hangs else settings.payload.hook_mass) * GRAVITY
    state[STATE.payload_push] = machine.inputs[INPUT.payload_force] / machine.physics[PHYSICS.payload_mass]
    state[STATE.encoder_zero] = settings.initial.cable_length
    if noise.linear or noise.body_rate or noise.direction:
        draws = random.standard_normal(14)
        state[STATE.payload_position.start : STATE.payload_velocity.stop] += noise.linear * draws[:6]
        state[STATE.length : STATE.length + 2] += noise.linear * draws[6:8]
        state[STATE.body_rate] += noise.body_rate * draws[8:11]
        turn = frames.turn(draws[11:] / np.linalg.norm(draws[11:]), noise.direction * random.standard_normal())
        state[STATE.direction] = frames.rotate(turn, state[STATE.direction])
    return state
