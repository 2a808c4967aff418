"""What happens when one hub fails."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import attrs
import numpy as np

from coldchain_hub.analysis.repricing import priced_as_possible
from coldchain_hub.errors import InputError
from coldchain_hub.formulation.best_allocation import link_and_allocate
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.features import FEATURES_V3
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Violation
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.solution import Solution
from coldchain_hub.pricing.designs import DesignLike
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.pricing.evaluator import evaluate
from coldchain_hub.search import Search
from coldchain_hub.solvers.warmup import available_threads

# Under these features, a failed hub is a closed one that is still paid for, and is no change.
OUTAGES = Shortcut("the study of outages", FEATURES_V3)


@attrs.frozen(kw_only=True)
class Outage:
    """The network without one hub, whose site remains a customer.

    Attributes:
        single_point_of_failure: It is the only hub, or the only central while the sites table
            leaves blank what another would need to take over. There are no figures then.
        damage: The rise in the objective, with `fixed` as it was and the failed hub's `hub`
            amounts of your own metrics still counted: a failure saves nothing.
        metrics: Those of the network that still runs, as is `objective`. The failed hub adds
            nothing to them, not even a closing cost.
        changes: The rise in each metric.
        shares: The shares of the volume that then arrive fresh, treated and spoiled.
        violations: The constraints that are then broken, `count` and `required` aside. The failed
            hub is no change, and a limit on `fixed` is held against the whole design.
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


def outages(problem: Problem, solution: DesignLike) -> list[Outage]:
    """Fail each hub in turn. Those that break a constraint come first, then by damage."""
    whole = priced_as_possible(problem, solution)[1]
    OUTAGES.require(problem)
    search = Search(problem)
    _ = whole.objective, whole.metrics  # worked out once, not on each thread
    over_budget = _over_budget(whole)

    def fail(hub: int) -> Outage:
        return _without(search, whole, hub, over_budget)

    with ThreadPoolExecutor(available_threads()) as pool:
        found = list(pool.map(fail, whole.design.backbone.hubs))
    return sorted(found, key=lambda outage: (not outage.violations, -(outage.damage or 0)))


def _without(
    search: Search, whole: Evaluation, failed: int, over_budget: Sequence[Violation]
) -> Outage:
    backbone = whole.design.backbone
    outage = Outage(hub=whole.problem.sites.ids[failed], central=failed in backbone.centrals)
    hubs, centrals = (
        [hub for hub in role if hub != failed] for role in (backbone.hubs, backbone.centrals)
    )
    choices = [centrals] if centrals else [[heir] for heir in _heirs(whole.problem, hubs)]
    if not choices:
        return attrs.evolve(outage, single_point_of_failure=True)
    problem = _during_outage(whole.problem, failed)
    if problem is not whole.problem:
        search = Search(problem)
    design = link_and_allocate(search, hubs, choices, whole.design).design
    priced = evaluate(problem, design)
    changes = {name: value - whole.metrics[name] for name, value in priced.metrics.items()}
    weights = problem.objective.weights
    still_counted = sum(weights[own.name] * float(own.hub[failed]) for own in problem.metrics)
    still_counted -= weights["fixed"] * changes["fixed"]
    broken = [v for v in priced.violations if v.kind not in ("count", "required")]
    return attrs.evolve(
        outage,
        objective=priced.objective,
        damage=priced.objective - whole.objective + still_counted,
        metrics=priced.metrics,
        changes=changes,
        shares=priced.shares,
        violations=(*broken, *over_budget),
        solution=design.to_solution(problem),
    )


def _during_outage(problem: Problem, failed: int) -> Problem:
    """The problem in which losing this hub is no closure. It is the same one where that can be."""
    network, changed = problem.network, dict[str, Any]()
    if network.existing_hubs[failed] and problem.features & {"one_off_costs", "max_changes"}:
        others = np.arange(len(problem.sites)) != failed
        changed["network"] = attrs.evolve(
            network,
            existing_hubs=network.existing_hubs & others,
            opening_cost=np.where(others, network.opening_cost, 0),  # today's hubs may have none
        )
    if "fixed" in problem.limits:
        changed["limits"] = {name: x for name, x in problem.limits.items() if name != "fixed"}
    return attrs.evolve(problem, **changed) if changed else problem


def _over_budget(whole: Evaluation) -> list[Violation]:
    """No outage changes what is paid for hubs, so a limit on that is broken in all or in none."""
    if "fixed" not in whole.problem.limits:
        return []
    problem = attrs.evolve(whole.problem, limits={"fixed": whole.problem.limits["fixed"]})
    return [v for v in evaluate(problem, whole.design).violations if v.kind == "limit"]


def _heirs(problem: Problem, hubs: Sequence[int]) -> list[int]:
    """The hubs that could take over from the only central."""
    everyone, heirs = np.arange(len(problem.sites)), []
    for heir in Backbones(problem.network).able_to_be_central(hubs):
        # One that is no candidate may lack a central's cost, or the times of a sender, which it
        # becomes for goods with no origin and no sources.
        with contextlib.suppress(InputError):
            problem.require_values(np.isin(everyone, hubs), everyone == heir)
            heirs.append(heir)
    return heirs
