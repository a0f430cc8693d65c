import pytest

from varcable_ros.wire.number_view import through_views
from varcable_ros.wire.topics import RECORDED_TOPICS, codec_for

from helpers import flown, needs_ros, settings_of

pytestmark = needs_ros


def test_every_stream_of_a_flight_reads_as_rclpy_reads_it():
    from varcable_ros.nodes.ros_types import decoder, serialised
    from varcable_ros.nodes.shell import STREAMS

    settings, sent = settings_of("field"), {}

    def keep(topic, message, now):
        sent.setdefault(topic, []).append(message)

    for source in ("mocap", "onboard"):
        listen = [(0, lambda simulation: simulation.listen(RECORDED_TOPICS, keep))]
        flown("field", f"duration=0.2 estimator.source={source}", listen)
    topics = [topic for topic in STREAMS if topic in sent and not codec_for(topic, settings).table]
    assert len(topics) >= 7
    for topic in topics:
        codec = codec_for(topic, settings)
        real, read = serialised(codec), decoder(codec)
        for data in map(real.encode, sent[topic][-30:]):
            assert repr(read(data)) == repr(real.decode(data))


def test_a_message_of_another_layout_is_not_read_with_the_old_one():
    from rclpy.serialization import deserialize_message, serialize_message
    from sensor_msgs.msg import JointState

    slow = []

    def deserialise(data):
        slow.append(data)
        return deserialize_message(data, JointState)

    def content(message):
        return list(message.name), message.position.tolist(), message.velocity.tolist()

    read = through_views(content, deserialise)
    for name, position, velocity, slow_reads in [
        (["drum"], [1.0], [], 1),
        (["drum"], [2.0], [], 1),
        (["drüm"], [3.0], [], 2),
        (["drüm"], [], [4.0], 3),
        (["drüm"], [], [5.0], 3),
        (["a", "drum"], [6.0, 7.0], [8.0, 9.0], 4),
        (["a", "drum"], [7.0, 6.0], [9.0, 8.0], 4),
    ]:
        data = serialize_message(JointState(name=name, position=position, velocity=velocity))
        assert read(data) == (name, position, velocity) and len(slow) == slow_reads
    with pytest.raises(RuntimeError):
        read(data[:40])


def test_px4s_messages_are_written_and_read_as_rclpy_does():
    from varcable_ros.nodes.ros_types import decoder, encoder, serialised

    settings, sent = settings_of("field"), {}
    listen = [(0, lambda run: run.listen(RECORDED_TOPICS, lambda topic, message, now: sent.update({topic: message})))]
    for setpoint in ("torque", "rates"):
        flown(
            "field",
            f"duration=1.2 px4.setpoint={setpoint}",
            [*listen, (1, lambda run: run.request("controller", "release"))],
        )
    flat = {topic: codec for topic in sent if (codec := codec_for(topic, settings)).flat}
    assert len(flat) >= 12
    for topic, codec in flat.items():
        real = serialised(codec)
        expected = repr(real.decode(data := real.encode(sent[topic])))
        assert repr(real.decode(encoder(codec)(sent[topic]))) == expected == repr(decoder(codec)(data))
        with pytest.raises(RuntimeError):
            decoder(codec)(data[:9])
