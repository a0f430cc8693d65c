"""Processor time, memory and latency of the flight nodes in real time, beside a chain of bare relays."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from varcable_ros.errors import VarcableError
from varcable_ros.flight.roster import flight_components
from varcable_ros.graph.description import Graph, sitl_graph
from varcable_ros.graph.pace import Pace
from varcable_ros.graph.processes import RunningGraph
from varcable_ros.settings.schema import Settings
from varcable_ros.studies.bench import spread_ms

_SAMPLE_PERIOD = 1.0  # s
_FLOOR_SECONDS, _FLOOR_PATIENCE = 10, 80


def _usage(pid: int) -> tuple[float, float]:
    """Processor seconds so far, over all threads, and resident megabytes."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"), int(fields[21]) * os.sysconf(
        "SC_PAGE_SIZE"
    ) / 1e6


def _latency_ms(seconds: list[float]) -> dict[str, float]:
    return spread_ms(seconds) | {"p999": 1000 * float(np.percentile(seconds, 99.9))}


def _floor(environment: dict[str, str] | None, folder: Path) -> tuple[dict[str, float], float]:
    """The ring's latency, and the share of a core of one relay in it."""
    command = [sys.executable, "-m", "varcable_ros.nodes.relay"]
    arguments = ["1"], ["2"], ["0", str(folder / "floor.json"), str(_FLOOR_SECONDS)]
    *relays, sender = (subprocess.Popen([*command, *own], env=environment) for own in arguments)
    samples, deadline = [], time.monotonic() + _FLOOR_SECONDS + _FLOOR_PATIENCE
    try:
        while sender.poll() is None and time.monotonic() < deadline:
            samples.append((time.monotonic(), sum(_usage(relay.pid)[0] for relay in relays) / len(relays)))
            time.sleep(_SAMPLE_PERIOD)
        if sender.returncode != 0:
            raise VarcableError("the chain of relay nodes failed. Run it again on an idle machine.")
    finally:
        for process in (*relays, sender):
            process.kill()
            process.wait()
    (began, first), (ended, last) = samples[-round(0.8 * _FLOOR_SECONDS / _SAMPLE_PERIOD)], samples[-2]
    return _latency_ms(json.loads((folder / "floor.json").read_text())), (last - first) / (ended - began)


def _timed_flight(settings: Settings, folder: Path, composed: bool) -> tuple[dict[str, Any], Graph]:
    folder.mkdir()
    graph = sitl_graph(settings, folder, Pace.WALL_CLOCK, composed=composed)
    flying = {kind.name for kind in flight_components(settings)}
    names = [node.name for node in graph.nodes if flying.issuperset(node.name.split("+"))]
    plant = replace(graph.nodes[0], options=[*graph.nodes[0].options, "--latencies", str(folder / "latencies.json")])
    samples = []
    with RunningGraph(replace(graph, nodes=[plant, *graph.nodes[1:]]), folder / "logs") as running:
        while all(process.poll() is None for process in running.processes.values()):
            samples.append((time.monotonic(), {name: _usage(running.processes[name].pid) for name in names}))
            time.sleep(_SAMPLE_PERIOD)
        if trouble := running.wait(1.0):
            raise VarcableError(f"the timed flight failed: {trouble}")
    latencies = json.loads((folder / "latencies.json").read_text())
    if len(latencies) < 80 * settings.duration:
        raise VarcableError(
            "the timed flight ended early. Run it again on an idle machine, or see `varcable sitl field`."
        )
    (began, first), (ended, last) = samples[-max(2, int(0.8 * settings.duration / _SAMPLE_PERIOD))], samples[-1]
    shares = {name: (last[name][0] - first[name][0]) / (ended - began) for name in names}
    figures = {
        "share_of_one_core": shares | {"total": sum(shares.values())},
        "memory_mb": {name: {"early": first[name][1], "end": last[name][1]} for name in names},
        "latency_ms": _latency_ms(latencies),
    }
    return figures, graph


def bench_nodes(settings: Settings) -> dict[str, Any]:
    """Latency is the plant's round trip: from sending odometry to holding the setpoint made from it."""
    with tempfile.TemporaryDirectory(prefix="varcable-") as scratch:
        separate, graph = _timed_flight(settings, Path(scratch, "separate"), composed=False)
        floor, relay_share = _floor(graph.environment, Path(scratch))
        composed, _ = _timed_flight(settings, Path(scratch, "composed"), composed=True)
    for figures in (separate, composed):
        figures["times_the_relays"] = figures["latency_ms"]["median"] / floor["median"]
        figures["times_the_relays_share"] = (
            figures["share_of_one_core"]["total"] / relay_share / len(figures["memory_mb"])
        )
    return {
        "seconds": settings.duration,
        **separate,
        "relay_floor_ms": floor,
        "composed": composed,
        "relay_share": relay_share,
    }
