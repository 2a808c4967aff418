"""What the complete model leaves out to stay small, and the files that it is written to."""

import itertools
import os

import highspy
import numpy as np
import pyscipopt
import pytest

import coldchain_hub as ch
from coldchain_hub.formulation import complete_model, complete_model_refusal, count_site_pairs
from coldchain_hub.search import Search
from coldchain_hub.testing import enumerate_optimum, sample_problem
from coldchain_hub.testing.enumeration import every_design
from tests.support.claims import Truth, solved_by_highs


@pytest.mark.parametrize(
    ("hubs", "centrals"),
    [
        (1, 1),
        (2, 1),
        (3, 1),
        (3, 2),
        (4, 2),
        (3, "all"),
        ({"min": 1, "max": 3}, {"min": 1, "max": 2}),
    ],
)
def test_two_sites_have_a_column_for_just_the_assignments_that_some_design_has(hubs, centrals):
    counts = {"network.hubs": hubs, "network.centrals": centrals}
    problem = sample_problem(sites=6 if hubs == 4 else 5, hubs=2).with_overrides(counts)
    whole = complete_model(problem)
    taken = set()
    for design in every_design(problem):
        taken.update(itertools.combinations(whole.columns_of(design).tolist(), 2))
    # A column of y has a 1 in two rows, and each of those has a -1 for a column of x.
    of_x, of_y = whole.model.matrix[:, : len(whole.site)], whole.model.matrix[:, len(whole.site) :]
    products = {tuple(np.flatnonzero(row).tolist()) for row in (of_y.T @ of_x).toarray()}
    assert products == taken  # there are sites enough for any two to be no hubs


@pytest.mark.parametrize("feature", ["capacity", "limits", "tail", "trucks"])
@pytest.mark.parametrize("has_site_pairs", [False, True])
def test_a_model_that_is_tabulated_central_by_central_has_the_same_optimum(feature, has_site_pairs):
    problem = sample_problem(["hierarchy", feature], sites=4, hubs=3)
    change = {"centrals": 1} if has_site_pairs else {"direct_senders": list(problem.sites.ids)}
    problem = problem.with_overrides({f"network.{key}": value for key, value in change.items()})
    assert bool(count_site_pairs(problem)) == has_site_pairs
    Truth(problem).check_export()


def test_with_no_pairs_of_sites_every_site_may_be_a_candidate():
    problem = sample_problem(["hierarchy"], sites=45, hubs=3)
    assert complete_model_refusal(problem)
    problem = problem.with_overrides({"network.direct_senders": list(problem.sites.ids)})
    assert len(complete_model(problem).model.cost) == 45**3


def test_a_cost_stays_positive_beside_an_incumbent_that_costs_nothing():
    assert complete_model(sample_problem(sites=4), ceiling=0).model.cost.max() > 0


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_highs_and_scip_read_the_same_optimum_from_a_file(suffix, tmp_path):
    problem = sample_problem(["trucks", "tail", "free_counts"], sites=4, hubs=2)
    ch.export_model(problem, path := tmp_path / f"model.{suffix}")
    assert "have their true cost" in path.read_text().splitlines()[0]
    highs, scip = solved_by_highs(path), pyscipopt.Model()
    assert {"on", "trips", "constant"} <= {name.split("_")[0] for name in highs.getLp().col_names_}
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    optimum = pytest.approx(enumerate_optimum(problem).objective)
    assert (highs.getObjectiveValue(), scip.getObjVal()) == (optimum, optimum)


def test_many_depots_with_capacities_are_exported_without_a_descent(tmp_path, monkeypatch):
    problem = sample_problem(["demand"], sites=40, hubs=25)
    room = 0.2 * problem.mean_flows.sum()
    problem = problem.with_overrides({"network.hub_capacity": room, "network.centrals": "all"})
    optimum = ch.solve(problem, "milp").objective
    monkeypatch.delattr(Search, "improve")
    ch.export_model(problem, tmp_path / "model.mps")
    assert solved_by_highs(tmp_path / "model.mps").getObjectiveValue() == pytest.approx(optimum)


def test_a_file_that_is_cut_short_is_an_error_and_leaves_the_old_one(tmp_path, monkeypatch):
    ch.export_model(problem := sample_problem(sites=3), path := tmp_path / "model.lp")
    whole, write = path.read_bytes(), highspy.Highs.writeModel

    def write_half(highs, name):
        write(highs, name)
        os.truncate(name, len(whole) // 2)

    monkeypatch.setattr(highspy.Highs, "writeModel", write_half)
    with pytest.raises(ch.InputError, match="cut short"):
        ch.export_model(problem, path)
    assert path.read_bytes() == whole
