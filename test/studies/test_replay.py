import json
from contextlib import closing
from pathlib import Path

from varcable_ros.bags.writer import PlainRecorder
from varcable_ros.flight.bus import settings_note
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.simulation.in_process import START_NS
from varcable_ros.wire.topics import RECORDED_TOPICS

from helpers import flown, settings_of


def test_a_recording_that_begins_just_before_engaging_replays(varcable):
    """The replayed controller has not heard PX4's status by the time of the recorded request."""
    with closing(PlainRecorder(Path("bag"), settings_of("field"))) as recorder:

        def record_and_engage(simulation):
            for _ in range(160):
                simulation.tick()
            simulation.listen(RECORDED_TOPICS, recorder.add)
            recorder.add(
                Topic.SETTINGS, settings_note("controller", simulation.settings, True, START_NS), START_NS + SECOND
            )
            for _ in range(5):
                simulation.tick()
            assert simulation.request("controller", "engage")[0]

        flown("field", "duration=2", [(0, record_and_engage)], engages_itself=False)
    assert json.loads(varcable("replay", "bag", "--json")[1])["compared_steps"] > 150
