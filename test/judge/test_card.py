"""A case that is listed in test/known_failures.txt must fail, so that the list cannot go stale."""

import pytest

from varcable_ros.studies.faults import FAULTS

from card import CASES, known_failures

KNOWN = known_failures()


def marks(case):
    known = pytest.mark.xfail(reason=KNOWN.get(case.name, ""), raises=AssertionError, strict=True)
    return [pytest.mark.sweep] * case.sweep + [known] * (case.name in KNOWN)


@pytest.mark.parametrize("case", [pytest.param(case, id=case.name, marks=marks(case)) for case in CASES])
def test_it_ends_safely(case):
    assert case.failures() == []


def test_the_card_has_every_kind_and_every_known_failure():
    assert {case.kind for case in CASES if not case.sweep} >= set(FAULTS)
    assert len(names := {case.name for case in CASES}) == len(CASES) and names >= set(KNOWN)
