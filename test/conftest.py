import os
from contextlib import suppress

import pytest
from hypothesis import settings

from varcable_ros.graph.isolation import isolated_environment, private_domain

# Before any node starts: all ROS traffic stays on this machine, in a domain that nothing else uses.
_environment = isolated_environment(private_domain())
os.environ.clear()
os.environ.update(_environment)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
# Hypothesis also draws the literals of whatever has been imported, so its examples would depend on the order of tests.
with suppress(ImportError):  # a release too old to do so
    from hypothesis.internal.conjecture import providers

    providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def varcable(capsys):
    """Runs the command in this process. Gives the exit status, standard output and standard error."""
    from varcable_ros.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
