"""PX4 and the agent as children of this process. They end with it, however it ends."""

import ctypes
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from varcable_ros.errors import VarcableError
from varcable_ros.settings.schema import Settings
from varcable_ros.simulation.firmware.installation import AGENT_CLOCK, LOOPBACK, Installation, preloading
from varcable_ros.simulation.firmware.start_up import AIRFRAME, Ports, clock_lead, scripts

_SET_PARENT_DEATH_SIGNAL = 1
_START_TIME = 60.0  # s
_NOT_INHERITED = ("PX4_", "LD_", "FASTRTPS_", "FASTDDS_")  # the ROS wheels' Fast DDS is not the agent's


def free_udp_port() -> int:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _bound_address(port: int) -> str | None:
    """Of a UDP port, as /proc shows it."""
    bound = (line.split()[1].split(":") for line in Path("/proc/net/udp").read_text().splitlines()[1:])
    return next((address for address, number in bound if int(number, 16) == port), None)


class Processes(ExitStack):
    def __init__(self, logs: Path) -> None:
        super().__init__()
        self._logs = logs
        self._running: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, installation: Installation, settings: Settings, ports: Ports, namespace: str) -> None:
        self._logs.mkdir(parents=True, exist_ok=True)
        folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="varcable-px4-")))
        self.callback(self._keep_ulog, folder)
        for name, text in scripts(settings, ports, namespace).items():
            (folder / name).write_text(text)
        environment = {name: value for name, value in os.environ.items() if not name.startswith(_NOT_INHERITED)}
        environment |= {
            "PATH": f"{folder}:{environment.get('PATH', os.defpath)}",
            "PX4_SYS_AUTOSTART": str(AIRFRAME),
            "VARCABLE_CLOCK_LEAD": str(clock_lead(settings)),
        }
        libraries = [part for part in os.environ.get("LD_LIBRARY_PATH", "").split(":") if not _is_wheels(part)]
        environment["LD_LIBRARY_PATH"] = ":".join(filter(None, libraries))
        environment = preloading(environment, LOOPBACK)
        agent = [str(installation.agent), "udp4", "-p", str(ports.agent)]
        self._spawn("agent", agent, preloading(environment, AGENT_CLOCK))
        self._check_agent(ports.agent)
        # One instance for each ROS domain, which is ours alone, and clear of those that PX4's own tools start.
        instance = 100 + int(os.environ["ROS_DOMAIN_ID"])
        for leftover in (f"/tmp/px4_lock-{instance}", f"/tmp/px4-sock-{instance}"):
            self.callback(Path(leftover).unlink, missing_ok=True)
        program, data = installation.build / "bin/px4", installation.build / "etc"
        self._spawn("px4", [str(program), "-d", "-i", str(instance), "-w", str(folder), str(data)], environment)

    def _keep_ulog(self, folder: Path) -> None:
        """PX4 logs from its boot to the first disarming, and again for each later flight."""
        for number, log in enumerate(sorted(folder.glob("log/*/*.ulg"))):
            shutil.move(log, self._logs / (f"px4-{number + 1}.ulg" if number else "px4.ulg"))

    def _spawn(self, name: str, command: list[str], environment: dict[str, str]) -> None:
        libc = ctypes.CDLL(None)
        with open(self._logs / f"{name}.log", "ab") as log:
            self._running[name] = process = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=lambda: libc.prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL),
            )
        self.callback(_end, process)

    def _check_agent(self, port: int) -> None:
        deadline = time.monotonic() + _START_TIME
        while (address := _bound_address(port)) is None:
            self.check()
            if time.monotonic() > deadline:
                raise VarcableError(f"the agent opened no port; see {self._logs / 'agent.log'}")
            time.sleep(0.01)
        if address != "0100007F":
            raise VarcableError(
                "this agent cannot be kept on loopback, as a snap or a static build cannot. Build it from source."
            )

    def check(self) -> None:
        for name, process in self._running.items():
            if (status := process.poll()) is not None:
                raise VarcableError(f"{name} ended with status {status}; see {self._logs / f'{name}.log'}")

    def signal_agent(self, number: signal.Signals) -> None:
        if agent := self._running.get("agent"):
            os.killpg(agent.pid, number)
        if number == signal.SIGKILL:
            self._running.pop("agent", None)


def _is_wheels(folder: str) -> bool:
    return folder.startswith(sys.prefix) and sys.prefix != sys.base_prefix


def _end(process: subprocess.Popen[bytes]) -> None:
    """PX4 cannot shut down in good order once its clock has stopped, and neither has anything to save."""
    if process.poll() is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
