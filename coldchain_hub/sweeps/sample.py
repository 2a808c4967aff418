"""Reads a sweep's data before any run, to refuse a sweep that could answer nothing."""

from __future__ import annotations

from collections.abc import Sequence

from coldchain_hub.errors import InputError
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.recipe import Recipe
from coldchain_hub.io.written import KeyPath, key_paths
from coldchain_hub.model.overrides import dotted
from coldchain_hub.model.problem import Problem
from coldchain_hub.sweeps.plan import Run


def checked_sample(recipe: Recipe, runs: Sequence[Run]) -> Problem:
    """The problem of the first valid run. The notes on its data come as DataWarnings.

    A grid may well hold a key that matters in only some of its runs, such as `cost.hub_link` beside
    a varied `network.centrals`. So a key is refused only if it has no effect in any run that sets
    it. The first run usually settles that, and no other problem is made.
    """
    sample, errors = None, []
    effective: set[KeyPath] = set()
    doubts = []
    for overrides in {repr(run.overrides): run.overrides for run in runs}.values():
        try:
            unsettled = set(key_paths(overrides)) - effective
            if sample is not None and not unsettled:
                continue
            problem = recipe.derive(overrides, findings := Findings(), new={})
        except InputError as error:
            errors.append(error)
            continue
        if sample is None:
            sample = problem
            findings.warn()
        effective |= unsettled.difference(findings.ineffective)
        doubts.append((overrides, unsettled))
    if sample is None:
        raise errors[0]
    for overrides, unsettled in doubts:
        if ineffective := unsettled - effective:  # refused, unless the value changes nothing
            recipe.derive(overrides, new={dotted(*path): True for path in ineffective})
    return sample
