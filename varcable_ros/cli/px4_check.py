from argparse import Namespace
from pathlib import Path
from typing import Any

from varcable_ros.bags.recording import BagChoice, Recording
from varcable_ros.cli.common import folder_for, say, tell
from varcable_ros.cli.sitl import INTERRUPTED, flown_graph
from varcable_ros.errors import InputError
from varcable_ros.graph.description import sitl_graph
from varcable_ros.report.folder import output_folder
from varcable_ros.report.results import as_json, write_results
from varcable_ros.settings.files import load_settings, parse_assignments
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.firmware.installation import Installation
from varcable_ros.studies.px4_card import CARD, Verdict

_HURRY = {"plant.speed": 4}  # time still waits for every node, and for PX4


def _fly(name: str, settings: Settings, firmware: Installation, out: Path) -> Verdict:
    flight = flown_graph(sitl_graph(settings, out, firmware=firmware, can_restart=True), settings, out, with_px4=True)
    write_results(out, f"px4-check {name}", flight.log, flight.track, flight.metrics)
    if flight.metrics["reason"] == INTERRUPTED:
        raise KeyboardInterrupt
    if flight.track is None:
        return Verdict(False, flight.metrics["reason"])
    with Recording(BagChoice(out / "bag")) as recording:
        return CARD[name].judge(flight, recording)


def _table(release: str, rows: list[dict[str, Any]]) -> list[str]:
    cells = [(row["row"], row["must"], row["found"], "passed" if row["passed"] else "FAILED") for row in rows]
    lines = [("Row", "Must", f"On PX4 {release}", "Result"), ("---",) * 4, *cells]
    return ["| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines]


def run(options: Namespace) -> int:
    if unknown := [name for name in options.rows if name not in CARD]:
        raise InputError(f"the card has no row `{unknown[0]}`. Choose from {', '.join(CARD)}.")
    firmware, changes = Installation.find(options.px4, options.agent), parse_assignments(options.set)
    flights = {
        name: load_settings(CARD[name].scenario, options.config, _HURRY | CARD[name].changes | changes, False)
        for name in options.rows or CARD
    }
    out, release = folder_for(options), firmware.release or "of an unknown release"
    rows: list[dict[str, Any]] = []
    for name, settings in flights.items():
        passed, found = _fly(name, settings, firmware, output_folder(out / name, name, records=True))
        say(f"{name}: {'passed' if passed else 'FAILED'}, {found}")
        rows.append({"row": name, "must": CARD[name].must, "found": found, "passed": bool(passed)})
        result = {"release": firmware.release, "ok": all(row["passed"] for row in rows), "rows": rows}
        (out / "card.md").write_text("\n".join(_table(release, rows)) + "\n")
        (out / "card.json").write_text(as_json(result))
    return tell(options, result, [*_table(release, rows), f"table: {out / 'card.md'}"], not result["ok"])
