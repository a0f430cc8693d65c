"""The public Python API. Everything else in the package may change between releases.

Every flight node imports a plugin, which imports this. So the simulation is loaded only when it is asked for.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from varcable_ros.control.law import CableDemand, Law, PythonLaw, RateDemand
from varcable_ros.errors import InputError, VarcableError
from varcable_ros.guest.policy import Policy
from varcable_ros.interfaces.cost import Cost
from varcable_ros.interfaces.drive import Drive
from varcable_ros.interfaces.gripper import Gripper
from varcable_ros.interfaces.path_format import PathFormat
from varcable_ros.interfaces.sensor import Sensor
from varcable_ros.interfaces.task import Task
from varcable_ros.layout import Array
from varcable_ros.settings.fields import Section, choice, number
from varcable_ros.settings.files import load_settings

if TYPE_CHECKING:
    from varcable_ros.studies.simulator import Simulator

__all__ = [
    "CableDemand",
    "Cost",
    "Drive",
    "Gripper",
    "InputError",
    "Law",
    "PathFormat",
    "Policy",
    "PythonLaw",
    "RateDemand",
    "Result",
    "Section",
    "Sensor",
    "Simulator",
    "Task",
    "VarcableError",
    "choice",
    "number",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name != "Simulator":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from varcable_ros.studies.simulator import Simulator

    return Simulator


@dataclass(frozen=True)
class Result:
    metrics: dict[str, Any]  # as in metrics.json
    trace: dict[str, Array]  # the columns of trace.csv


def simulate(
    scenario: str | Path,
    changes: Mapping[str, Any] | None = None,
    *,
    configs: Sequence[str | Path] = (),
    out: str | Path | None = None,
    namespace: str = "",
) -> Result:
    """As `varcable sim`, with `changes` for `--set`. Files are written only if `out` is given."""
    from varcable_ros.report.folder import output_folder
    from varcable_ros.report.results import trace_columns, write_results
    from varcable_ros.studies.flights import fly

    flight = fly(load_settings(scenario, configs, changes, namespace=namespace))
    if out is not None:
        write_results(output_folder(out, "sim"), str(scenario), flight.log, flight.track, flight.metrics)
    return Result(flight.metrics, trace_columns(flight.track) if flight.track else {})
