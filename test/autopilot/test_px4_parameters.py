import json
from pathlib import Path

import pytest

from varcable_ros.autopilot.parameter_file import read_parameters
from varcable_ros.autopilot.parameters import differences, px4_parameters
from varcable_ros.errors import InputError
from varcable_ros.simulation.firmware.start_up import Ports, scripts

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
    script = scripts(settings, Ports(1, 2, 3, 4), "")["px4-rc.simulator"].splitlines()
    started_with = {words[2]: float(words[3]) for words in map(str.split, script) if words[0] == "param"}
    assert values.items() <= started_with.items()


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"COM_OF_LOSS_T": 1.0}, "COM_OF_LOSS_T is 1; set it to 0.3"),
        ({"THR_MDL_FAC": 0.3}, "`px4.thrust_model_factor`"),
        ({"CA_ROTOR1_KM": -0.02}, "CA_ROTOR1_KM is -0.02"),
        ({"CA_ROTOR0_PX": 0.1}, "CA_ROTOR0_PX is 0.1"),
        ({"PWM_AUX_FUNC1": 0}, "no output has function 430"),
    ],
)
def test_each_difference_is_named(changes, named):
    settings = settings_of("delivery")
    (difference,) = differences(settings, exported(settings, PWM_AUX_FUNC1=430) | changes)
    assert named in difference


def test_a_geometry_in_other_units_is_the_same_and_a_missing_gripper_module_shows():
    settings = settings_of("delivery")
    values = {name: 4 * v if name[-3:] in ("_PX", "_PY", "_KM") else v for name, v in exported(settings).items()}
    values["PWM_MAIN_FUNC7"] = 430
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
    Path("a.params").write_text("1\t1\tMC_AIRMODE\t2\t6\n")
    status, printed, _ = varcable("doctor", "--px4-parameters", "a.params")
    assert status == 1 and "MC_AIRMODE is 2; set it to 0" in printed and "THR_MDL_FAC is missing" in printed
