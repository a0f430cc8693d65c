import pytest

from varcable_ros.drives.current import CurrentKeeper
from varcable_ros.drives.keeper import Lookout
from varcable_ros.messages.drivers import Encoder
from varcable_ros.messages.state import STATE, Cable
from varcable_ros.messages.time import PERIOD
from varcable_ros.messages.winch import WINCH_DEMAND
from varcable_ros.model.dynamics import GRAVITY

from helpers import settings_of

FIELD = settings_of("field")
WINCH, HOOK, WEIGHT = FIELD.winch, FIELD.payload.hook_mass * GRAVITY, FIELD.payload.mass * GRAVITY


@pytest.mark.parametrize("load", [HOOK, WEIGHT])
def test_a_drum_that_was_bare_at_a_correction_is_held_once_it_bears_a_load(load):
    lookout = Lookout(FIELD)
    keeper = CurrentKeeper(FIELD, lookout)
    lookout.note_encoder(Encoder(stamp=0, joints=(), angles=(0.0,), rates=(0.0,), efforts=()))
    state = STATE.pack(cable=Cable.SLACK, load=HOOK, drum_length=2.0, load_factor=1).tolist()
    keeper.note_state(state)
    lookout.note_state(state)
    keeper.note_correction(0.5)
    lookout.note_state(STATE.pack(cable=Cable.TAUT, load=load, drum_length=2.0, load_factor=1).tolist())
    for _ in range(300):
        keeper.follow(WINCH_DEMAND.pack(active=1, current=load / WINCH.pull_per_ampere).tolist(), PERIOD)
    command, _ = keeper.hold(PERIOD, tripped=False)
    assert WINCH.pull_of(command) == pytest.approx(load, rel=0.05)


@pytest.mark.parametrize("way", [1, -1])
def test_a_brisk_drum_is_braked_before_it_trips_the_guard(way):
    lookout = Lookout(FIELD)
    keeper = CurrentKeeper(FIELD, lookout)
    rate = 0.97 * way * WINCH.speed_max / (WINCH.encoder_scale * WINCH.drum_radius)
    lookout.note_encoder(Encoder(stamp=0, joints=(), angles=(0.0,), rates=(rate,), efforts=()))
    state = STATE.pack(cable=Cable.TAUT, load=WEIGHT, drum_length=10.0, load_factor=1).tolist()
    keeper.note_state(state)
    lookout.note_state(state)
    command = keeper.follow(WINCH_DEMAND.pack(active=1, current=WEIGHT / WINCH.pull_per_ampere).tolist(), PERIOD)
    assert 0.02 < way * (WINCH.pull_of(command) / WEIGHT - 1) <= 0.2501
