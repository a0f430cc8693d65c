"""For tests that ask more than the judge does: the operator must also have been told the truth."""

from varcable_ros.studies.fault_runs import judged


def complaints(verdict):
    """Harm, a false alarm, or an alarm that does not name the cause."""
    wrong = [f"a false alarm: {verdict['false_alarm']}"] * bool(verdict["false_alarm"])
    return verdict["harms"] + wrong + [f"no cause is named: {verdict['alarm']}"] * (verdict["named"] is False)


def complaints_of(flight):
    return complaints(judged(flight.log))
