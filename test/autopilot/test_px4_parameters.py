import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.autopilot.battery_parameters import battery_parameters
from varcable_ros.autopilot.parameter_file import read_parameters
from varcable_ros.autopilot.parameters import differences, px4_parameters
from varcable_ros.autopilot.serial_link import serial_link
from varcable_ros.errors import InputError
from varcable_ros.simulation.firmware.start_up import Ports, scripts, wiring

from helpers import ROOT, settings_of

X500 = ROOT / "config/x500.yaml"


def exported(settings, **changes):
    return {name: value for name, value, *_ in px4_parameters(settings)} | changes


def test_the_file_the_simulation_and_the_comparison_agree(varcable):
    status, printed, _ = varcable("px4-parameters", "--config", X500, "--out", "o", "--json")
    settings, values = settings_of(configs=[X500]), read_parameters(Path("o/px4.params"))
    assert status == 0 and values == json.loads(printed)["parameters"] and not list(differences(settings, values))
    rows = Path("o/px4.params").read_text().splitlines()
    assert {"1\t1\tTHR_MDL_FAC\t0.7\t9", "1\t1\tMC_AIRMODE\t0\t6", "1\t1\tCA_ROTOR2_PY\t-0.177\t9"} <= set(rows)
    assert values["MPC_THR_HOVER"] == pytest.approx(2.7 * 9.81 / 48, abs=0.005)


@pytest.mark.parametrize(
    "changes", ["", "px4.forward_mocap=true plant.autopilot.gnss=false safety.battery_reserve=0.4"]
)
def test_real_px4_starts_with_the_file_and_the_wiring_alone(varcable, changes):
    changes = f"reference.kind=delivery gripper.pin=3 {changes}"
    varcable("px4-parameters", "--out=o", "--set=cable.length=generator", *(f"--set={c}" for c in changes.split()))
    settings, file = settings_of(None, f"cable.length=generator {changes}"), read_parameters(Path("o/px4.params"))
    script = scripts(settings, Ports(1, 2, 3, 4), "")["px4-rc.simulator"].splitlines()
    started_with = {words[2]: float(words[3]) for words in map(str.split, script) if words[0] == "param"}
    added = {name: value for name, value, *_ in wiring(settings)}
    assert file.pop("PWM_AUX_DIS3") == 2000 and file["COM_PREARM_MODE"] == file["COM_LOW_BAT_ACT"] == 2
    file["PWM_MAIN_FUNC13"] = file.pop("PWM_AUX_FUNC3")
    assert started_with == file | added and not file.keys() & added.keys()
    assert {name for name in added if not name.startswith(("PWM_MAIN_FUNC", "SIM_BAT_", "SDLOG_"))} == {
        "UXRCE_DDS_PTCFG"
    }


def test_no_output_is_guessed(varcable):
    printed = varcable("px4-parameters", "--out=o", "--set=cable.length=generator", "--set=reference.kind=delivery")[1]
    assert "a Disarmed value of 2000" in printed and "PWM_" not in Path("o/px4.params").read_text()


@given(st.floats(0.05, 0.5))
def test_the_battery_thresholds_rise_within_px4s_ranges(reserve):
    values = {name: value for name, value, *_ in battery_parameters(reserve)}
    assert 0.03 <= values["BAT_EMERGEN_THR"] < values["BAT_CRIT_THR"] < values["BAT_LOW_THR"] <= 0.5
    assert 0.05 <= values["BAT_CRIT_THR"] <= min(reserve, 0.25) and values["BAT_LOW_THR"] >= 0.12


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"COM_OF_LOSS_T": 1.0}, "COM_OF_LOSS_T is 1; set it to 0.3"),
        ({"THR_MDL_FAC": 0.3}, "`px4.thrust_model_factor`"),
        ({"CA_ROTOR1_KM": -0.02}, "CA_ROTOR1_KM is -0.02"),
        ({"CA_ROTOR0_PX": 0.1}, "CA_ROTOR0_PX is 0.1"),
        ({"PWM_AUX_FUNC1": 0}, "no output has function 430"),
        ({"PWM_AUX_DIS1": 1000}, "PWM_AUX_DIS1 is 1000, so a kill would open the gripper; set it to 2000"),
        ({"PWM_AUX_REV": 5}, "set it to 1000, and `gripper.holding_pulse` too"),
        ({"PWM_AUX_MAX1": 1700}, "set it to 1700"),
        ({"PWM_AUX_FAIL1": 1000}, "a flight termination would open"),
        ({"COM_PREARM_MODE": 0}, "COM_PREARM_MODE is 0; set it to 2"),
        ({"COM_LOW_BAT_ACT": 0}, "COM_LOW_BAT_ACT is 0; set it to 2"),
        ({"BAT_LOW_THR": 0.15}, "BAT_CRIT_THR is 0.2, and must lie below BAT_LOW_THR"),
    ],
)
def test_each_difference_is_named(changes, named):
    settings = settings_of("delivery", "safety.battery_reserve=0.2")
    (difference,) = differences(settings, exported(settings, PWM_AUX_FUNC1=430, PWM_AUX_DIS1=2000) | changes)
    assert named in difference


def test_a_pin_that_drives_a_motor_is_named():
    settings = settings_of("delivery", "gripper.pin=2")
    (difference,) = differences(settings, exported(settings, PWM_AUX_FUNC2=102))
    assert "PWM_AUX_FUNC2 drives a motor" in difference


@pytest.mark.parametrize(
    ("port", "baud", "release", "load"), [(102, 921600, 16, 0.92), (102, 115200, 17, 4.08), (1000, 57600, 17, None)]
)
def test_the_load_of_a_serial_link(port, baud, release, load):
    link = serial_link({"UXRCE_DDS_CFG": port, "SER_TEL2_BAUD": baud, "SER_TEL1_BAUD": 57600}, release)
    assert (link and link.load) == pytest.approx(load)


def test_a_geometry_in_other_units_is_the_same_and_a_missing_gripper_module_shows():
    settings = settings_of("delivery")
    values = {name: 4 * v if name[-3:] in ("_PX", "_PY", "_KM") else v for name, v in exported(settings).items()}
    values |= {"PWM_MAIN_FUNC7": 430, "PWM_MAIN_DIS7": 2000}
    assert not list(differences(settings, values))
    del values["PD_GRIPPER_TYPE"], values["PD_GRIPPER_EN"]
    (difference,) = differences(settings, values)
    assert "no gripper module" in difference


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("# Stack: PX4 Pro\r\n1\t1\tMC_AIRMODE\t0\t6\r\n1\t1\tTHR_MDL_FAC\t0.699999988079071045\t9\r\n", "utf-16"),
        ("MC_AIRMODE,0\n\nTHR_MDL_FAC,0.7\n", "utf-8-sig"),
    ],
)
def test_exports_are_read_as_they_are_saved(text, encoding):
    Path("a.params").write_text(text, encoding=encoding, newline="")
    assert read_parameters(Path("a.params")) == pytest.approx({"MC_AIRMODE": 0, "THR_MDL_FAC": 0.7})


@pytest.mark.parametrize("text", ["vehicle:\n  mass: 5\n", "1\t1\tTHR_MDL_FAC\tabc\t9\n", "# nothing\n"])
def test_another_file_is_refused(text):
    Path("a.params").write_text(text)
    with pytest.raises(InputError, match=r"a\.params.*Export"):
        read_parameters(Path("a.params"))


def test_doctor_compares_an_export(varcable):
    Path("a.params").write_text("MC_AIRMODE,2\nUXRCE_DDS_CFG,102\nSER_TEL2_BAUD,115200\n")
    status, printed, _ = varcable("doctor", "--px4-parameters", "a.params")
    assert status == 1 and "MC_AIRMODE is 2; set it to 0" in printed and "THR_MDL_FAC is missing" in printed
    assert "fail serial link: too slow" in printed and "set SER_TEL2_BAUD to 921600" in printed


def test_doctor_fails_on_a_vehicle_that_it_cannot_hear(varcable):
    status, printed, _ = varcable("doctor", "--config", X500)
    (failure,) = (line for line in printed.splitlines() if line.startswith("fail"))
    assert status == 1 and "heard" in failure
