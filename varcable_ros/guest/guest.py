"""A guest's turn in the control step: after our law, whose demand it replaces for as long as it behaves."""

from typing import Any

import numpy as np

from varcable_ros.control.adaptive_law import MEMORY
from varcable_ros.control.demand import DEMAND
from varcable_ros.control.law import BRIEFING, LawInput, PythonLaw
from varcable_ros.control.step import ControlStep
from varcable_ros.errors import InputError
from varcable_ros.guest.equations import (
    STRAYING,
    casadi_guest_function,
    python_guest_function,
    shaking_function,
    straying_function,
)
from varcable_ros.guest.process import LawFault, LawProcess
from varcable_ros.layout import Array, Expression
from varcable_ros.messages.reference import ORDERS
from varcable_ros.model.dynamics import MODEL, MODEL_STATE
from varcable_ros.native.kernel import Kernel, compile_function
from varcable_ros.plugins import registry
from varcable_ros.settings.plugins import blaming, numbers_of, with_symbols
from varcable_ros.settings.schema import Settings

_RECOVERY, _DETUNING = 2.0, 0.6  # s for which ours then lifts gently, and how much it slows its horizontal loops
_BREACHES = {
    "tilt": "is tipping the vehicle over",
    "swing": "is swinging the payload too far",
    "height": "is leaving the path's height",
    "path": "is leaving the path by more than `safety.tracking_error_max`",
}


class _InCasadi:
    def __init__(self, settings: Settings, shared: dict[str, Array]) -> None:
        name = settings.controller.law
        law, section = settings.make("law", name), settings.section_of("law", name)

        def demand(s: LawInput, numbers: Expression) -> Any:
            law.settings = with_symbols(section, numbers)
            return law.demand(s)

        with blaming("law", name):
            function = casadi_guest_function(demand, len(numbers_of(section)) + 1)  # never none
        self._kernel = Kernel(compile_function(function), **shared)

    def configure(self, section: Any) -> None:
        self._kernel.numbers[:-1] = numbers_of(section)

    def ask(self, starts: bool) -> Kernel:
        self._kernel.run()
        return self._kernel


class _InPython:
    def __init__(self, settings: Settings, shared: dict[str, Array]) -> None:
        name, self._briefing = settings.controller.law, shared["briefing"]
        kind, section = registry.plugin("law", name), settings.section_of("law", name)
        self._kernels = [Kernel(python_guest_function(rates), **shared) for rates in (False, True)]
        self._new_settings: Any = None
        try:
            self._process = LawProcess(lambda: kind(section))
        except LawFault as fault:
            raise InputError(f"while it was being made, the law `{name}` {fault}.") from None
        self._process.warm_up(briefing_at_rest(settings))

    def configure(self, section: Any) -> None:
        self._new_settings = section

    def ask(self, starts: bool) -> Kernel:
        new_settings, self._new_settings = self._new_settings, None
        rates, numbers = self._process.demand(self._briefing, starts, new_settings)
        kernel = self._kernels[rates]
        kernel.numbers[:] = numbers
        if not rates:
            kernel.memory[:] = 0 if starts else kernel.next_memory
        kernel.run()
        return kernel


def briefing_at_rest(settings: Settings) -> Array:
    length, vehicle = settings.winch.home_length, settings.vehicle
    return BRIEFING.pack(
        x=MODEL_STATE.pack(q=(0, 0, -1), L=length, R=np.eye(3).ravel()),
        setpoint=np.eye(1, 4 * ORDERS, 3) * length,
        model=MODEL.pack(m_Q=vehicle.mass, m_L=settings.payload.mass, J=vehicle.inertia),
    )


class Guest:
    def __init__(self, settings: Settings, control: ControlStep) -> None:
        self.name, self._demand, self._fade = settings.controller.law, control.demand, control.fade
        law = control.law
        shared = {
            "state": control.state,
            "setpoint": control.setpoint,
            "machine": law.machine,
            "briefing": law.briefing,
        }
        self._memory = control.law.memory
        self._watch = Kernel(straying_function(), **shared)
        self._watch.error_max[0] = settings.safety.tracking_error_max
        self._shaking = Kernel(
            shaking_function(), briefing=law.briefing, estimates=control.estimates, machine=law.machine
        )
        self._is_watched = settings.reference.start != "step"  # as with the envelope
        in_python = issubclass(registry.plugin("law", self.name), PythonLaw)
        self._law = (_InPython if in_python else _InCasadi)(settings, shared | {"estimates": control.estimates})
        self._invited = self._dismissed = self._flies = False
        self._fault = ""
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._law.configure(settings.section_of("law", self.name))

    def restart(self) -> None:
        """On taking over from PX4, a guest that has failed gets another turn."""
        self._dismissed = self._flies = False

    def new_fault(self) -> str:
        """Once, why it has been dismissed."""
        fault, self._fault = self._fault, ""
        return fault

    def invite(self, invited: bool) -> None:
        """In every step, also while the vehicle law flies."""
        if self._flies and not invited:
            self._flies = False
            self._fade.from_other_law()
        self._invited = invited

    def run(self) -> None:
        if self._invited and not self._dismissed:
            try:
                self._demand[:], self._flies = self._asked(starts=not self._flies), True
            except LawFault as fault:
                if self._flies:
                    self._fade.from_failed_law(self._shaking.asked.item(DEMAND.pull))
                self._fault, self._dismissed, self._flies = str(fault), True, False
                self._memory[MEMORY.recovering] = _RECOVERY
                self._memory[MEMORY.detuning] = max(self._memory[MEMORY.detuning], _DETUNING)

    def _asked(self, starts: bool) -> Array:
        self._watch.run()
        if self._is_watched and max(straying := self._watch.straying.tolist()) > 1:
            raise LawFault(_BREACHES[STRAYING.names[straying.index(max(straying))]])
        kernel = self._law.ask(starts)
        if not kernel.finite[0]:
            raise LawFault("has asked for a number that is huge or not finite")
        shaking = self._shaking
        shaking.asked[:], shaking.memory[:] = kernel.asked, 0 if starts else shaking.next_memory
        shaking.run()
        if self._is_watched and shaking.shaking[0] > 1:
            raise LawFault("is shaking the vehicle or the cable")
        asked: Array = kernel.asked
        return asked


def guest_of(settings: Settings, control: ControlStep) -> Guest | None:
    """Seats the settings' law in the control step, if it is another package's."""
    if settings.controller.law in registry.built_in("law"):
        return None
    control.second_law = guest = Guest(settings, control)
    return guest
