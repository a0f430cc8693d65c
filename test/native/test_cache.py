import multiprocessing
import os
import signal
from importlib.util import find_spec

import casadi as ca
import pytest

from varcable_ros.errors import SetupError
from varcable_ros.native import acados, cache
from varcable_ros.native.kernel import Kernel, compile_function, function

from helpers import flown


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("VARCABLE_CACHE", str(tmp_path / "a cache"))
    return tmp_path / "a cache"


def scaled_by(factor):
    x = ca.SX.sym("x")
    kernel = Kernel(compile_function(function("scaled", {"x": x}, {"y": factor * x})))
    kernel.x[0] = 1
    kernel.run()
    return kernel.y[0]


def test_entries_are_named_by_content(empty_cache):
    assert [scaled_by(3), scaled_by(4), scaled_by(3)] == [3, 4, 3]
    assert len(list(empty_cache.glob("*/kernel.so"))) == 2


def test_gains_masses_and_weights_compile_nothing(monkeypatch):
    flown("field", "duration=0.1 cable.length=generator")
    monkeypatch.setenv("CC", "no-such-compiler")
    changes = (
        "payload.mass=1.5 vehicle.mass=4 controller.adaptive.position_frequency=1 generator.input_weight=1 "
        "generator.horizon=3"
    )
    assert (
        flown("field", f"duration=0.5 cable.length=generator reference.x=t {changes}").metrics["generator"]["solves"]
        > 5
    )


def test_a_missing_compiler_is_named(empty_cache, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(SetupError, match=r"C compiler `no-such-compiler`.*build-essential"):
        scaled_by(5)


def in_processes(count, job):
    processes = [multiprocessing.get_context("fork").Process(target=job) for _ in range(count)]
    for process in processes:
        process.start()
    for process in processes:
        process.join(60)
    return [process.exitcode for process in processes]


def test_an_interrupted_build_is_done_again(empty_cache):
    def die(folder):
        (folder / "half").touch()
        os.kill(os.getpid(), signal.SIGKILL)

    assert in_processes(1, lambda: cache.cached("thing", ["a"], die)) == [-signal.SIGKILL]
    folder = cache.cached("thing", ["a"], lambda folder: (folder / "whole").touch())
    assert (folder / "whole").exists() and not (folder / "half").exists()


def test_first_runs_at_once_build_once(empty_cache, tmp_path):
    def build(folder):
        (tmp_path / f"built by {os.getpid()}").touch()
        scaled_by(6)

    assert in_processes(4, lambda: cache.cached("thing", ["a"], build)) == [0] * 4
    assert len(list(tmp_path.glob("built by *"))) == 1


@pytest.mark.skipif(find_spec("acados_template") is not None, reason="the user's own acados is built for this machine")
def test_a_processor_without_avx2_gets_a_message(monkeypatch):
    features = acados.processor_features()
    assert "AVX2" in features
    monkeypatch.setattr(acados, "processor_features", lambda: features | {"AVX2": False})
    monkeypatch.setattr(acados.platform, "machine", lambda: "x86_64")
    with pytest.raises(SetupError, match="lacks AVX2"):
        acados.installation.__wrapped__()
