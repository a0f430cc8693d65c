"""Questions to PX4, which its firmware and our imitation must answer alike.

`px4_answers/` holds what the firmware said. To record a release, with VARCABLE_PX4 set as for test_firmware.py:

    python test/px4_dialogues.py [DIALOGUE ...]
"""

import json
import math
import os
import sys
import tempfile
from collections import defaultdict
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from types import SimpleNamespace

from varcable_ros.autopilot import modes
from varcable_ros.autopilot.commands import Command, vehicle_command
from varcable_ros.graph.description import sitl_graph
from varcable_ros.messages import px4
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.model import frames
from varcable_ros.simulation.firmware.installation import Installation
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.simulation.pilot import GO_AHEAD
from varcable_ros.simulation.px4.registry import Registry

from graph_helpers import node_settings, operator, running

ANSWERS = Path(__file__).with_name("px4_answers")
HEARD = (Topic.ODOMETRY, Topic.VEHICLE_STATUS, Topic.FAILSAFE_FLAGS, Topic.COMMAND_ACK, Topic.STATUS, Topic.TRUTH)
HEARD += (Topic.CONTROL_MODE, *Registry.outputs)
SENT = (Topic.VEHICLE_COMMAND, Topic.RATES, Topic.OFFBOARD_MODE, *Registry.inputs)
COMPONENT = 200
HOVER = "initial.state=hovering plant.ground=true initial.heading=0.5 duration=600"
HOVER += " plant.autopilot.time_sync=false"  # the bridge then starts before EKF2 has aligned, as on a vehicle


class Line:
    """To one PX4. `send` and `wait(condition)` come from whoever runs it."""

    def __init__(self):
        self.heard, self.react = defaultdict(list), lambda topic, message: None

    def hear(self, topic, message):
        self.heard[topic].append(message)
        self.react(topic, message)

    def pause(self, seconds):
        until = self.heard[Topic.TRUTH][-1].stamp + seconds * SECOND
        self.wait(lambda: self.heard[Topic.TRUTH][-1].stamp >= until)

    def ask(self, command, seconds=0.3):
        """The results that come within that time."""
        self.heard[Topic.COMMAND_ACK].clear()
        if command:
            self.send(Topic.VEHICLE_COMMAND, replace(vehicle_command(command, 1), source_component=COMPONENT))
        self.pause(seconds)
        return [ack.result for ack in self.heard[Topic.COMMAND_ACK] if ack.target_component == COMPONENT]

    def until_hovering(self):
        self.wait(lambda: any(status.text == GO_AHEAD for status in self.heard[Topic.STATUS][-20:]))
        self.pause(2)

    def modes_since(self, count):
        return [state for state, _ in groupby(status.nav_state for status in self.heard[Topic.VEHICLE_STATUS][count:])]

    def cannot_run(self):
        flags = self.heard[Topic.FAILSAFE_FLAGS][-1]
        return {mode.name: lacking for mode in modes.MODES if (lacking := modes.lacks(mode, flags))}


def gripper(action):
    return Command(px4.COMMAND_GRIPPER, (1, action))


def outdoors(line):
    line.until_hovering()
    first, last = line.heard[Topic.ODOMETRY][0], line.heard[Topic.ODOMETRY][-1]
    answers = {
        "yaw in the first odometry": round(frames.heading(first.q), 1) + 0.0,
        "yaw is true once aligned": abs(frames.heading(last.q) - (math.pi / 2 - 0.5)) < 0.1,
        "the reset counter has changed": first.reset_counter != last.reset_counter,
        "modes that cannot run": line.cannot_run(),
        "gripper, no action": line.ask(gripper(2)),
        "gripper, release": line.ask(gripper(0)),
        "gripper, release while it moves": line.ask(gripper(0)),
        "gripper, once it has had its time": line.ask(None, 3),
        "gripper, release when open": line.ask(gripper(0)),
        "gripper, grab": line.ask(gripper(1), 3),
        "offboard without a signal": line.ask(modes.OFFBOARD.command),
    }
    # The first setpoint starts the fault's clock. The link stalls from 1 s to 2.5 s, and the pilot acts at 1.5 s.
    line.send(Topic.RATES, px4.VehicleRatesSetpoint(0.0, 0.0, 0.0, (0.0, 0.0, -0.45)))
    line.pause(1.2)
    before = len(line.heard[Topic.VEHICLE_STATUS])
    answers["hold, asked while the link stalls"] = line.ask(modes.HOLD.command, 3)
    answers["the mode afterwards, the pilot having chosen land meanwhile"] = line.modes_since(before)[-1]
    return answers


def indoors(line):
    line.until_hovering()
    answers = {
        "modes that cannot run": line.cannot_run(),
        "gripper without its module": line.ask(gripper(0), 2),
        "a spare output that is not assigned": line.ask(Command(px4.COMMAND_SET_ACTUATOR, (1, *[math.nan] * 5))),
    }
    before = len(line.heard[Topic.VEHICLE_STATUS]) - 1
    for mode in (modes.HOLD, modes.ALTITUDE, modes.POSITION, modes.LAND):
        answers[mode.name] = line.ask(mode.command, 0.8)
    line.wait(lambda: line.heard[Topic.VEHICLE_STATUS][-1].arming_state == px4.DISARMED)
    line.pause(0.6)
    return answers | {"modes in turn, until landed and disarmed": line.modes_since(before)}


def registered(line):
    """A mode that replaces Offboard, as `px4.entry: mode` registers it."""
    we = SimpleNamespace(answer=True, can_run=True, signal=False)

    def register(number, name):
        request = px4.RegisterRequest(number, list(name.encode().ljust(25, b"\0")), px4.NAV_OFFBOARD)
        while not (replies := [reply for reply in line.heard[Topic.REGISTER_REPLY] if reply.request_id == number]):
            line.send(Topic.REGISTER_REQUEST, request)
            line.pause(0.5)
        return replies[0]

    def react(topic, message):
        if topic == Topic.CHECK_REQUEST and we.answer:
            line.send(Topic.MODE_CONFIG, px4.ModeConfig(px4.NAV_EXTERNAL[0], True))
            line.send(Topic.CHECK_REPLY, px4.ArmingCheckReply(message.request_id, 0, we.can_run, False))
        elif topic == Topic.TRUTH and we.signal:
            line.send(Topic.OFFBOARD_MODE, px4.OffboardControlMode(True, False))
            if line.heard[Topic.CONTROL_MODE][-1].flag_control_offboard_enabled:
                line.send(Topic.RATES, px4.VehicleRatesSetpoint(0.0, 0.0, 0.0, (0.0, 0.0, -0.52)))

    def shown():
        status, control = line.heard[Topic.VEHICLE_STATUS][-1], line.heard[Topic.CONTROL_MODE][-1]
        flags = {"failsafe": bool(status.failsafe), "offboard": bool(control.flag_control_offboard_enabled)}
        return {"mode": status.nav_state, "intention": status.nav_state_user_intention} | flags

    def choose(**changes):
        vars(we).update(changes)
        line.pause(0.8)
        return line.ask(modes.FIRST_EXTERNAL, 0.4)

    line.react = react
    line.wait(lambda: line.heard[Topic.VEHICLE_STATUS] and line.heard[Topic.TRUTH])
    first = register(1, "Ours")
    answers = {
        "the registration": [first.success, first.mode_id, first.arming_check_id],
        "a second replacement succeeds": register(2, "Other").success,
    }
    line.until_hovering()
    answers["it can be selected"] = bool(line.heard[Topic.VEHICLE_STATUS][-1].can_set_nav_states_mask >> 23 & 1)
    answers["a registration while armed succeeds"] = register(3, "Late").success
    answers["chosen without a signal"] = choose()
    answers["chosen while its check fails"] = choose(signal=True, can_run=False)
    answers["chosen when ready"] = [choose(can_run=True), shown()]
    we.signal = we.answer = False
    line.pause(0.8)
    answers["0.8 s after it has died"] = shown()
    line.pause(1.5)
    answers["once it counts as dead"] = shown()
    line.ask(modes.POSITION.command)
    return answers | {"chosen then, with a signal": [choose(signal=True), shown()]}


DIALOGUES = {
    "outdoors": (
        outdoors,
        f"{HOVER} initial.payload_position=[0,0,2.5] px4.setpoint=rates gripper.travel_time=2 "
        "fault.kind=link_stalled fault.time=1 fault.duration=1.5 "
        "plant.autopilot.take_over_after=0.5 plant.autopilot.pilot_mode=land",
    ),
    "indoors": (indoors, f"{HOVER} plant.autopilot.gnss=false px4.forward_mocap=true plant.autopilot.gripper=none"),
    "registered": (
        registered,
        f"{HOVER} initial.payload_position=[0,0,2.5] px4.setpoint=rates px4.entry=mode plant.offboard_timeout=0.3 "
        "fault.kind=controller_killed",  # the dialogue takes its place
    ),
}


def imitation(changes):
    simulation, line = Simulation(node_settings("field", changes), engages_itself=False), Line()
    simulation.listen(HEARD, lambda topic, message, now: line.hear(topic, message))

    def wait(condition):
        while not condition():
            simulation.tick()

    line.send, line.wait = simulation.send, wait
    return line


@contextmanager
def firmware(changes, installation, out):
    from varcable_ros.nodes.ros_types import RosTypes, message_class, quality, ros_name
    from varcable_ros.nodes.transport import avoid_shared_memory
    from varcable_ros.wire.topics import codec_for

    avoid_shared_memory()
    settings, line, roles = node_settings("field", changes), Line(), ["plant", "estimator", "guard"]
    graph = sitl_graph(settings, out, firmware=installation)
    nodes = [
        replace(node, options=[",".join(roles) if "recorder" in word else word for word in node.options])
        for node in graph.nodes
        if node.name in roles
    ]
    with operator(graph.environment["ROS_DOMAIN_ID"]) as person:

        def endpoint(topic):
            return message_class(codec_for(topic, settings).ros_type), ros_name(topic, settings)

        def keep(topic):
            return lambda message: line.hear(topic, codec_for(topic, settings).decode(message))

        for topic in HEARD:
            person.node.create_subscription(*endpoint(topic), keep(topic), quality(topic, False, False))
        publishers = {t: person.node.create_publisher(*endpoint(t), 10) for t in SENT}
        line.send = lambda topic, message: publishers[topic].publish(
            codec_for(topic, settings).encode(message, RosTypes())
        )
        line.wait = person.wait
        with running(replace(graph, nodes=nodes)):
            yield line


def ask_firmware(name, installation):
    dialogue, changes = DIALOGUES[name]
    with tempfile.TemporaryDirectory() as out, firmware(changes, installation, Path(out)) as line:
        return dialogue(line)


if __name__ == "__main__":
    import conftest  # noqa: F401  (keeps the traffic on this machine)

    px4_build = Installation.find(os.environ["VARCABLE_PX4"], os.environ.get("VARCABLE_AGENT"))
    file = ANSWERS / f"{px4_build.release}.json"
    recorded = json.loads(file.read_text()) if file.exists() else {}
    recorded |= {name: ask_firmware(name, px4_build) for name in sys.argv[1:] or DIALOGUES}
    file.write_text(json.dumps(recorded, indent=2) + "\n")
