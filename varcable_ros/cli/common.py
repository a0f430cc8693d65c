"""What the commands share: reading options, and telling the result."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from varcable_ros.errors import InputError
from varcable_ros.report.folder import output_folder
from varcable_ros.report.page import as_length, shown
from varcable_ros.report.results import as_json, write_results
from varcable_ros.settings.files import layered_values, load_settings, parse_assignments
from varcable_ros.settings.schema import Settings

if TYPE_CHECKING:
    from varcable_ros.bags.recording import Recording
    from varcable_ros.studies.flights import Flight


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _namespace(options: Namespace) -> str:
    return getattr(options, "namespace", None) or ""


def settings_from(options: Namespace, scenario: str | None, in_process: bool = True) -> Settings:
    return load_settings(scenario, options.config, parse_assignments(options.set), in_process, _namespace(options))


def changes_from(options: Namespace) -> dict[str, Any]:
    return layered_values(options.config, parse_assignments(options.set), True, _namespace(options))


def mass_warning(options: Namespace, settings: Settings) -> list[str]:
    """For a ULog, which holds none of our settings."""
    told = "vehicle.mass" in changes_from(options)
    return [
        f"A ULog does not hold the vehicle's mass, so {settings.vehicle.mass:g} kg stands for it. Set `vehicle.mass`."
    ] * (not told)


def open_recording(options: Namespace) -> "Recording":
    from varcable_ros.bags.recording import BagChoice, Recording

    if malformed := [pair for pair in options.topic if "=" not in pair]:
        raise InputError(f"--topic {malformed[0]}: write OURS=RECORDED, such as mocap/payload/pose=/vicon/box.")
    topics = {ours.strip("/"): recorded for ours, recorded in (pair.split("=", 1) for pair in options.topic)}
    changes = layered_values((), parse_assignments(options.set), in_process=True)
    return Recording(BagChoice(Path(options.bag), options.namespace, topics, changes, options.config))


def folder_for(options: Namespace, records: bool = False) -> Path:
    bag = getattr(options, "bag", None)
    if (
        options.out
        and isinstance(bag, str)
        and Path(options.out).resolve() == Path(bag).resolve()
        and not Path(bag, "bag").is_dir()
    ):
        raise InputError(f"--out {options.out} is the recording itself, which is never changed. Choose another folder.")
    return output_folder(options.out, options.command, records)


def tell(options: Namespace, result: Any, lines: Iterable[str], failed: bool = False) -> int:
    """Prints the result, as JSON or in words, and gives the exit status."""
    print(as_json(result).rstrip() if options.json else "\n".join(lines), flush=True)
    return int(failed)


def _tracking(metrics: dict[str, Any]) -> str:
    following, largest, whole = (
        as_length(metrics[kind]["payload_position"]) for kind in ("rmse_following", "max_following", "rmse")
    )
    if (since := metrics["following_since"]) is None:
        return f"the payload never came to follow the path; its RMSE on the way there is {whole}"
    line = f"payload RMSE {following} while following the path, {largest} at most"
    return line if following == whole else f"{line} (from t = {since:.1f} s; {whole} if the way to the path counts)"


def tell_flight(options: Namespace, flight: "Flight", out: Path, title: str) -> int:
    write_results(out, title, flight.log, flight.track, flight.metrics)
    metrics = flight.metrics
    lines = [f"{metrics['outcome']}: {metrics['reason']}"]
    lines += [f"harm: {harm}" for harm in metrics.get("harm", ())]
    if metrics.get("delivery"):
        lines += [
            f"put down {as_length(one['miss'])} from the destination, at {shown(one['touchdown_speed'], 'm/s')}"
            for one in metrics.get("deliveries") or [metrics["delivery"]]
        ]
    elif flight.track and flight.track.controlled.any():
        lines.append(_tracking(metrics))
    if solves := metrics["generator"]["solves"]:
        lines.append(f"generator: {solves} solves, {metrics['generator']['failures']} failed")
    lines += [
        f"flown with the {found['kind']} `{found['name']}` of {found.get('package')} {found.get('version')}"
        for found in metrics["plugins"]
    ]
    lines += [f"next: {text}" for text in metrics["advice"]]
    for warning in metrics["warnings"]:
        say(f"warning: {warning}")
    return tell(options, metrics, [*lines, f"report: {out / 'report.html'}"], metrics["outcome"] != "completed")
