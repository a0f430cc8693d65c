"""State and report in one message at 20 Hz, for the nodes that step no more often.

Each message costs its receiver a thread's waking and its sender a datagram, even if it is never read.
"""

from collections.abc import Iterator

import numpy as np

from varcable_ros.component import Component
from varcable_ros.layout import Layout
from varcable_ros.messages.report import REPORT
from varcable_ros.messages.state import STATE
from varcable_ros.messages.tables import Sample
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.wire.codecs import sample_codec

DIGEST = "controller/_digest"  # ROS hides a name with such an underscore from lists and recordings
DIGESTED = (Topic.STATE, Topic.REPORT)
_PERIOD_NS = SECOND // 20
_LAYOUT = Layout(has_state=1, state=STATE.names, report=REPORT.names)  # a state has the report's stamp
CODEC = sample_codec(_LAYOUT)


def takes_digest(component: Component) -> bool:
    return component.name in ("reference", "generator") and component.period_ns >= _PERIOD_NS


def parts(digest: Sample) -> Iterator[tuple[str, Sample]]:
    if digest.values.item(_LAYOUT.has_state):
        yield Topic.STATE, Sample(digest.stamp, digest.values[_LAYOUT.state])
    yield Topic.REPORT, Sample(digest.stamp, digest.values[_LAYOUT.report])


class Digester:
    """Makes one of every fifth report, and of each that tells of another phase or mode."""

    def __init__(self) -> None:
        self._last: tuple[int, float, float] | None = None

    def digest(self, report: Sample, state: Sample | None) -> Sample | None:
        news = report.stamp // _PERIOD_NS, report.values.item(REPORT.phase), report.values.item(REPORT.mode)
        if news == self._last:
            return None
        self._last = news
        if state is None or state.stamp != report.stamp:
            return Sample(report.stamp, _LAYOUT.pack(report=report.values))
        return Sample(report.stamp, np.concatenate(((1,), state.values, report.values)))
