"""Runs a graph as child processes, without ROS's launch system."""

import signal
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType

from varcable_ros.graph.description import Graph, NodeSpec

_GRACE = 10.0  # s between asking a node to stop and killing it
_FINISHERS = ("referee", "recorder", "player")


class RunningGraph:
    """Leaving the `with` block ends every process. Each node's output goes to `logs/NAME.log`."""

    def __init__(self, graph: Graph, logs: Path) -> None:
        self._graph, self._logs = graph, logs
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "RunningGraph":
        self._logs.mkdir(parents=True, exist_ok=True)
        try:
            for node in self._graph.nodes:
                self.start(node, node.dies_by)
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.stop()

    def start(self, node: NodeSpec, arguments: Sequence[str] = ()) -> None:
        with open(self._logs / f"{node.name}.log", "ab") as log:
            # Its own session keeps a Ctrl-C from the node, so that we can stop the recorder last.
            self.processes[node.name] = subprocess.Popen(
                [*self._graph.command(node), *arguments, "--disable-external-lib-logs"],
                env=self._graph.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=None if node.name == "referee" else log,  # the progress line
                start_new_session=True,
            )

    def wait(self, timeout: float) -> str:
        """Until the graph is done. Returns why it ended early, or nothing."""
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            for node in self._graph.nodes:
                status = self.processes[node.name].poll()
                if node.dies_by and status == -signal.SIGKILL:
                    self.start(node)
                elif node.ends_graph and status is not None:
                    return "" if status == 0 and node.name in _FINISHERS else self._obituary(node.name, status)
            time.sleep(0.05)
        return f"the nodes did not finish within {timeout:.0f} s; see the logs in {self._logs}"

    def _obituary(self, name: str, status: int) -> str:
        log = self._logs / f"{name}.log"
        how = f"was killed by {signal.Signals(-status).name}" if status < 0 else f"exited with status {status}"
        last = log.read_text(errors="replace").strip().rpartition("\n")[2] if status > 0 else ""
        return f"the {name} node {how}" + (f" ({last})" if last else "") + f"; see {log}"

    def stop(self) -> None:
        recorders = [process for name, process in self.processes.items() if name == "recorder"]
        for group in ([process for process in self.processes.values() if process not in recorders], recorders):
            for process in group:
                process.send_signal(signal.SIGINT)
            deadline = time.monotonic() + _GRACE
            for process in group:
                while process.poll() is None:
                    try:
                        process.wait(max(deadline - time.monotonic(), 0.1))
                    except subprocess.TimeoutExpired:
                        process.kill()
                    except KeyboardInterrupt:  # we are already stopping
                        continue
