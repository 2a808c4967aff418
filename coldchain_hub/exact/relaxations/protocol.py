"""What the branch-and-bound and the Feasibility Pump ask of a relaxation."""

from __future__ import annotations

import enum
from functools import cached_property
from typing import Protocol

import attrs

from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.master.cuts import BendersCut
from coldchain_hub.exact.master.problem import MasterProblem, master_problem
from coldchain_hub.exact.node import Node, Report
from coldchain_hub.exact.state import SearchState
from coldchain_hub.model.values import Floats


class PairCosts(enum.Enum):
    """How closely a relaxation must model the lanes that depend on the hubs of two sites."""

    ANY = enum.auto()  # whatever lower bound is quickest
    ROUTES = enum.auto()  # the linear cost of their routes, with a lower bound on freshness
    TABLES = enum.auto()  # their true cost, from a table for each pair of sites


@attrs.frozen(eq=False)
class RelaxationRequest:
    """The domain that is to be relaxed, and how closely."""

    state: SearchState
    domain: Domain
    pair_costs: PairCosts

    @cached_property
    def master(self) -> MasterProblem:
        """The domain's master problem, which is built only if some relaxation asks for it."""
        state, tabled = self.state, self.pair_costs is PairCosts.TABLES
        weights = state.scenario_weights
        return master_problem(
            state.problem, self.domain, state.ceiling, weights, state.should_stop, tabled=tabled
        )


class Relaxation(Protocol):
    """Bounds a root node, and then any nodes within its domain. One thread uses it at a time.

    Solving a node returns it with a valid bound, and without the variables that reduced-cost fixing
    has set to 0. A subclass inherits the members that only a relaxation with an LP needs.

    Attributes:
        master: The master problem that it solves. It may be None, for a relaxation that works from
            costs of its own, only if the request's `pair_costs` is `ANY`.
        packs_sites: Whether its bound knows that a site cannot be split between hubs. It is
            then stronger than SCIP's even on one backbone, so sites are branched on too.
    """

    master: MasterProblem | None = None
    packs_sites: bool = False

    def __init__(self, request: RelaxationRequest) -> None: ...

    @staticmethod
    def applies(request: RelaxationRequest) -> bool:
        """Whether it is valid for the request, and the best of those from it on in the registry."""

    def solve_root(self, node: Node, report: Report) -> Node:
        """Bound the root, reporting each better bound. It may be solved again at a lower cutoff."""

    def solve_child(self, node: Node) -> Node:
        """Bound a node within the root's domain, usually with less effort."""
        return self.solve_root(node, lambda _: None)

    def fork(self) -> Relaxation | None:
        """One that another thread may use for the children of the same root, if there can be."""
        return None

    def solve_perturbed(self, node: Node, surcharges: Floats) -> Floats | None:
        """An approximate solution if each facility cost so much more to open, or None.

        The Feasibility Pump steers by this. It proves nothing.
        """
        return None

    @property
    def cuts(self) -> list[BendersCut]:
        """The Benders cuts that it holds now, from which SCIP may start."""
        return []

    @property
    def lp_solves(self) -> int:
        """How many LPs it has solved."""
        return 0
