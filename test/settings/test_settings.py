import codecs
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from varcable_ros.errors import InputError
from varcable_ros.settings.files import built_in_scenarios, load_settings, write_parameter_file
from varcable_ros.settings.schema import KEYS, Settings
from varcable_ros.settings.text import parse_yaml
from varcable_ros.settings.validation import checked_values

from helpers import settings_of

CLEAN = (
    "# Größe\nduration: 5.0\npayload:\n  mass: 2.5\nestimator.mocap_noise: 0.001\nreference: {x: '2', y: t, z: '1'}\n"
)


def loaded(data):
    Path("mine.yaml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return load_settings("mine.yaml")


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        "---\n" + CLEAN.replace("5.0", "5").replace("0.001", "1e-3").replace("'", ""),
        CLEAN.replace("5.0", "05").replace("  mass", "\u00a0\u00a0mass"),
        "/**:\n  ros__parameters:\n    use_sim_time: false\n" + "".join(f"    {line}\n" for line in CLEAN.splitlines()),
    ],
    ids=range(8),
)
def test_files_as_people_save_them(data):
    assert loaded(data) == loaded(CLEAN)
    assert loaded(data).payload.mass == 2.5


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("payload: {mas: 2}", r"mine\.yaml: `payload\.mas` is not a setting\. Did you mean `payload\.mass`"),
        ("thrust_scale: 2", r"Did you mean `plant\.thrust_scale`"),
        ("payload.mass: -2", "`payload.mass` is `-2`, but takes a number from 0.05 to 200 kg"),
        ("payload.mass: nan", "from 0.05 to 200 kg"),
        ("payload.mass: true", "from 0.05 to 200 kg"),
        ("payload.mass: 2,5", "decimals with a point"),
        ("payload.mass:", "takes a number"),
        ("plant.wind_force: [1, 2]", "a list of 3 numbers from -100 to 100 N"),
        ("controller.law: pid", "one of adaptive, paper"),
        ("payload: 2", "is a section"),
        ("duration: 1\nduration: 2", "line 2: `duration` appears twice"),
        ("payload.mass: 1\npayload: {mass: 2}", "set twice"),
        ("payload:\n\tmass: 2", "line 2.*not tabs"),
        ("", "holds no settings"),
        ("format: 99", "Upgrade"),
        ("extends: mine.yaml", "circle"),
        ("extends: feild", "Did you mean `field`"),
        ("generator.length_min: 30", "below `generator.length_max`"),
        ("reference.x: t", "Set all three"),
        ("reference.file: a.csv", "`reference.kind` is formula"),
        ("a: {ros__parameters: {seed: 1}}\nb: {ros__parameters: {seed: 2}}", "nodes disagree"),
        ("a: " + "[" * 5000, "nests deeper|nesting depth"),
        ("a: &a [*a]", "nests deeper"),
        ("a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9)), "over 50000 values"),
        ("#" * 300_000, "over the limit of 256 KiB"),
        ("winch.joint: größe".encode("cp1252"), "line 1: this is not UTF-8"),
        (b"\x89PNG\0\0", "not a text file"),
    ],
    ids=range(27),
)
def test_bad_files_name_the_cause(data, message):
    with pytest.raises(InputError, match=message):
        loaded(data)


@given(st.sampled_from(list(KEYS)), st.text("01e.-,[]{}: an\n'&*!", max_size=12))
def test_any_value_is_typed_or_refused_in_words(key, text):
    with suppress(InputError):
        value = checked_values({key: parse_yaml(text, "test")}, "test")[key]
        assert type(value) is type(KEYS[key].default)


def test_layers_apply_in_order_and_sim_only_in_process():
    Path("first.yaml").write_text("payload.mass: 1\nseed: 4")
    Path("second.yaml").write_text("payload.mass: 3\nduration: 7")
    settings = settings_of("paper-sim3", "duration=9", ["first.yaml", "second.yaml"])
    assert (settings.seed, settings.payload.mass, settings.duration, settings.estimator.source) == (4, 3, 9, "truth")
    assert load_settings("paper-sim3", in_process=False).estimator.source == "mocap"


@pytest.mark.parametrize("scenario", built_in_scenarios())
def test_every_scenario_survives_a_parameter_file(scenario):
    settings = load_settings(scenario)
    write_parameter_file(Path("all.yaml"), settings.flat(), "two\nlines")
    assert load_settings(None, ["all.yaml"]) == settings != Settings()


def test_every_default_is_in_its_own_range():
    assert checked_values(Settings().flat(), "defaults") == {name: key.default for name, key in KEYS.items()}
