import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.search import Reassign, Search
from coldchain_hub.testing import sample_problem
from tests.support.claims import every_move
from tests.support.random_problems import random_design, random_problem

SHAPE = {"count", "candidate", "required"}
LINEAR = {
    "products.milk.fresh_for": "inf",
    "products.fish.fresh_for": "inf",
    "data.columns.deadline": "",
    "objective.tail": 1,
}


@pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")
@pytest.mark.parametrize("overrides", [{}, LINEAR], ids=["lane by lane", "linear"])
@pytest.mark.parametrize("seed", range(25))
def test_each_moves_delta_is_the_evaluators(seed, overrides):
    problem = random_problem(seed, sites=8).with_overrides(overrides)
    search, design = Search(problem), random_design(problem, np.random.default_rng(seed), hubs=4)
    before, moves = search.score(design), every_move(design)
    assert before.objective == pytest.approx(ch.evaluate(problem, design).objective, rel=1e-9)
    for move, change, excess in zip(moves, *search.evaluate_moves(design, moves), strict=True):
        after = ch.evaluate(problem, move.apply(design))
        assert before.objective + change == pytest.approx(after.objective, rel=1e-9), move
        assert (before.excess + excess > 1e-6) == bool(
            {v.kind for v in after.violations} - SHAPE
        ), move


@pytest.mark.parametrize("seed", range(25))
def test_blocks_keep_counts_candidates_and_required_sites(seed):
    problem, rng = random_problem(seed, sites=8), np.random.default_rng(seed)
    search = Search(problem)
    start = search.nearest(search.construct(rng, rng.permutation(8), rng.permutation(8)))
    improved, move = search.improve(start.design), search.random_move(start.design, rng)
    designs = [start.design, improved.design, move.apply(start.design) if move else start.design]
    designs += [search.repair(random_design(problem, rng), rng).design]
    designs += [
        search.allocate(backbone).design for backbone in search.screen(rng, starts=2, keep=5)
    ]
    for design in designs:
        assert not {violation.kind for violation in ch.evaluate(problem, design).violations} & SHAPE
    assert improved.feasible == ch.evaluate(problem, improved.design).feasible


def test_allocation_ends_where_no_single_move_pays():
    problem = sample_problem(["freshness", "hierarchy"], sites=25, hubs=4)
    search = Search(problem)
    design = search.allocate(search.construct(np.random.default_rng(0))).design
    changes, _ = search.evaluate_moves(
        design, [m for m in every_move(design) if isinstance(m, Reassign)]
    )
    assert changes.min() > -1e-6


def test_repair_mends_an_overloaded_hub():
    problem = sample_problem(["capacity"], sites=20, hubs=3)
    crowded = ch.Design(ch.Backbone({0: 0, 1: 1, 2: 2}), [0, 1, 2, *[0] * 17])
    assert not ch.evaluate(problem, crowded).feasible
    assert ch.evaluate(
        problem, Search(problem).repair(crowded, np.random.default_rng(0)).design
    ).feasible


def test_a_move_that_does_not_apply_is_refused():
    design = ch.Design(ch.Backbone({0: 0, 1: 0}), [0, 1, 1, 0, 0, 0])
    with pytest.raises(ValueError, match="does not apply"):
        Search(sample_problem()).evaluate_moves(design, [Reassign(99, 0)])
