"""The interface of the generator's cost."""

from collections.abc import Callable
from types import SimpleNamespace

import casadi as ca

from varcable_ros.layout import Expression
from varcable_ros.settings.plugins import Plugin, blaming, numbers_of, with_symbols
from varcable_ros.settings.schema import Settings

StageCost = Callable[[SimpleNamespace, Expression], Expression]  # of a knot, and of the cost's own numbers


class Cost(Plugin):
    """`stage` is called once, on symbols; the real numbers of `settings` are symbols too."""

    def stage(self, s: SimpleNamespace) -> Expression:
        """The cost per second at one knot of the plan. It must be smooth, and convex in L_d and its derivatives."""
        raise NotImplementedError("a cost needs the method `stage`")


class PaperCost(Cost):
    def stage(self, s: SimpleNamespace) -> Expression:
        return s.paper


def cost_numbers(settings: Settings) -> list[float]:
    return numbers_of(settings.section_of("cost", settings.generator.cost))


def chosen_cost(settings: Settings) -> StageCost:
    name = settings.generator.cost
    cost, section = settings.make("cost", name), settings.section_of("cost", name)

    def stage(s: SimpleNamespace, numbers: Expression) -> Expression:
        with blaming("cost", name):
            cost.settings = with_symbols(section, numbers)
            if (value := ca.SX(cost.stage(s))).numel() != 1:
                raise ValueError(f"`stage` must return one number, and not {value.numel()}")
        return value

    return stage
