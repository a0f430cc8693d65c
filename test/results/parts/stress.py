"""Hard cases.

`varcable stress --config config/VEHICLE.yaml` adds one trouble at a time to `field`. The figure is the payload's RMSE
over the last 10 s of one flight, or for `out-of-balance` its largest error. Bold figures miss our aim. The margins are
those of the linearised loop in a hover: less and more gain, and more delay.
"""

from results.tools import cm, table, varcable
from varcable_ros.studies.margins import margin_rows

from helpers import ROOT

VEHICLES = ("paper_vehicle", "x500")


def cell(case):
    if case["failures"]:
        return "**Ends early**"
    return cm(case["error"]) if case["error"] <= case["bound"] else f"**{cm(case['error'])}**"


def measure(out):
    results = [
        varcable("stress", "--config", ROOT / f"config/{name}.yaml", "--out", out / name, kept=out / f"{name}.json")
        for name in VEHICLES
    ]
    rows = [
        (f"`{name}`", cm(case["bound"]), *(cell(result["cases"][name]) for result in results))
        for name, case in results[0]["cases"].items()
    ]
    errors = table(["Case", "Aim", *(f"`{name}`" for name in VEHICLES)], *rows)
    return f"{errors}\n\nThe margins of `{VEHICLES[0]}`:\n\n{table(*margin_rows(results[0]['margins']))}"
