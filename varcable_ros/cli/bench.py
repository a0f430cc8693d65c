from argparse import Namespace
from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from typing import Any

from varcable_ros.cli.common import changes_from, folder_for, say, tell
from varcable_ros.report.results import as_json
from varcable_ros.settings.files import load_settings
from varcable_ros.settings.validation import changed
from varcable_ros.studies.bench import bench
from varcable_ros.studies.bench_nodes import bench_nodes


def _spread(times: Mapping[str, float]) -> str:
    return " / ".join(f"{value:.3f}" for value in times.values())


def _node_lines(graph: str, figures: Mapping[str, Any]) -> Iterator[str]:
    latency, ratio = _spread(figures["latency_ms"]), figures["times_the_relays"]
    yield f"{graph} nodes, odometry to setpoint {latency}   {ratio:.2f} times the relays"
    yield (
        "  share of one core: "
        + ", ".join(f"{name} {share:.0%}" for name, share in figures["share_of_one_core"].items())
        + f"   {figures['times_the_relays_share']:.2f} times as many relays"
    )
    yield "  memory in MB, early and at the end: " + ", ".join(
        f"{name} {use['early']:.1f}, {use['end']:.1f}" for name, use in figures["memory_mb"].items()
    )


def _lines(result: Mapping[str, Any]) -> Iterator[str]:
    yield "Times in ms: median / 99th percentile / maximum"
    for case, race in (
        result["generator"] | {f"{steps} steps": race for steps, race in result["generator_by_steps"].items()}
    ).items():
        failed = f"; failed solves {race['failed_solves']}" * any(race["failed_solves"].values())
        yield (
            f"generator, {case:18} convex {_spread(race['convex'])}   paper's form {_spread(race['paper'])}   "
            f"{race['ratio']:.1f} times, {race['ratio_p99']:.1f} at the 99th percentile; "
            f"{race['acados_solves']} of {race['solves']} by acados{failed}"
        )
    race = result["controller"]
    shares = " / ".join(f"{share:.2%}" for share in race["share_of_period"].values())
    yield f"adaptive controller step {_spread(race['adaptive_step'])}   {shares} of the period"
    for name, speed in result["times_real_time"].items():
        yield f"sim {name}: {speed:.0f} times real time"
    for case in result["wire"] or ():
        times = ", ".join(f"{name} {us:.0f} µs" for name, us in case["median_us"].items())
        yield f"{case['file']}, {case['way']} {case['topic']}: {times}"
    if nodes := result["nodes"]:
        yield "The nodes' times end with the 99.9th percentile"
        yield f"bare relays {_spread(nodes['relay_floor_ms'])}   {nodes['relay_share']:.1%} of one core each"
        for name, figures in {"separate": nodes, "composed": nodes["composed"]}.items():
            yield from _node_lines(name, figures)


def run(options: Namespace) -> int:
    changes = changes_from(options)
    result = bench(changes, not options.quick, say) | {"nodes": None, "wire": None}
    if find_spec("rclpy") is None:
        say("the nodes are not timed: there is no ROS here")
    elif not options.quick:
        from varcable_ros.nodes.wire_bench import bench_wire

        say("timing the messages, and the nodes in real time")
        result["wire"] = bench_wire(load_settings("field"))
        result["nodes"] = bench_nodes(
            changed(load_settings("field"), {"cable.length": "generator", "duration": options.seconds} | changes)
        )
    if options.out:
        (folder_for(options) / "bench.json").write_text(as_json(result))
    return tell(options, result, _lines(result))
