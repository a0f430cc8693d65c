from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from varcable_ros.cli.common import changes_from, folder_for, open_recording, say, settings_from, tell
from varcable_ros.errors import InputError
from varcable_ros.report.page import BLUE, GREY, ORANGE, Page, line, plot, shown
from varcable_ros.report.results import as_json
from varcable_ros.settings.files import write_parameter_file
from varcable_ros.settings.schema import Settings
from varcable_ros.settings.validation import changed
from varcable_ros.simulation.in_process import Simulation
from varcable_ros.studies.flown_scenario import flown_scenario
from varcable_ros.studies.identify import identified_settings, identify
from varcable_ros.studies.margins import margin_rows, margin_table
from varcable_ros.studies.signals import read_signals
from varcable_ros.studies.tune import DELAY_MARGIN, UNSEEN_PLANTS, Search, Trial, compare, papers_gains, summary
from varcable_ros.studies.workers import workers


def _labels(settings: Settings) -> dict[str, str]:
    is_plugin = ("law", settings.controller.law) in settings.plugins
    return {"paper": "the law's defaults" if is_plugin else "the paper's gains", "before": "before", "after": "after"}


def _problem(options: Namespace) -> tuple[Settings, dict[str, Any], Path]:
    """The flight to tune on, what was identified for it, and the output folder."""
    if options.bag is None:
        return settings_from(options, options.scenario or "field"), {}, folder_for(options)
    if options.scenario:
        raise InputError("give a scenario or --bag, not both.")
    with open_recording(options) as recording:
        identified = identified_settings(identify(read_signals(recording), recording.settings), recording.settings)
        out = folder_for(options)
        return changed(flown_scenario(recording, identified, out), changes_from(options)), identified, out


def _rows(result: Mapping[str, Any], labels: Mapping[str, str]) -> list[list[str]]:
    head = [
        f"On {UNSEEN_PLANTS} unseen plants",
        "Payload RMSE",
        "Effort (1/s)",
        "Lost",
        f"Bears {1000 * DELAY_MARGIN:.0f} ms more delay",
    ]
    return [head] + [
        [
            label,
            shown(one["payload_rmse"], "cm", 100),
            shown(one["effort"]),
            str(one["lost"]),
            "yes" if one["bears_delay_margin"] else "no",
        ]
        for one, label in ((result[name], label) for name, label in labels.items())
    ]


def _write_page(
    path: Path,
    result: Mapping[str, Any],
    gains: Mapping[str, Any],
    trials: Mapping[str, list[Trial]],
    labels: Mapping[str, str],
) -> None:
    page = Page("Tuning: before and after")
    page.banner("good" if result["usable"] else "bad", "Verdict:", result["verdict"])
    page.table(_rows(result, labels))
    page.paragraph("Effort is the RMS rate of change of the rotor forces, over the vehicle's weight.")
    page.heading("Payload error on each unseen plant (m)")
    colours = dict(zip(labels, (GREY, ORANGE, BLUE), strict=True))
    page.plots(
        [
            plot(
                f"Plant {n + 1}",
                [line(labels[name], runs[n].t, runs[n].error, colours[name]) for name, runs in trials.items()],
                yaxis={"type": "log", "dtick": 1},
            )
            for n in range(UNSEEN_PLANTS)
        ]
    )
    for name, table in result["margins"].items():
        page.heading(f"Margins of the linearised loop, {name}")
        page.table(margin_rows(table))
    page.heading("Gains")
    page.table(
        [("Setting", "Before", "After"), *((key, gains["before"][key], value) for key, value in gains["after"].items())]
    )
    page.write(path)


def _verdict(result: Mapping[str, Any], labels: Mapping[str, str]) -> dict[str, Any]:
    after = result["after"]
    gain = {
        name: 1 - after["payload_rmse"] / result[name]["payload_rmse"]
        if after["payload_rmse"] and result[name]["payload_rmse"]
        else None
        for name in ("paper", "before")
    }
    usable = not after["lost"] and after["bears_delay_margin"]
    text = (
        f"payload RMSE is reduced by {shown(gain['paper'], '%', 100, 0)} against {labels['paper']}, and by "
        f"{shown(gain['before'], '%', 100, 0)} against the starting ones."
    )
    return {
        "reduction": gain,
        "usable": usable,
        "verdict": text if usable else "these gains lose a plant or lack the delay margin. Do not fly them.",
    }


def run(options: Namespace) -> int:
    settings, identified, out = _problem(options)
    Simulation(settings)  # refuses a bad path, and compiles before the workers start
    file = out / "tuned.yaml"
    with workers(options.cluster) as spread:
        search = Search(settings, spread)
        try:
            search.run(options.generations)
        except KeyboardInterrupt:
            write_parameter_file(
                file, identified | search.best, "From an interrupted `varcable tune`: not yet tried on unseen plants."
            )
            result = {
                "interrupted": True,
                "generations": search.generations,
                "gains": search.best,
                "parameter_file": str(file),
            }
            return tell(
                options,
                result,
                [f"interrupted; the best gains so far, not tried on unseen plants: {file}"],
                failed=True,
            )
        write_parameter_file(
            file, identified | search.best, "From `varcable tune`. Load it after the vehicle's own file."
        )
        say(f"wrote {file}; now flying it on unseen plants")
        gains = {
            "paper": papers_gains(settings),
            "before": {key: settings.flat()[key] for key in search.best},
            "after": search.best,
        }
        trials = compare(settings, gains, spread)
    result, labels = {name: summary(runs) for name, runs in trials.items()}, _labels(settings)
    result |= _verdict(result, labels) | {"gains": search.best, "parameter_file": str(file)}
    linearised = ("before", "after") if settings.controller.law == "adaptive" else ()
    result["margins"] = {name: margin_table(changed(settings, gains[name])) for name in linearised}
    (out / "tuned.json").write_text(as_json(result))
    _write_page(out / "report.html", result, gains, trials, labels)
    table = [
        "".join(cell.ljust(21 if column == 0 else 14) for column, cell in enumerate(row)).rstrip()
        for row in _rows(result, labels)
    ]
    return tell(
        options,
        result,
        [*table, str(result["verdict"]), f"parameter file: {file}", f"report: {out / 'report.html'}"],
        not result["usable"],
    )
