"""Between controller and guard."""

from varcable_ros.layout import Layout

# `load` is the pull that would hold the drum still. `length` and its rate stand in for a failed encoder.
WINCH_DEMAND = Layout(
    active=1, current=1, load=1, encoder_zero=1, zero_known=1, encoder_failed=1, length=1, length_rate=1
)

GUARD_REPORT = Layout(tripped=1)
