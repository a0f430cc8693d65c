import json
import subprocess
import sys
from pathlib import Path

import pytest

from varcable_ros.errors import InputError
from varcable_ros.settings.files import layered_values

from helpers import needs_ros

GAIN = "controller.adaptive.position_frequency"


def written(*sections):
    """Each section is a node pattern and its entries, in YAML."""
    Path("fleet.yaml").write_text("".join(f'"{node}": {{ros__parameters: {{{body}}}}}\n' for node, body in sections))
    return "fleet.yaml"


def values(*sections, namespace="", in_process=False):
    return layered_values([written(*sections)], {}, in_process, namespace)


FLEET = ("/red/**", "vehicle.mass: 4.5"), ("/blue/**", "vehicle.mass: 3, winch.encoder_scale: -1")


def test_each_vehicle_gets_its_own_section():
    assert values(*FLEET, namespace="red") == {"vehicle.mass": 4.5}
    assert values(*FLEET, namespace="/blue/") == {"vehicle.mass": 3, "winch.encoder_scale": -1}
    assert values(FLEET[0]) == {"vehicle.mass": 4.5}


@pytest.mark.parametrize(("namespace", "in_process"), [("", False), ("green", False), ("green", True)])
def test_a_file_for_other_vehicles_does_not_leave_ours_on_the_defaults(namespace, in_process):
    with pytest.raises(InputError, match=r"/blue, /red .* --namespace"):
        values(*FLEET, namespace=namespace, in_process=in_process)


def test_a_simulation_of_no_vehicle_in_particular_says_what_it_left_out(capsys):
    assert values(("/**", "seed: 3"), *FLEET, in_process=True) == {"seed": 3}
    assert "/blue, /red do not apply" in capsys.readouterr().err


def test_other_nodes_and_ros_own_parameters_are_ignored(capsys):
    ours = ("/**", "seed: 3, qos_overrides./tf.publisher.depth: 5, qos_overrides: {/a: {publisher: {depth: 1}}}")
    assert values(ours, ("mocap_driver", "port: 1511"), ("/camera/**", "format: rgb8")) == {"seed": 3}
    assert not capsys.readouterr().err
    assert values(ours, ("controler", "payload.mass: 4")) == {"seed": 3}
    assert "`/controler` is none of our nodes" in capsys.readouterr().err


def test_our_settings_under_one_name_of_the_users_own_still_load():
    assert values(("varcable", "payload.mass: 4")) == {"payload.mass": 4}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ([("/**", "payload.mass: 1"), ("/red/controller", "payload.mass: 2")], "1.0 for the estimator, 2.0 for the"),
        ([("controller", f"{GAIN}: 1"), ("generator", f"{GAIN}: 2")], "nodes disagree"),
        ([("/**", "port: 1511")], "`port` is not a setting"),
        ([("/red/con*", "seed: 1")], "no node name"),
        ([("/**", "format: 99")], "Upgrade"),
    ],
)
def test_bad_sections_name_the_cause(sections, message):
    with pytest.raises(InputError, match=message):
        values(*sections)


@pytest.mark.parametrize("stray", ["  winch:\n    friction: 1\n", "winch.friction: 1\n"])
def test_a_key_outside_the_wrapper_is_refused(stray):
    Path("mine.yaml").write_text("/**:\n  ros__parameters:\n    seed: 1\n" + stray)
    with pytest.raises(InputError, match=r"`winch\.friction` stands outside"):
        layered_values(["mine.yaml"], {}, True)


_ASK_ROS = """
import json, sys, rclpy
found = []
for file in sys.argv[2:]:
    rclpy.init(args=["ask", "--ros-args", "--params-file", file])
    node = rclpy.create_node("controller", namespace="/lab/red", automatically_declare_parameters_from_overrides=True)
    found.append(node.get_parameter(sys.argv[1]).value)
    node.destroy_node()
    rclpy.shutdown()
print(json.dumps(found))
"""


@needs_ros
def test_names_wildcards_and_precedence_are_those_of_ros():
    patterns = ["/lab/red/controller", "lab/*/controller", "/**/controller", "/lab/**", "/lab/red/*", "/*", "/lab/*"]
    patterns += ["controller", "/lab/blue/**", "/**/red/**"]
    files, ours = [], []
    for number, pattern in enumerate(patterns):
        for order in (1, -1):
            sections = [("/**", f"{GAIN}: 1.0"), (pattern, f"{GAIN}: 2.0")][::order]
            ours.append(values(*sections, namespace="lab/red")[GAIN])
            files.append(Path("fleet.yaml").rename(f"{number}_{order}.yaml"))
    asked = subprocess.run([sys.executable, "-c", _ASK_ROS, GAIN, *files], capture_output=True, check=True)
    assert ours == json.loads(asked.stdout) and set(ours) == {1, 2}


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"#ROSBAG V2.0\n\0\0", "ROS 1 bag"),
        (b"ULog\x01\x12\x35\x01\0\0", "PX4 ULog"),
        (b"# Onboard parameters for Vehicle 1\n#\n1\t1\tMC_ROLL_P\t6.5\t9\n", "PX4 parameter export"),
        (b"MC_ROLL_P,6.5\r\nMC_PITCH_P,6.5\r\nMAV_SYS_ID,1\r\n", "PX4 parameter export"),
    ],
)
def test_a_file_of_another_kind_is_named(varcable, data, kind):
    Path("given").write_bytes(data)
    for command in (("sim", "--config", "given"), ("report", "given")):
        status, _, error = varcable(*command)
        assert status == 2 and f"this is a {kind}" in error
