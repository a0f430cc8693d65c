"""Speed.

Ratios within one run, on an otherwise idle machine. Release d645aa0 is taken from the history and timed in turn.
The nodes fly `field` with the generator, in real time. Latency runs from the plant's sending odometry to its receiving
the setpoint made from it, beside bare rclpy nodes that only pass a message round. `varcable bench` gives more.
"""

import json
import os
import subprocess
import sys
import time

from results.tools import cm, table, varcable
from varcable_ros.flight.roster import flight_components
from varcable_ros.graph.description import sitl_graph
from varcable_ros.graph.pace import Pace
from varcable_ros.graph.processes import RunningGraph

from graph_helpers import flight_in
from helpers import ROOT, settings_of

RELEASE, NODE_SECONDS = "d645aa0", 30
FLIGHT = """
import json, sys, time
from varcable_ros.settings.files import load_settings
from varcable_ros.studies.flights import fly
fly(load_settings("field", (), {"duration": 1}))
def timed(duration):
    began = time.process_time()
    error = fly(load_settings("field", (), {"duration": duration})).metrics["rmse_last_10s"]["payload_position"]
    return time.process_time() - began, error
print(json.dumps([timed(int(duration)) for duration in sys.argv[1:]]))
"""
NODES = f"""
import json
from varcable_ros.settings.files import load_settings
from varcable_ros.studies.bench_nodes import bench_nodes
print(json.dumps(bench_nodes(load_settings("field", (), {{"cable.length": "generator", "duration": {NODE_SECONDS}}}))))
"""


def run_in(tree, *arguments):
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return subprocess.check_output([sys.executable, *map(str, arguments)], cwd=tree, env=environment, text=True)


def released_tree(out):
    (tree := out / RELEASE).mkdir(exist_ok=True)
    files = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE])
    subprocess.run(["tar", "-x", "-C", tree], input=files, check=True)
    run_in(tree, "-m", "varcable_ros", "build")
    return tree


def error_beside_a_busy_loop(out):
    """The flight nodes and the loop share one core, at ordinary priority. The plant and the recorder have the other."""
    settings, (ours, other, *_) = settings_of("field"), sorted(os.sched_getaffinity(0))
    flying = {kind.name for kind in flight_components(settings)}
    out.mkdir(exist_ok=True)
    loop = subprocess.Popen([sys.executable, "-c", "while True: pass"])
    try:
        os.sched_setaffinity(loop.pid, {ours})
        with RunningGraph(sitl_graph(settings, out, Pace.WALL_CLOCK), out / "logs") as running:
            while all(process.poll() is None for process in running.processes.values()):
                for name, process in running.processes.items():
                    confine(process.pid, ours if name in flying else other)
                time.sleep(0.2)
    finally:
        loop.kill()
        loop.wait()
    metrics = flight_in(out).metrics
    return cm(metrics["rmse_last_10s"]["payload_position"]) if metrics["outcome"] == "completed" else metrics["reason"]


def confine(process, core):
    try:
        for thread in map(int, os.listdir(f"/proc/{process}/task")):
            os.sched_setaffinity(thread, {core})
            os.sched_setscheduler(thread, os.SCHED_OTHER, os.sched_param(0))
    except (ProcessLookupError, FileNotFoundError):  # it has just ended
        pass


def node_rows(name, now, before, latency_aim):
    share, earlier = (figures["share_of_one_core"]["total"] for figures in (now, before))
    times = now["latency_ms"]
    spread = f"{times['median']:.2f}, {times['p99']:.2f} and {times['p999']:.2f} ms"
    growth = max(use["end"] - use["early"] for use in now["memory_mb"].values())
    return [
        (f"{name}: share of one core", f"{share:.0%}, which is {share / earlier:.2f} of {RELEASE}'s", "0.5"),
        ("That share over as many relays'", f"{now['times_the_relays_share']:.1f}", "2.5"),
        ("Latency: median, 99th and 99.9th percentile", spread, ""),
        ("The median over the relays'", f"{now['times_the_relays']:.2f}", latency_aim),
        (f"Largest growth of a node's memory in {0.8 * NODE_SECONDS:.0f} s", f"{growth:.1f} MB", "Flat"),
    ]


def measure(out):
    release = released_tree(out)
    turns = [[json.loads(run_in(tree, "-c", FLIGHT, 20))[0] for tree in (ROOT, release)] for _ in range(3)]
    (seconds, error), (earlier, earlier_error) = map(min, zip(*turns, strict=True))
    (short, _), (long, _) = json.loads(run_in(ROOT, "-c", FLIGHT, 20, 200))
    bench, before = varcable("bench", "--seconds", NODE_SECONDS), json.loads(run_in(release, "-c", NODES))
    nodes, races = bench["nodes"], {name: race for name, race in bench["generator"].items() if name != "acados forced"}
    return table(
        ["What", "Measured", "Aim"],
        ("`sim field`: processor time", f"{seconds:.2f} s, which is {seconds / earlier:.2f} of {RELEASE}'s", "0.33"),
        ("Its RMSE", f"{cm(error)}; {RELEASE} has {cm(earlier_error)}", "The same"),
        ("Ten times that flight", f"{long / short:.1f} times the time", "10"),
        *node_rows("Separate nodes", nodes, before, "1.5"),
        *node_rows("Composed nodes", nodes["composed"], before["composed"], "1.2"),
        ("RMSE with the nodes on one core beside a busy loop", error_beside_a_busy_loop(out / "loaded"), "2 cm"),
        *(
            (f"Generator over the paper's form: {name}", f"{race['ratio']:.0f} times as fast", "20")
            for name, race in races.items()
        ),
    )
