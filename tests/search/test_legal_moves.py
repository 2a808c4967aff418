import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.search import Reassign, Search, SwapHub
from coldchain_hub.testing import sample_problem
from coldchain_hub.testing.enumeration import every_design
from tests.support.random_problems import random_planning_problem

SHAPE = {"count", "candidate", "required", "changes"}


def start(problem):
    search = Search(problem)
    return search, search.nearest(search.construct(np.random.default_rng(0))).design


def broken(problem, design):
    return {violation.kind for violation in ch.evaluate(problem, design).violations}


@pytest.mark.parametrize("seed", range(12))
def test_every_listed_move_changes_the_design_and_keeps_its_shape_legal(seed):
    problem = random_planning_problem(seed)
    search, design = start(problem)
    moves = list(search.legal_moves(design))
    assert len(set(moves)) == len(moves)
    for moved in (move.apply(design) for move in moves):
        assert moved != design
        assert not (broken(problem, moved) - broken(problem, design)) & SHAPE


def test_the_lists_are_whole():
    problem = sample_problem(sites=6, hubs=3)
    search, design = start(problem)
    one_site_away = {
        other
        for other in every_design(problem)
        if other.backbone == design.backbone and (other.hub_of != design.hub_of).sum() == 1
    }
    assert {move.apply(design) for move in search.legal_moves(design, Reassign)} == one_site_away
    swapped = {move.apply(design).backbone for move in search.legal_moves(design, SwapHub)}
    assert len(swapped) == 3 * 3


def test_a_kind_must_be_a_class_of_move():
    search, design = start(sample_problem())
    with pytest.raises(ch.InputError, match="Reassign"):
        search.legal_moves(design, "reassign")
