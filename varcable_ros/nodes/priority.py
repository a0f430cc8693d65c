"""Real-time priority and locked memory, where the system allows them. Without them a node runs all the same."""

import ctypes
import os
import resource
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

# Below the 50 of the kernel's interrupt threads, which carry our messages. The plant stands for hardware.
_PRIORITIES = {"plant": 46, "guard": 44, "estimator": 42, "controller": 42, "reference": 30, "generator": 30}
_LOCK_PAGES_ONCE_USED = 1 | 2 | 4  # MCL_CURRENT, MCL_FUTURE and MCL_ONFAULT
_LIMITS_FILE = "/etc/security/limits.d/varcable.conf"


def _raise_priority(thread: int, priority: int) -> bool:
    """Round robin, so that a node which spins cannot starve its equals."""
    with suppress(OSError):
        os.sched_setscheduler(thread, os.SCHED_RR, os.sched_param(priority))
        return True
    return False


def _may_lock_memory() -> bool:
    """Under a limit, locking would make a later allocation fail in flight."""
    with open("/proc/self/status") as status:
        capabilities = next(int(line.split()[1], 16) for line in status if line.startswith("CapEff"))
    has_ipc_lock = bool(capabilities >> 14 & 1)
    return has_ipc_lock or resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY


def raise_priority(roles: Sequence[str]) -> None:
    """With the DDS threads. Only once started, since a node that starts again must not hold up those that fly."""
    if priority := max(_PRIORITIES.get(role, 0) for role in roles):
        for thread in os.listdir("/proc/self/task"):
            _raise_priority(int(thread), priority)
        if _may_lock_memory():
            ctypes.CDLL(None).mlockall(_LOCK_PAGES_ONCE_USED)


def priority_advice() -> str:
    """What this user must do before nodes can take precedence, or nothing."""
    with ThreadPoolExecutor(1) as scratch:  # a thread whose priority does not matter
        may_hurry = scratch.submit(_raise_priority, 0, _PRIORITIES["guard"]).result()
    lacking = {"real-time priority": "rtprio 49"} if not may_hurry else {}
    lacking |= {"locked memory": "memlock unlimited"} if not _may_lock_memory() else {}
    lines = " and ".join(f"`USER - {limit}`" for limit in lacking.values())
    return lines and (
        f"no {' and no '.join(lacking)}, so other programs can hold up the nodes. Put {lines}, with your user's name, "
        f"into {_LIMITS_FILE} and log in again; docs/install.md covers services and containers"
    )
