import itertools

import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.formulation import count_backbones
from coldchain_hub.model.backbones import Backbones, linkings
from coldchain_hub.testing import sample_problem
from tests.support import reference

SITES = 6


def random_rules(seed):
    rng = np.random.default_rng(seed)
    problem = sample_problem(sites=SITES)
    while True:
        ids = rng.permutation(problem.sites.ids).tolist()
        network = {
            "hubs": rng.integers(1, 5),
            "centrals": rng.integers(1, 4),
            "hub_candidates": ids[: rng.integers(4, 7)],
            "central_candidates": ids[: rng.integers(2, 5)],
            "required_hubs": ids[3 : rng.integers(3, 5)],
            "required_centrals": ids[: rng.integers(2)],
        }
        try:
            return problem.with_overrides({"network": network})
        except ch.InputError:
            continue


def any_backbone_at_all():
    for size in range(1, SITES + 1):
        for hubs in itertools.combinations(range(SITES), size):
            for leading in range(1, size + 1):
                for centrals in itertools.combinations(hubs, leading):
                    for linking in linkings(hubs, centrals):
                        yield dict(zip(hubs, linking, strict=True))


@pytest.mark.parametrize("seed", range(20))
def test_it_lists_and_counts_exactly_the_backbones_that_break_no_rule(seed):
    problem = random_rules(seed)
    allowed = {
        ch.Backbone(links)
        for links in any_backbone_at_all()
        if not reference.backbone_violations(problem, links)
    }
    assert {ch.Backbone(links) for links in Backbones(problem.network)} == allowed
    assert count_backbones(problem) == len(allowed)


def test_auto_counts_required_hubs_when_it_judges_whether_a_proof_is_in_reach():
    problem = sample_problem(sites=60, hubs=12)
    problem = problem.with_overrides({"network.required_hubs": problem.sites.ids[:11]})
    result = ch.solve(problem)
    assert (result.details["ran"], result.status) == (["ga", "milp"], "optimal")
