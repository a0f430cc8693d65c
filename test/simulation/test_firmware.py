"""Real PX4 in the loop. VARCABLE_PX4 names its SITL build, and VARCABLE_AGENT the agent if that is not on PATH."""

import json
import os
import socket
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from px4_dialogues import ANSWERS, DIALOGUES, ask_firmware

from varcable_ros.bags.recording import BagChoice, Recording
from varcable_ros.messages import px4
from varcable_ros.messages.topics import Topic
from varcable_ros.simulation.firmware.installation import AGENT_CLOCK, LOOPBACK, Installation, preloading

from graph_helpers import flight_in
from helpers import ROOT, needs_ros, tilt

PX4, AGENT = os.environ.get("VARCABLE_PX4"), os.environ.get("VARCABLE_AGENT")
needs_px4 = pytest.mark.skipif(not PX4, reason="VARCABLE_PX4 names no SITL build of PX4")
VEHICLES = ("paper_vehicle", "x500")
TOO_GUSTY = pytest.mark.xfail(reason="the light payload misses the aim; see docs/results.md")


@pytest.fixture
def fly(varcable):
    def run(scenario, changes="", vehicle=None, *options):
        options += (*(f"--set={change}" for change in changes.split()), *[f"--agent={AGENT}"] * bool(AGENT))
        options += (f"--config={ROOT}/config/{vehicle}.yaml",) * bool(vehicle)
        varcable("sitl", scenario, "--px4", PX4, "--out", "o", *options)
        return json.loads(Path("o/metrics.json").read_text())

    return run


def last_mode():
    with Recording(BagChoice(Path("o"))) as recording:
        return [status.nav_state for _, status, _ in recording.read([Topic.VEHICLE_STATUS])][-1]


@needs_px4
@pytest.mark.parametrize("name", DIALOGUES)
def test_the_firmware_still_answers_as_recorded(name):
    build = Installation.find(PX4, AGENT)
    assert ask_firmware(name, build) == json.loads((ANSWERS / f"{build.release}.json").read_text())[name]


@needs_px4
@pytest.mark.parametrize(
    ("vehicle", "changes", "bound"),
    [
        *(("paper_vehicle", f"px4.setpoint={kind}", 0.03) for kind in ("torque", "rates")),
        *(pytest.param("x500", f"px4.setpoint={kind}", 0.03, marks=TOO_GUSTY) for kind in ("torque", "rates")),
        ("hexarotor", "px4.setpoint=torque", 0.03),
        *((None, f"estimator.source=onboard initial.heading={heading}", 0.15) for heading in (-2, 0.5, 3)),
        (None, "plant.autopilot.gnss=false px4.forward_mocap=true", 0.03),
    ],
)
def test_field(fly, vehicle, changes, bound):
    metrics = fly("field", changes, vehicle, "--namespace=uav")
    assert metrics["outcome"] == "completed", metrics["reason"]
    assert metrics["rmse_last_10s"]["payload_position"] < bound


@needs_px4
@pytest.mark.parametrize("gripper", ["px4", "actuator", "service"])
@pytest.mark.parametrize("vehicle", VEHICLES)
def test_delivery(fly, vehicle, gripper):
    metrics = fly(
        "delivery", f"gripper.kind={gripper} mission.destination=[2,0,0] mission.winching_altitude=3.5", vehicle
    )
    assert metrics["reason"] == "delivered, landed and disarmed" and metrics["delivery"]["miss"] < 0.1


@needs_px4
def test_a_delivery_to_a_fix_outlasts_a_new_origin(fly):
    place = "estimator.source=onboard reference.destination_fix=[47.39778,8.54562] mission.winching_altitude=3.5"
    metrics = fly("delivery", f"{place} fault.kind=origin_reset fault.time=24 fault.size=50")
    assert metrics["reason"] == "delivered, landed and disarmed" and metrics["delivery"]["miss"] < 0.2


@needs_px4
@pytest.mark.parametrize(
    ("fault", "mode"),
    [
        ("pilot_takes_over fault.duration=0.05", px4.NAV_POSITION),
        (
            "link_stalled fault.duration=1.5 plant.autopilot.take_over_after=0.7 plant.autopilot.pilot_mode=land",
            px4.NAV_LAND,
        ),
        ("controller_killed", px4.NAV_HOLD),
        ("estimator_killed", px4.NAV_HOLD),
        ("estimator_killed plant.autopilot.gnss=false px4.forward_mocap=true", None),
        ("agent_killed", None),
    ],
)
def test_px4_ends_up_in_control(fly, fault, mode):
    assert "lost" not in fly("field", f"duration=9 fault.time=5 fault.kind={fault}")["reason"]
    track = flight_in("o").track
    assert not track.body.offboard[track.t > 5.6].any() and track.body.armed[-1]
    assert np.degrees(tilt(track).max()) < 35 and mode in (None, last_mode())


def test_a_program_that_listens_everywhere_is_kept_on_loopback():
    program = "import socket; s = socket.socket(type=socket.SOCK_DGRAM); s.bind(('', 0)); print(s.getsockname()[0])"
    address = subprocess.check_output([sys.executable, "-c", program], env=preloading(os.environ, LOOPBACK), text=True)
    assert address.strip() == "127.0.0.1"


@pytest.mark.parametrize(("submessage", "told"), [(15, (1007, 5, 1007, 5, 7, 5)), (9, (1, 2, 3, 4, 7, 5))])
def test_the_agent_tells_px4_the_simulated_time_and_nothing_else_changes(submessage, told):
    head = struct.pack("<4B2BH", 129, 0, 0, 0, submessage, 1, 24)
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        sent = head + struct.pack("<6I", 1, 2, 3, 4, 7, 5)
        program = f"import socket; socket.socket(type=2).sendto({sent}, {listener.getsockname()})"
        environment = preloading(os.environ | {"VARCABLE_CLOCK_LEAD": "1000"}, AGENT_CLOCK)
        subprocess.check_call([sys.executable, "-c", program], env=environment)
        assert listener.recv(99) == head + struct.pack("<6I", *told)


@pytest.fixture
def broken_build():
    """A PX4 that ends at once, and an agent that only listens."""
    Path("build/etc/init.d-posix").mkdir(parents=True)
    Path("build/etc/init.d-posix/rcS").touch()
    Path("build/bin").mkdir()
    agent = "import os, socket, sys, time; s = socket.socket(type=2); s.bind(('', int(sys.argv[3])))\n"
    agent += f"print(os.getpid(), file=open({str(Path('agent.pid').absolute())!r}, 'w'), flush=True); time.sleep(300)"
    for path, text in {"build/bin/px4": "#!/bin/sh\nexit 3", "agent": f"#!{sys.executable}\n{agent}"}.items():
        Path(path).write_text(text)
        Path(path).chmod(0o755)


@needs_ros
@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--px4 nowhere", "nowhere is no SITL build"),
        ("--px4 build --agent nothing", "nothing is no program"),
        ("--agent ./agent", "goes with real PX4"),
        ("--px4 build --agent ./agent --lockstep", "cannot be flown with lockstep"),
        ("--px4 build --agent ./agent --set plant.autopilot.gnss=false", "px4.forward_mocap"),
        ("--px4 build --agent ./agent --set fault.kind=nan_quaternion", "needs the imitated PX4"),
    ],
)
def test_bad_input_is_named(varcable, broken_build, options, named):
    status, _, complaint = varcable("sitl", *options.split())
    assert status == 2 and named in complaint


@needs_ros
@pytest.mark.sweep
def test_the_card_fails_on_a_px4_that_dies(varcable, broken_build):
    options = "--px4", "build", "--agent", "./agent", "--out", "o"
    assert "Choose from torque, rates" in varcable("px4-check", "loop", *options)[2]
    assert varcable("px4-check", "kill", *options)[0] == 1
    (row,) = Path("o/card.md").read_text().splitlines()[2:]
    assert "px4 ended with status 3" in row and row.endswith("| FAILED |")


@needs_ros
def test_a_px4_that_dies_is_named_and_its_agent_is_ended(varcable, broken_build):
    status, printed, _ = varcable("sitl", "--px4", "build", "--agent", "./agent", "--out", "o")
    assert status == 1 and "px4 ended with status 3" in printed
    assert not Path("/proc", Path("agent.pid").read_text().strip()).exists()
