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

from varcable_ros.errors import VarcableError
from varcable_ros.flight.roster import flight_components
from varcable_ros.graph.description import Graph, sitl_graph
from varcable_ros.graph.pace import Pace
from varcable_ros.graph.processes import RunningGraph
from varcable_ros.settings.schema import Settings
from varcable_ros.studies.bench import spread_ms

_SAMPLE_PERIOD = 1.0  # s
_FLOOR_SECONDS = 10


def _usage(pid: int) -> tuple[float, float]:
    """Processor seconds so far, over all threads, and resident megabytes."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"), int(fields[21]) * os.sysconf(
        "SC_PAGE_SIZE"
    ) / 1e6


def _floor(environment: dict[str, str] | None, folder: Path) -> dict[str, float]:
    command = [sys.executable, "-m", "varcable_ros.nodes.relay"]
    relays = [subprocess.Popen([*command, str(place)], env=environment) for place in (1, 2)]
    try:
        subprocess.run(
            [*command, "0", str(folder / "floor.json"), str(_FLOOR_SECONDS)], env=environment, timeout=90, check=True
        )
    except subprocess.SubprocessError as error:
        raise VarcableError(f"the chain of relay nodes failed: {error}") from None
    finally:
        for relay in relays:
            relay.kill()
            relay.wait()
    return spread_ms(json.loads((folder / "floor.json").read_text()))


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
        "latency_ms": spread_ms(latencies),
    }
    return figures, graph


def bench_nodes(settings: Settings) -> dict[str, Any]:
    """Latency is the plant's round trip: from sending odometry to holding the setpoint made from it."""
    with tempfile.TemporaryDirectory(prefix="varcable-") as scratch:
        separate, graph = _timed_flight(settings, Path(scratch, "separate"), composed=False)
        floor = _floor(graph.environment, Path(scratch))
        composed, _ = _timed_flight(settings, Path(scratch, "composed"), composed=True)
    for figures in (separate, composed):
        figures["times_the_relays"] = figures["latency_ms"]["median"] / floor["median"]
    return {"seconds": settings.duration, **separate, "relay_floor_ms": floor, "composed": composed}
