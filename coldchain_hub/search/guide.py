"""What a search works out once for a problem: who trades with whom, and linear prices."""

from __future__ import annotations

import numpy as np

from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.pricing.kernels.layout import Array, Records
from coldchain_hub.pricing.linear import LinearPrices
from coldchain_hub.pricing.packing import pack, records
from coldchain_hub.search.kernels.layout import PARTNER, TUNING, Guide

STRESS = 4.0
SMALL = 12_000  # lanes × hubs up to which every move is priced in full


def make_guide(problem: Problem, stop: Flags, time_slope: float = 0.0) -> Guide:
    """`time_slope` is what freshness adds, roughly, for each unit of flow and time."""
    packed, count = pack(problem), len(problem.sites)
    linear = LinearPrices(problem, problem.mean_flows, time_slope)
    rules, lanes = packed.rules[0], problem.lanes
    throughput = rules["capacitated"] and not rules["sent_only"]
    lanewise = bool(rules["timed"] or rules["risk_averse"] or throughput)
    small = len(lanes) * problem.network.hubs <= SMALL and count <= 60
    jumpy = rules["timed"] or rules["risk_averse"]
    tuning = records(
        TUNING,
        1,
        cost_rate=linear.cost_rate,
        time_rate=linear.time_rate,
        lane_rate=linear.lane_rate,
        constant=linear.constant,
        scale=_scale(problem, linear.access),
        margin=0 if not jumpy else np.inf if small else 0.08,
        hope=0.05 if small else 0.01 if count <= 300 else 0.004,
        load_noise=1e-12 * lanes.flows.sum(),
        totals=len(problem.scenarios) if rules["risk_averse"] else 1,
        lanewise=lanewise,
        counted=linear.lane_rate > 0,
        consolidated=np.isfinite(problem.time.consolidation_deadline),
        restricted=not packed.usable.all(),
        small=small,
    )
    sent = np.column_stack([np.bincount(linear.owner, flows, count) for flows in lanes.flows.T])
    first, partners = _partners(problem, linear.paired)
    stress = np.ones(len(lanes)), np.ones(count)
    return Guide(tuning, linear.access, first, partners, linear.traffic, sent, *stress, stop)


def linear_only(guide: Guide) -> Guide:
    """The same guide, for a search that takes the linear prices for the truth."""
    tuning = guide.tuning.copy()
    tuning["lanewise"], tuning["margin"], tuning["totals"] = False, 0, 1
    return guide._replace(tuning=tuning)


def stressed(guide: Guide, priced: Evaluation) -> Guide:
    """The same guide, with more weight on the constraints that a design breaks."""
    lanes, sites = priced._inspection.culprits()
    if not (lanes.any() or sites.any()):
        return guide
    return guide._replace(
        lane_stress=guide.lane_stress * np.where(lanes, STRESS, 1),
        site_stress=guide.site_stress * np.where(sites, STRESS, 1),
    )


def _scale(problem: Problem, access: Floats) -> float:
    """A first guess at the size of the objective, until a design has been priced."""
    return float(access.mean(axis=0).sum()) or 1.0


def _partners(problem: Problem, paired: Flags) -> tuple[Array, Records]:
    """Each site's lanes. One that only its destination's hub decides is listed there alone."""
    lanes, both = problem.lanes, np.flatnonzero(paired)
    site = np.concatenate([lanes.origin[both], lanes.destination])
    lane = np.concatenate([both, np.arange(len(lanes))])
    other = np.concatenate([lanes.destination[both], np.where(paired, lanes.origin, -1)])
    order = np.argsort(site, kind="stable")
    partners = records(
        PARTNER,
        len(order),
        flow=problem.mean_flows[lane[order]],
        lane=lane[order],
        other=other[order],
        outgoing=order < len(both),
    )
    return np.searchsorted(site[order], np.arange(len(problem.sites) + 1)), partners
