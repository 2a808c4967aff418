"""What happens when one hub fails."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import attrs
import numpy as np

from coldchain_hub.analysis.least_harm import least_harmful, unserved_volume
from coldchain_hub.analysis.plans import as_built, evaluation_of
from coldchain_hub.analysis.reevaluation import reevaluate
from coldchain_hub.errors import InputError
from coldchain_hub.evaluation.designs import DesignLike
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.formulation.best_allocation import best_design_on_hubs
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.features import FEATURES_V8
from coldchain_hub.model.plan import Plan
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Violation
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.solution import Solution
from coldchain_hub.routing.evaluator import evaluate
from coldchain_hub.routing.least_excess import with_least_excess
from coldchain_hub.search import Scored, Search
from coldchain_hub.search.runner import scored_as
from coldchain_hub.solvers.threads import available_threads

# Under these features, a failed hub is a closed one that is still paid for, and is no change.
OUTAGES = Shortcut("the study of outages", FEATURES_V8)
ROUNDING = 1e-9  # as a share of the objective's terms


@attrs.frozen(kw_only=True)
class Outage:
    """The network without one hub, whose site remains a customer and a sender.

    The other hubs keep their sizes, which limit them as a capacity does. No `min_hub_load` holds
    while the outage lasts, and each link takes the vehicle that suits its new load.

    Attributes:
        single_point_of_failure: It is the only hub, or the only central while the sites table
            leaves blank what another would need to take over. All the volume is then unserved,
            and there are no other figures.
        intact_objective: That of the whole network, after the reallocation that the survivors
            get. Where the only central fails, that includes the choice of the central.
        damage: The rise from that, with `fixed` as it was and the failed hub's `hub` amounts of
            your own metrics still counted. Below 0, the network runs cheaper without the hub.
        metrics: Those of the network that still runs, as is `objective`. The failed hub adds
            nothing to them, not even a closing cost.
        changes: The rise in each metric, from the same intact network.
        shares: The shares of the volume that then arrive fresh, treated and spoiled, and with a
            `shortage_cost` the share that stays unserved at that price.
        violations: The constraints that are then broken, `count` and `required` aside. The failed
            hub is no change, and a limit on `fixed` is held against the whole design.
        unserved: The volume that cannot be carried within the supplies, the capacities and the
            limits on lanes and sites. The other figures count it as carried. It also has all the
            demand that stays unserved at its `shortage_cost`, which they count as `shortage`.
        sent_from_site: The volume that still starts at the failed hub's site. If the site itself
            is lost, so is this.
        solution: The sites reallocated among the surviving hubs, and the lanes rerouted.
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
    intact_objective: float | None = None
    unserved: float = 0.0
    sent_from_site: float = 0.0


class _Failure(NamedTuple):
    """`restored` is the intact backbone, allocated from where the survivors ended."""

    survivors: Evaluation
    restored: Scored


def outages(problem: Problem, solution: DesignLike) -> list[Outage]:
    """Fail each hub in turn. Those that break a constraint come first, then by damage."""
    whole = reevaluate(problem, solution)
    OUTAGES.require(problem)
    if problem.sizes:
        problem = as_built(whole)
        whole = attrs.evolve(whole, problem=problem)
    search, design = Search(problem), whole.design
    hubs, centrals = design.backbone.hubs, design.backbone.centrals
    with ThreadPoolExecutor(available_threads()) as pool:
        failures = list(pool.map(lambda hub: _fail(search, whole, hub), hubs))
    tried = [search.score(design), best_design_on_hubs(search, hubs, [centrals], design)]
    tried += [failure.restored for failure in failures if failure]
    if problem.coupling and (given := scored_as(whole)).feasible:
        tried.append(given)  # its routing may have had more work than ours get
    intact = min(tried)
    usual = with_least_excess(evaluation_of(problem, intact))
    over_budget, found = _over_budget(whole), []
    for hub, failure in zip(hubs, failures, strict=True):
        outage = Outage(hub=problem.sites.ids[hub], central=hub in centrals)
        if failure is None:
            volume = float(problem.mean_flows.sum())
            found.append(attrs.evolve(outage, single_point_of_failure=True, unserved=volume))
            continue
        handed_over = _handed_over(search, whole, failure.survivors) if centrals == (hub,) else None
        before = usual
        if handed_over and handed_over < intact:
            before = with_least_excess(evaluation_of(problem, handed_over))
        found.append(_measured(outage, before, failure.survivors, over_budget))
    return sorted(found, key=_worst_first)


def _worst_first(outage: Outage) -> tuple[bool, bool, float]:
    return not outage.single_point_of_failure, not outage.violations, -(outage.damage or 0)


def _fail(search: Search, whole: Evaluation, failed: int) -> _Failure | None:
    backbone = whole.design.backbone
    hubs = [hub for hub in backbone.hubs if hub != failed]
    centrals = [central for central in backbone.centrals if central != failed]
    choices = [centrals] if centrals else [[heir] for heir in _heirs(whole.problem, hubs)]
    if not choices:
        return None
    problem = _during_outage(whole.problem, failed)
    own_search = search if problem is whole.problem else Search(problem)
    best = best_design_on_hubs(own_search, hubs, choices, whole.design)
    survivors = least_harmful(evaluation_of(problem, best))
    return _Failure(survivors, search.assign_centrals(backbone, survivors.design))


def _handed_over(search: Search, whole: Evaluation, survivors: Evaluation) -> Scored | None:
    """The intact network under the central that took over, if the rules allow that."""
    backbone, heirs = whole.design.backbone, survivors.design.backbone.centrals
    if not Backbones(whole.problem.network).may_hand_over(backbone.centrals[0], heirs[0]):
        return None
    return best_design_on_hubs(search, backbone.hubs, [heirs], survivors.design)


def _measured(
    outage: Outage, before: Evaluation, after: Evaluation, over_budget: Sequence[Violation]
) -> Outage:
    problem, failed = after.problem, after.problem.sites.position(outage.hub)
    changes = {name: value - before.metrics[name] for name, value in after.metrics.items()}
    weights = problem.objective.weights
    still_counted = sum(weights[own.name] * float(own.hub[failed]) for own in problem.metrics)
    still_counted -= weights["fixed"] * changes["fixed"]
    damage = after.objective - before.objective + still_counted
    broken = [v for v in after.violations if v.kind not in ("count", "required")]
    return attrs.evolve(
        outage,
        objective=after.objective,
        intact_objective=before.objective,
        damage=damage if abs(damage) > ROUNDING * before.magnitude else 0.0,
        metrics=after.metrics,
        changes=changes,
        shares=after.shares,
        violations=(*broken, *over_budget),
        unserved=unserved_volume(after),
        sent_from_site=float(after.sites["sent"][failed]),
        solution=after.solution,
    )


def _during_outage(problem: Problem, failed: int) -> Problem:
    """The problem in which losing this hub is no closure, and no hub needs a minimum load.

    It is the same one where that can be.
    """
    network, changed = problem.network, dict[str, Any]()
    if "min_load" in problem.features:
        network = changed["network"] = network.with_fields(min_hub_load=0 * network.min_hub_load)
    if network.existing_hubs[failed] and problem.features & {"one_off_costs", "max_changes"}:
        others = np.arange(len(problem.sites)) != failed
        changed["network"] = attrs.evolve(
            network,
            existing_hubs=network.existing_hubs & others,
            opening_cost=np.where(others, network.opening_cost, 0),  # today's hubs may have none
        )
        changed["sizes"] = [
            attrs.evolve(size, opening_cost=np.where(others, size.opening_cost, 0))
            for size in problem.sizes
        ]
    if "fixed" in problem.limits:
        changed["limits"] = {name: x for name, x in problem.limits.items() if name != "fixed"}
    return attrs.evolve(problem, **changed) if changed else problem


def _over_budget(whole: Evaluation) -> list[Violation]:
    """No outage changes what is paid for hubs, so a limit on that is broken in all or in none."""
    if "fixed" not in whole.problem.limits:
        return []
    problem = attrs.evolve(whole.problem, limits={"fixed": whole.problem.limits["fixed"]})
    return [v for v in evaluate(problem, Plan(whole.design)).violations if v.kind == "limit"]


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
