"""Real PX4.

[The test card](px4-in-the-loop.md), on PX4's SITL with stock parameters and the file of `varcable px4-parameters`.
Each row is one flight. It needs `make results PX4=DIR AGENT=FILE`.
"""

from results.tools import firmware_options, table, varcable
from varcable_ros.studies.px4_card import CARD


def measure(out):
    options, cards = firmware_options(), []
    for name in CARD:
        cards.append(varcable("px4-check", name, *options, "--out", out / name, kept=out / f"{name}.json"))
    rows = [row for card in cards for row in card["rows"]]
    return table(
        ["Row", "Must", f"On PX4 {cards[0]['release']}", "Result"],
        *((f"`{row['row']}`", row["must"], row["found"], "Passed" if row["passed"] else "**Failed**") for row in rows),
    )
