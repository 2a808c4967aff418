"""What happens when one hub fails."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

import attrs

from coldchain_hub.analysis.repricing import priced_as_possible
from coldchain_hub.formulation.best_allocation import link_and_allocate
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.features import FEATURES_V1
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Violation
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.solution import Solution
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.pricing.evaluator import evaluate
from coldchain_hub.search import Search
from coldchain_hub.solvers.warmup import available_threads

# Under these features, a failed hub is a closed one whose opening cost is still paid.
OUTAGES = Shortcut("the study of outages", FEATURES_V1)


@attrs.frozen(kw_only=True)
class Outage:
    """The network without one hub, whose site remains a customer.

    Attributes:
        single_point_of_failure: It is the only hub, so there are no figures.
        damage: The rise in the objective. The failed hub's opening cost counts as still paid.
        changes: The rise in each metric.
        shares: The shares of the volume that then arrive fresh, treated and spoiled.
        violations: The constraints that are then broken, `count` and `required` aside.
        solution: The sites reallocated among the surviving hubs.
    """

    hub: str
    central: bool
    single_point_of_failure: bool = False
    objective: float | None = None
    damage: float | None = None
    metrics: Mapping[str, float] = attrs.field(factory=dict)
    changes: Mapping[str, float] = attrs.field(factory=dict)
    shares: Mapping[str, float] = attrs.field(factory=dict)
    violations: tuple[Violation, ...] = ()
    solution: Solution | None = None


def outages(problem: Problem, solution: Solution) -> list[Outage]:
    """Fail each hub in turn. Those that break a constraint come first, then by damage."""
    OUTAGES.require(problem)
    whole, search = priced_as_possible(problem, solution)[1], Search(problem)
    _ = whole.objective, whole.metrics  # worked out once, not on each thread
    with ThreadPoolExecutor(available_threads()) as pool:
        found = list(pool.map(lambda hub: _without(search, whole, hub), whole.design.backbone.hubs))
    return sorted(found, key=lambda outage: (not outage.violations, -(outage.damage or 0)))


def _without(search: Search, whole: Evaluation, failed: int) -> Outage:
    problem, backbone = whole.problem, whole.design.backbone
    outage = Outage(hub=problem.sites.ids[failed], central=failed in backbone.centrals)
    hubs, centrals = (
        [hub for hub in role if hub != failed] for role in (backbone.hubs, backbone.centrals)
    )
    if not hubs:
        return attrs.evolve(outage, single_point_of_failure=True)
    heirs = [[hub] for hub in Backbones(problem.network).able_to_be_central(hubs)]
    design = link_and_allocate(search, hubs, [centrals] if centrals else heirs, whole.design).design
    priced = evaluate(problem, design)
    changes = {name: value - whole.metrics[name] for name, value in priced.metrics.items()}
    return attrs.evolve(
        outage,
        objective=priced.objective,
        damage=priced.objective
        - whole.objective
        - problem.objective.weights["fixed"] * changes["fixed"],
        metrics=priced.metrics,
        changes=changes,
        shares=priced.shares,
        violations=tuple(v for v in priced.violations if v.kind not in ("count", "required")),
        solution=design.to_solution(problem),
    )
