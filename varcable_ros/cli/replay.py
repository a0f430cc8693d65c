from argparse import Namespace
from pathlib import Path
from typing import Any

from varcable_ros.bags.recording import Recording
from varcable_ros.cli.common import folder_for, open_recording, say, tell
from varcable_ros.messages.report import REPORT, Phase
from varcable_ros.messages.state import STATE
from varcable_ros.messages.time import SECOND
from varcable_ros.messages.topics import Topic
from varcable_ros.report.flight_log import Series
from varcable_ros.report.page import BLUE, GREY, Page, line, plot
from varcable_ros.report.results import as_json
from varcable_ros.studies.replay import Replay, replay

_NEEDED_TO_ENGAGE = (Topic.CONTROL_MODE, Topic.FAILSAFE_FLAGS, Topic.REPORT, Topic.REQUESTS, Topic.GUARD_REPORT)
_OPEN_LOOP = (
    "The sensors are the recorded ones, so new commands move nothing. This shows what other settings would have "
    "commanded and estimated, not how the vehicle would have flown. For that, use `varcable tune --bag`."
)


def _write_page(path: Path, title: str, result: Replay, summary: dict[str, Any], lines: list[str]) -> None:
    page = Page(title)
    page.banner("note", "Open loop:", _OPEN_LOOP)
    for text in [*lines, *summary["warnings"]]:
        page.paragraph(text)
    if summary["changed_settings"]:
        page.table(
            [("Setting", "Recorded", "Replayed"), *((key, *pair) for key, pair in summary["changed_settings"].items())]
        )
    origin = next(
        (series.stamps[0] for series in (result.recorded_commands, result.replayed_commands) if len(series)), 0
    )

    def overlay(label: str, pair: tuple[Series, Series], column: int) -> dict[str, Any]:
        styles = (("recorded", GREY), ("replayed", BLUE))
        traces = []
        for series, (name, colour) in zip(pair, styles, strict=True):
            kept = series.stamps >= origin
            traces.append(line(name, (series.stamps[kept] - origin) / SECOND, series.values[kept, column], colour))
        return plot(label, traces)

    commands = result.recorded_commands, result.replayed_commands
    states, reports = (
        (result.recorded.series[topic], result.replayed.series[topic]) for topic in (Topic.STATE, Topic.REPORT)
    )
    body = "torque (PX4's units)" if result.replayed.settings.px4.setpoint == "torque" else "rate (rad/s)"
    page.heading("Commands")
    labels = ["Thrust (PX4's units)", *(f"{axis} {body}" for axis in ("Roll", "Pitch", "Yaw"))]
    winch = result.replayed.settings.winch
    labels += ["Winch speed (m/s)" if winch.sets_length else "Winch current (A)"] * winch.turns
    page.plots(
        [
            *(overlay(label, commands, column) for column, label in enumerate(labels)),
            overlay("L_d (m)", reports, REPORT.setpoint.start + 3),
        ]
    )
    page.heading("Estimates")
    page.plots(
        [
            overlay("Payload velocity x (m/s)", states, STATE.payload_velocity.start),
            overlay("Cable speed (m/s)", states, STATE.length_rate),
            overlay("Payload mass (kg)", reports, REPORT.payload_mass),
            overlay("Force on the payload, x (N)", reports, REPORT.payload_force.start),
        ]
    )
    page.write(path)


def _why_nothing_compared(recording: Recording, result: Replay) -> str:
    if not len(result.recorded_commands):
        topics = (Topic.RATES,) if recording.recorded_settings.px4.setpoint == "rates" else (Topic.THRUST, Topic.TORQUE)
        return f"The bag holds no setpoints to compare with. Record {' and '.join(topics)} while the controller flies."
    if len(result.replayed_commands):
        return "The replayed controller flew, but never at the same time as the recorded one."
    reports = result.recorded.series[Topic.REPORT]
    if len(reports) and reports.values[0, REPORT.phase] != Phase.IDLE:
        return "The recording begins after the controller was engaged. Record from before engaging."
    last = "".join([event.text for event in result.replayed.events if event.node == "controller"][-1:])
    empty = ", ".join(name for topic, name in recording.empty.items() if topic in _NEEDED_TO_ENGAGE)
    mend = f"These topics are empty: {empty}." if empty else f"Record {Topic.REPORT} too, and from before engaging."
    return f"The replayed controller never engaged ({last}). {mend}"


def run(options: Namespace) -> int:
    with open_recording(options) as recording:
        result = replay(recording)
        reason = _why_nothing_compared(recording, result)
        if Topic.REPORT not in recording.names:
            recording.warnings.append(
                f"The bag has no {Topic.REPORT}, so the law learns as if the new commands had flown, and drifts off."
            )
    old, new = result.recorded.settings.flat(), result.replayed.settings.flat()
    summary = {"open_loop": True, **result.differences(), "warnings": result.recorded.warnings}
    summary["changed_settings"] = {k: [old.get(k), new.get(k)] for k in old | new if old.get(k) != new.get(k)}
    lines = [f"{summary['compared_steps']} of {summary['recorded_steps']} recorded control steps compared."]
    if largest := summary["max_difference"]:
        lines.append(
            "Largest difference: "
            + ", ".join(f"{name.replace('_', ' ')} {value:.3g}" for name, value in largest.items())
            + "."
        )
    if not summary["compared_steps"]:
        lines.append(reason)
        summary["reason"] = reason
    out = folder_for(options)
    (out / "replay.json").write_text(as_json(summary))
    _write_page(out / "report.html", f"Replay of {options.bag}", result, summary, lines)
    for warning in summary["warnings"]:
        say(f"warning: {warning}")
    return tell(
        options,
        summary,
        ["Open loop: new commands move nothing.", *lines, f"report: {out / 'report.html'}"],
        not summary["compared_steps"],
    )
