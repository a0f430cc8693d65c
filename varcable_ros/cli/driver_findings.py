"""What `varcable doctor` makes of the drivers' units, axes and fields: the estimator's own check, on what was heard."""

from collections.abc import Iterator, Mapping
from typing import Any

from varcable_ros.messages.drivers import stamped
from varcable_ros.messages.time import PERIOD_NS, SECOND
from varcable_ros.preflight.drivers import DriverChecks
from varcable_ros.settings.schema import Settings


def driver_findings(
    messages: Mapping[str, list[tuple[int, Any]]], settings: Settings
) -> Iterator[tuple[str, str, str]]:
    """`messages` are by topic, with their times of arrival."""
    arrivals = sorted(((at, topic, m) for topic, heard in messages.items() for at, m in heard), key=lambda a: a[0])
    checks, stepped_at = DriverChecks(settings), arrivals[0][0] if arrivals else 0
    for at, topic, message in arrivals:
        checks.read(topic, stamped(message, at))
        if at - stepped_at >= PERIOD_NS:
            checks.step((at - stepped_at) / SECOND)
            stepped_at = at
    yield from (("fail", "drivers", text) for text in checks.refusals())
    yield from (("note", "drivers", text) for text in checks.warnings())
    if not checks.refusals() and any(not topic.startswith("fmu/") for topic in messages):
        unproved = "; the encoder's scale shows only in motion, so compare the cable paid out with a tape"
        yield "ok", "drivers", "nothing heard disagrees with the settings" + unproved * settings.winch.turns
