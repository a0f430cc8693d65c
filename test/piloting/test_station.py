"""The MAVLink link, against a ground station of our own on loopback or on a pseudo-terminal."""

import math
import os
import select
import socket

import pytest

from varcable_ros.flight.roster import flight_components
from varcable_ros.flight.station.bulletin import Bulletin
from varcable_ros.flight.station.station import Station
from varcable_ros.messages import px4
from varcable_ros.messages.status import Level, Status
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.truth import TRUTH
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.simulation.operator import as_briefed

from helpers import settings_of

common = pytest.importorskip("pymavlink.dialects.v20.common")


@pytest.fixture
def ground():
    """Makes a simulation whose link leads to it."""

    class Ground:
        def __init__(self):
            self.mav, self.heard = common.MAVLink(self, 255, 190), []

        def start(self, scenario, changes):
            url = f"mavlink.url=udpout:127.0.0.1:{radio.getsockname()[1]}"
            self.simulation = Simulation(settings_of(scenario, f"{url} {changes}"))

        def write(self, data):
            radio.sendto(data, self.vehicle)

        def run(self, until):
            while self.simulation.referee.flight_time < until:
                self.simulation.tick()
                while select.select([radio], [], [], 0)[0]:
                    data, self.vehicle = radio.recvfrom(999)
                    self.heard += self.mav.parse_buffer(data)

        def all(self, kind):
            return [message for message in self.heard if message.get_type() == kind]

        def text(self):
            return "".join("\n" * (not piece.chunk_seq) + piece.text for piece in self.all("STATUSTEXT"))

        def winch(self, action, length=0, rate=0, repeat=0, system=1):
            before = len(self.all("COMMAND_ACK"))
            self.mav.command_long_send(system, 169, common.MAV_CMD_DO_WINCH, repeat, 1, action, length, rate, 0, 0, 0)
            self.run(self.simulation.referee.flight_time + 0.2)
            return [ack.result for ack in self.all("COMMAND_ACK")[before:]]

    with socket.socket(type=socket.SOCK_DGRAM) as radio:
        radio.bind(("127.0.0.1", 0))
        yield (ground := Ground())
        ground.simulation.components["mavlink"].close()


def test_a_winch_order_is_obeyed_once_where_it_is_safe_and_refused_otherwise(ground):
    ground.start("piloted", "plant.sticks=[] initial.payload_position=[0,0,3]")
    ground.run(0.5)
    ground.write(b"\xfd\x09no MAVLink at all" * 20)
    assert ground.winch(common.WINCH_RELATIVE_LENGTH_CONTROL, 0.6) == [px4.ACCEPTED]
    assert ground.winch(common.WINCH_RELATIVE_LENGTH_CONTROL, 0.6, repeat=1) == [px4.ACCEPTED]
    assert ground.winch(common.WINCH_RELAXED) == ground.winch(common.WINCH_ABANDON_LINE) == [px4.DENIED]
    assert ground.winch(1, -5) == ground.winch(1, math.nan) == ground.winch(2, 0, math.inf) == [px4.DENIED]
    assert ground.winch(common.WINCH_DELIVER) == [px4.UNSUPPORTED] and ground.winch(1, 1, system=2) == []
    ground.run(4.5)
    status = ground.all("WINCH_STATUS")[-1]
    assert ground.simulation.referee.truth[TRUTH.length] == pytest.approx(2.6, abs=0.04)
    assert (status.line_length, status.tension) == (pytest.approx(2.6, abs=0.04), pytest.approx(2.5, abs=0.3))
    assert "\nwinch order refused: the cable must stay within" in ground.text()
    assert ground.winch(common.WINCH_RATE_CONTROL, 0, -0.3) == [px4.ACCEPTED]
    ground.run(5.7)
    assert ground.all("WINCH_STATUS")[-1].speed == pytest.approx(-0.3, abs=0.1)
    assert ground.winch(common.WINCH_HOLD) == [px4.ACCEPTED]
    ground.run(7.2)
    assert ground.all("WINCH_STATUS")[-1].speed == pytest.approx(0, abs=0.05)


def test_steps_and_faults_are_told_and_a_mission_keeps_its_winch(ground):
    ground.start("delivery", "fault.kind=controller_killed fault.time=1.5")
    ground.run(0.5)
    assert ground.winch(common.WINCH_RETRACT) == [px4.DENIED]
    ground.run(2.5)
    assert "\nreference: taking off" in ground.text()
    assert "\nguard: holding the length: the controller has stopped, and PX4 was asked to take over" in ground.text()
    assert ground.all("STATUSTEXT")[-1].severity <= common.MAV_SEVERITY_WARNING
    ground.winch(common.WINCH_HOLD)
    ground.run(3.3)
    assert ground.all("COMMAND_ACK")[-1].result == px4.RESULT_FAILED


def test_a_status_that_flickers_or_counts_is_told_seldom_and_the_last_one_surely():
    bulletin, told = Bulletin(), []
    for step in range(200):
        text = f"it leans by {step}°" if step % 2 or step > 150 else "x" * 38
        bulletin.hear(Status(0, "controller", Level.WARN, text), now := step * SECOND // 20)
        told += filter(None, [bulletin.next_piece(now)])
    assert len(told) <= 7 and told[-1].text.endswith(b" deg")
    assert [len(piece.text) for piece in told[:2]] == [50, 0]


def test_it_is_off_by_default_and_a_simulation_keeps_it_on_this_computer():
    assert Station not in flight_components(settings_of("piloted"))
    assert Station not in flight_components(as_briefed(settings_of("piloted", "mavlink.url=/dev/ttyS1")))


def test_it_listens_only_where_it_is_told_and_says_when_it_cannot():
    said = []
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        address = taken.getsockname()
        station = Station(settings_of(None, "mavlink.url=udpin:{}:{}".format(*address)), lambda _, it: said.append(it))
        station.step(SECOND)
    assert said[0].level == Level.WARN and "`mavlink.url`" in said[0].text
    station.step(2 * SECOND)
    assert station._port._socket.getsockname() == address
    station.close()


def test_a_serial_device_carries_it():
    ours, theirs = os.openpty()
    station = Station(settings_of(None, f"mavlink.url={os.ttyname(theirs)}"), lambda *_: None)
    station.step(SECOND)
    assert select.select([ours], [], [], 5)[0]
    heartbeat = common.MAVLink(None).parse_buffer(os.read(ours, 999))[0]
    assert (heartbeat.type, heartbeat.get_srcComponent()) == (common.MAV_TYPE_WINCH, 169)
    station.close()
    for end in (ours, theirs):
        os.close(end)
