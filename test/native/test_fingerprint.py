import casadi as ca
import numpy as np
import pytest

from varcable_ros.control import fade
from varcable_ros.control.fixed_laws import Energy, Geometric, fixed_law_function
from varcable_ros.native import kernel
from varcable_ros.native.chain import chain, copy
from varcable_ros.native.kernel import Kernel, compile_function, compiled, function


def test_a_law_that_is_changed_from_outside_is_the_one_that_flies(monkeypatch):
    stock = fixed_law_function("geometric").entry
    monkeypatch.setattr(Geometric, "equations", Energy.equations)
    monkeypatch.setattr(Geometric, "layout", Energy.layout)
    assert fixed_law_function("geometric").entry != stock
    monkeypatch.undo()
    assert fixed_law_function("geometric").entry == stock


def test_a_constant_that_is_changed_in_memory_counts(monkeypatch):
    stock = fade._fade_function().entry
    monkeypatch.setattr(fade, "_TIME", 0.5)
    assert fade._fade_function().entry != stock


def test_outside_code_is_derived_every_time_since_it_may_read_anything(tmp_path):
    @compiled
    def told_by_a_file():
        x = ca.SX.sym("x")
        return function("scaled", {"x": x}, {"y": float((tmp_path / "gain").read_text()) * x})

    for gain in (3, 4):
        (tmp_path / "gain").write_text(str(gain))
        scaled = Kernel(told_by_a_file(), x=np.ones(1))
        scaled.run()
        assert scaled.y[0] == gain


def test_what_is_unchanged_is_not_derived_again(monkeypatch):
    stock = fixed_law_function("geometric")
    monkeypatch.setattr(kernel, "compile_function", None)
    assert fixed_law_function("geometric").entry == stock.entry


def test_a_chain_makes_its_calls_in_order():
    x = ca.SX.sym("x")
    tripling = Kernel(compile_function(function("scaled", {"x": x}, {"y": 3 * x})), x=np.ones(1))
    again = chain(tripling.run, copy(tripling.x, tripling.y))
    chain(again, again, tripling.run)()
    assert tripling.y[0] == 27
    with pytest.raises(ValueError, match="no native call"):
        chain(print)
