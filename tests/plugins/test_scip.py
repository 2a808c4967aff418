"""Where PySCIPOpt does not do what one would assume."""

import functools

import pyscipopt
import pytest

import coldchain_hub as ch
from coldchain_hub.exact import Domain, MasterMip, minimise
from coldchain_hub.exact.leaves import lazy_cuts
from coldchain_hub.exact.master.problem import master_problem
from coldchain_hub.exact.scip import mip
from coldchain_hub.formulation import complete_model
from coldchain_hub.testing import sample_problem


class PlantedError(Exception):
    pass


def fail(*_):
    raise PlantedError("in a callback")


def branch_and_cut_alone(problem, options, context):
    start = context.offer(context.search.nearest(context.search.construct(context.rng)))
    ceiling, weights = 2 * start.objective, start.scenario_weights
    domain = Domain.of_problem(problem)
    master = master_problem(problem, domain, ceiling, weights, lambda: False, tabled=True)
    model = MasterMip(master, master.domain, [], ceiling)
    extend = functools.partial(lazy_cuts.add_lazy_cuts, model)
    minimise(model.whole, context, ceiling, on_bound=context.bound, extend=extend)


def assert_comes_out(problem, solver, capfd):
    with pytest.raises(ch.SolverError, match="PlantedError: in a callback") as failure:
        ch.solve(problem, solver, threads=1)
    assert isinstance(failure.value.__cause__, PlantedError)
    assert failure.value.result.bound is None
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("failing", ["offer", "on_bound"])
def test_an_exception_in_an_event_handler_comes_out_as_itself(failing, capfd):
    calls = []

    def fail_once(*_):
        calls.append(failing)
        if len(calls) == 1:
            fail()

    def whole(problem, options, context):
        minimise(
            complete_model(problem), context, **{"on_bound": context.bound, failing: fail_once}
        )

    assert_comes_out(sample_problem(), whole, capfd)


@pytest.mark.parametrize(
    ("plugin", "callback", "called"),
    [
        (lazy_cuts._CutHandler, "conscheck", "_values"),
        (lazy_cuts._CutHandler, "consenfolp", "_values"),
        (lazy_cuts._CutHandler, "consenfops", "_values"),
        (lazy_cuts._CutHandler, "conssepalp", "_values"),
        (lazy_cuts._TrueCostHeuristic, "heurexec", "_try_the_cheapest"),
    ],
)
def test_an_exception_in_branch_and_cut_comes_out_as_itself(
    plugin, callback, called, monkeypatch, capfd
):
    original, new_scip = getattr(plugin, callback), mip.new_scip

    def sabotaged(self, *arguments):
        setattr(self, called, fail)
        return original(self, *arguments)

    def reaching_the_callback(*arguments):
        scip = new_scip(*arguments)
        if callback == "consenfops":  # it is for nodes whose LP is not solved
            scip.setParam("lp/solvefreq", -1)
        if callback == "consenfolp":  # it is for whole points that separation has let pass
            scip.setParam("separating/maxroundsroot", 0)
        return scip

    monkeypatch.setattr(plugin, callback, sabotaged)
    monkeypatch.setattr(mip, "new_scip", reaching_the_callback)
    assert_comes_out(sample_problem(), branch_and_cut_alone, capfd)


def test_an_lp_counts_its_time_limit_on_the_wall_clock(monkeypatch):
    clocks = []

    class NotingLp(pyscipopt.LP):
        def solve(self, *arguments):
            clocks.append(self.getIntParam(pyscipopt.SCIP_LPPARAM.TIMING))
            return super().solve(*arguments)

    monkeypatch.setattr(pyscipopt, "LP", NotingLp)
    ch.solve(sample_problem(), "fp")
    assert set(clocks) == {2}  # 1 is the CPU time of all the process's threads
