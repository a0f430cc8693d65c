"""What `varcable new` writes is installed by pip, and flies."""

import json
import runpy
from pathlib import Path

import pytest
from installing import pip_install

from varcable_ros.plugins import registry


@pytest.mark.parametrize("arguments", [*registry.KINDS, "law --python"])
def test_each_template_installs_and_passes_its_own_tests(varcable, monkeypatch, arguments):
    kind, *options = arguments.split()
    name = f"My-{kind}{len(options)}"
    assert varcable("new", kind, name, *options, "--out", "package")[0] == 0
    assert not registry.exists(kind, name)
    monkeypatch.syspath_prepend(pip_install("package", "site"))
    assert any(f".{name}." in key for key in json.loads(varcable("settings", "--json")[1]))
    (file,) = Path("package").resolve().glob("test_*.py")
    tests = [test for title, test in runpy.run_path(str(file)).items() if title.startswith("test_")]
    assert tests
    for test in tests:
        test()


@pytest.mark.parametrize("name", ["adaptive", "tilt_max", "../up", "a b", "9", "x" * 50, 'a"\nb'])
def test_a_name_that_cannot_work_is_refused(varcable, name):
    status, _, error = varcable("new", "law", name, "--out", "package")
    assert status == 2 and ("Choose another" in error or "cannot name" in error) and not Path("package").exists()


def test_a_users_work_is_never_overwritten(varcable):
    varcable("new", "law", "mine")
    (code := Path("varcable-law-mine/varcable_law_mine/__init__.py")).write_text("my work")
    status, _, error = varcable("new", "law", "mine")
    assert status == 2 and "nothing was written" in error and code.read_text() == "my work"
