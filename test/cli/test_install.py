"""The lists of dependencies, and an install that mixes apt's packages with pip's."""

import re
import sys
from pathlib import Path
from types import ModuleType
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement

from varcable_ros.cli.python_packages import require_whole_packages

from helpers import ROOT


def companion_requirements():
    lines = (line.partition("#")[0].strip() for line in (ROOT / "requirements.txt").read_text().splitlines())
    return {wanted.name: wanted.specifier for wanted in map(Requirement, filter(None, lines))}


def test_the_companion_install_has_every_dependency():
    required = re.findall(
        r'"([a-z-]+)[<>=]',
        (ROOT / "setup.py").read_text().partition("install_requires")[2].partition("extras_require")[0],
    )
    assert len(required) > 5 and set(required) <= set(companion_requirements())


def test_no_python_package_comes_from_both_apt_and_pip():
    keys = [entry.text for entry in ElementTree.parse(ROOT / "package.xml").getroot() if entry.tag.endswith("depend")]
    assert [key for key in keys if key.startswith("python")] == ["python3-venv"]
    making = re.findall(r"^python3 -m venv .*", (ROOT / "docs/install.md").read_text(), re.MULTILINE)
    assert making == ["python3 -m venv .venv"]


def test_pytest_is_one_under_which_jazzys_launch_plugins_work():
    extra = Requirement(re.search(r'"(pytest[<>=][^"]*)"', (ROOT / "setup.py").read_text())[1]).specifier
    for allowed in (extra, companion_requirements()["pytest"]):
        assert "8.3.5" in allowed and "8.4.0" not in allowed and "9.0.0" not in allowed


@pytest.fixture
def installed_twice(tmp_path, monkeypatch):
    """Gives the function that imports the package's second folder from the places named."""
    for origin, version in (("apt", "1.0"), ("pip", "2.0")):
        (record := tmp_path / origin / f"plots-{version}.dist-info").mkdir(parents=True)
        (record / "METADATA").write_text(f"Name: plots\nVersion: {version}\n")
        (record / "RECORD").write_text("plots_toolkits/solid.py,,\n")
        (tmp_path / origin / "plots_toolkits").mkdir()
        (tmp_path / origin / "plots_toolkits/solid.py").touch()
        monkeypatch.syspath_prepend(tmp_path / origin)

    def imported_from(*origins):
        module = ModuleType("plots_toolkits")
        module.__path__ = [str(tmp_path / origin / "plots_toolkits") for origin in origins]
        monkeypatch.setitem(sys.modules, module.__name__, module)

    return imported_from


def test_paper_refuses_a_package_that_is_half_apts_before_it_flies(installed_twice, varcable):
    installed_twice("apt")
    status, _, error = varcable("paper", "--out", "o")
    assert status == 1 and "plots is installed twice" in error and "--system-site-packages" in error
    assert not Path("o").exists()


@pytest.mark.parametrize("origins", [["pip"], ["pip", "apt"]])
def test_a_package_that_hides_its_other_copy_is_whole(installed_twice, origins):
    installed_twice(*origins)
    assert require_whole_packages() is None
