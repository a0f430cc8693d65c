"""The manual's commands as written: run where they can be, and otherwise held to the real parsers."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from varcable_ros.cli import send
from varcable_ros.settings.files import load_settings, parse_assignments
from varcable_ros.settings.schema import KEYS

from helpers import ROOT, needs_ros
from manual.reference import SERVICES, launch_modules
from manual.script import STEPS, File, commands_of


@pytest.fixture
def follow(tmp_path):
    """Takes steps in a folder like a fresh clone. What pip installs stays in there."""
    for folder in ("config", "examples/policy"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (site := tmp_path / ".site").mkdir()
    (site / "sitecustomize.py").write_text(f"import site\nsite.addsitedir({str(site)!r})\n")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "PYTHONPATH": f"{ROOT}:{site}",
        "PIP_TARGET": str(site),
        "PIP_UPGRADE": "1",
        "PIP_NO_INDEX": "1",
        "PIP_NO_DEPS": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # which is how pip spells "without it"
    }

    def take(step):
        if isinstance(step, File):
            Path(step.name).write_text(step.text, encoding="utf-8")
        else:
            done = subprocess.run(["bash", "-c", step.line], env=environment, capture_output=True, text=True)
            said = f"{step.line}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
            assert done.returncode == step.status and "Traceback" not in done.stderr, said

    return take


@needs_ros
@pytest.mark.parametrize("whole", [False, pytest.param(True, marks=pytest.mark.sweep)], ids=["short", "all"])
def test_the_commands_run(follow, varcable, whole):
    """In one folder, as guides go on from the tutorial. The short ones run in this process, which is quicker."""
    missing, ran = [], set()
    for steps in STEPS.values():
        installs = False
        for step in steps:
            if isinstance(step, File):
                follow(step)
            elif step.runs_here and not (step in ran and step.options):
                installs |= step.words[0] == "pip"
                if not whole and (installs or step.is_long or any(map(step.reads, missing))):
                    missing.append(step.makes)
                    continue
                ran.add(step)
                if step.options and not whole:
                    status, *said = varcable(*step.words[1:])
                    assert status == step.status, (step.line, *said)
                else:
                    follow(step)
    assert len(ran) > 15


def check_varcable(options):
    if options.command == "send":
        in_a_file = options.numbers and options.numbers[0].endswith(".yaml")
        assert in_a_file or send._message(options.name, options.numbers) or options.name in SERVICES
    else:
        assert set(parse_assignments(options.set)) <= set(KEYS)
    if getattr(options, "scenario", None):
        load_settings(options.scenario, [], parse_assignments(options.set))


def check_ros2(verb, words):
    if verb == "launch":
        arguments = launch_modules()[words[1]]["ARGUMENTS"]
        required = {name for name, (default, _) in arguments.items() if default is None}
        assert words[0] == "varcable_ros" and required <= {w.partition(":=")[0] for w in words[2:]} <= set(arguments)
    elif verb == "param":
        assert KEYS[words[2]].live and words[1].endswith(words[2].partition(".")[0])
    else:
        assert verb == "run" and words[0] != "varcable_ros"


@pytest.mark.parametrize("page", STEPS)
def test_the_commands_that_cannot_run_here_are_well_formed(page):
    for command in (command for command in commands_of(STEPS[page]) if not command.runs_here):
        program, *words = command.words
        if command.options:
            check_varcable(command.options)
        elif program == "ros2":
            check_ros2(words[0], words[1:])
        elif program == "make":
            assert re.search(rf"^{words[0]}:", (ROOT / "Makefile").read_text(), re.MULTILINE), command.line
        elif program == "pip":
            extras = (ROOT / "setup.py").read_text().partition("extras_require")[2]
            assert all(f'"{extra}":' in extras for extra in words[-1].strip(".[]").split(",")), command.line
