"""The inner nodes of the branch-and-bound: relax a node, then branch on it or make it a leaf.

All the nodes below one relaxation share it, so that each starts from the columns, cuts and basis
that the others have left. They wait together as one `Subtree` in the node queue, whose bound is the
lowest of theirs. Within it the search is best-first with plunging (Achterberg, 2007). A thread
that would be idle joins in, with a fork of the relaxation.

Once a node is bounded and not pruned, it takes one of four steps:

- It gets a relaxation of its own, if it has become small enough for a tighter or a quicker one.
- SCIP finishes it, if the master problem is exact and few variables are left.
- Its backbones are enumerated, if the master problem is not exact and they are few.
- It is split in two by a branching decision.
"""

from __future__ import annotations

import heapq
import itertools
import math
import threading
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from coldchain_hub.exact import tuning
from coldchain_hub.exact.branch_and_bound import BranchAndBound, Subproblem
from coldchain_hub.exact.branching import BranchingDecision, choose_decision, choose_site
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.leaves.backbones import DomainBackbones
from coldchain_hub.exact.leaves.enumeration import Enumeration
from coldchain_hub.exact.leaves.scip import BranchAndCut
from coldchain_hub.exact.master.cuts import BendersCut
from coldchain_hub.exact.master.problem import (
    MasterProblem,
    could_be_exact,
    count_assignments,
    is_wide,
)
from coldchain_hub.exact.master.table_cuts import count_table_entries
from coldchain_hub.exact.node import Node, Report
from coldchain_hub.exact.relaxations.protocol import PairCosts, Relaxation
from coldchain_hub.exact.relaxations.registry import relax
from coldchain_hub.model.values import Floats

TOO_WIDE = "a backbone leaves too many sites undecided to be solved exactly"


class NewRelaxation:
    """A node that gets a relaxation of its own. If that is the `last`, SCIP follows its root."""

    holds_memory = False

    def __init__(
        self, search: BranchAndBound, node: Node, pair_costs: PairCosts, *, last: bool = False
    ) -> None:
        self._search, self._node, self._pair_costs, self._last = search, node, pair_costs, last
        self.bound = node.bound

    def process(self, report: Report) -> list[Subproblem]:
        search = self._search
        if self._node.is_pruned(search.cutoff):
            return []
        search.count("relaxations")
        relaxation, node = relax(search, self._node, self._pair_costs)
        if search.should_stop():
            return [self]
        if not node.is_pruned(search.cutoff):
            node = relaxation.solve_root(node, report)
        if node.is_pruned(search.cutoff):
            return []
        if search.incumbent is None:  # without a cutoff, branching would prune nothing
            search.leave_open(node.bound)
            return []
        if self._last and relaxation.master and relaxation.master.is_exact:
            return [_scip_leaf(search, node, relaxation.master, relaxation.cuts)]
        return Subtree(search, relaxation, _SharedNodes(node)).after(node)


class _OpenNode(NamedTuple):
    """A child that is not bounded yet. Thousands may wait, so each shares its parent's domain."""

    bound: float
    order: int
    parent_domain: NDArray[np.uint8]  # `Domain.allowed`, as packed bits
    multipliers: Floats | None
    decision: BranchingDecision


class _SharedNodes:
    """The nodes below one root that wait, and the bounds of those that threads have taken."""

    def __init__(self, root: Node) -> None:
        self.root, self.order = root, itertools.count()
        self.lock = threading.Lock()
        self.waiting: list[_OpenNode] = []  # a heap
        self.taken: dict[Subtree, float] = {}

    @property
    def bound(self) -> float:
        return min([*(node.bound for node in self.waiting[:1]), *self.taken.values()])


class Subtree:
    """One thread's part in the open nodes below a root. Its bound is that of all those nodes."""

    def __init__(self, search: BranchAndBound, relaxation: Relaxation, nodes: _SharedNodes) -> None:
        self._search, self._relaxation, self._nodes = search, relaxation, nodes
        self._plunge: _OpenNode | None = None
        self.bound = nodes.root.bound
        master = relaxation.master
        self.holds_memory = not master or master.is_tabled or _is_large_part(search, master)

    def process(self, report: Report) -> list[Subproblem]:
        nodes, root = self._nodes, self._nodes.root.domain
        with nodes.lock:
            if not (self._plunge or nodes.waiting):  # another thread took the last
                return []
            child, self._plunge = self._plunge or heapq.heappop(nodes.waiting), None
            nodes.taken[self] = child.bound
        allowed = np.unpackbits(child.parent_domain, count=root.allowed.size).view(bool)
        domain = Domain(root.facilities, allowed.reshape(root.allowed.shape))
        domain = domain.with_one_of(*child.decision)
        self._search.count("nodes")
        node = Node(domain, child.bound, None, child.multipliers, nodes.root.scales)
        return self.after(self._relaxation.solve_child(node))

    def after(self, node: Node) -> list[Subproblem]:
        """What is left to do, once the root or a later node has been bounded."""
        search = self._search
        left: list[Subproblem] = []
        if node.is_pruned(search.cutoff):
            pass
        elif search.should_stop():
            search.leave_open(node.bound)
        else:
            decision, is_fractional = choose_decision(node)
            if successor := self._successor(node, decision, is_fractional=is_fractional):
                left.append(successor)
            elif (
                (master := self._relaxation.master)
                and self._relaxation.packs_sites
                and not decision
            ):
                self._branch(node, choose_site(node, master.site_terms.knapsacks.loads))
            elif decision:
                self._branch(node, decision)
            else:
                search.leave_open(node.bound, TOO_WIDE)
        return [*left, *self._what_goes_on()]

    def _what_goes_on(self) -> list[Subtree]:
        """This part while nodes are left, and another if a thread is idle and they are many."""
        nodes, parts = self._nodes, [self]
        has_many = len(nodes.waiting) >= tuning.NODES_TO_SHARE and not self._search.should_stop()
        is_due = self._relaxation.packs_sites or self._search.context.seconds > tuning.SHARE_AFTER
        if (
            has_many
            and is_due
            and self._search.has_idle_thread
            and (fork := self._relaxation.fork())
        ):
            parts.append(Subtree(self._search, fork, nodes))
        with nodes.lock:
            nodes.taken.pop(self, None)
            if self._plunge:
                nodes.taken[self] = self._plunge.bound
            elif not nodes.waiting:
                return []
            for part in parts:
                part.bound = nodes.bound
        return parts

    def _branch(self, node: Node, decision: BranchingDecision) -> None:
        """It plunges into the child that closes, since closing a facility moves the LP little."""
        nodes, packed = self._nodes, np.packbits(node.domain.allowed)
        opposite = BranchingDecision(decision.site, ~decision.facilities)
        opened = _OpenNode(node.bound, next(nodes.order), packed, node.multipliers, decision)
        closed = _OpenNode(node.bound, next(nodes.order), packed, node.multipliers, opposite)
        with nodes.lock:
            heapq.heappush(nodes.waiting, opened)
            lowest = nodes.waiting[0].bound
            if node.bound <= lowest + tuning.PLUNGE * (self._search.cutoff - lowest):
                self._plunge = closed
            else:
                heapq.heappush(nodes.waiting, closed)

    def _successor(
        self, node: Node, decision: BranchingDecision | None, *, is_fractional: bool
    ) -> Subproblem | None:
        """The leaf or the new relaxation that takes a node over. None if it is to branch."""
        search, master, domain = self._search, self._relaxation.master, node.domain
        if master is None:
            return self._with_true_costs(node, can_branch=bool(decision))
        again = NewRelaxation(search, node, _pair_costs_of(master))
        if master.is_too_coarse(search.problem, search.ceiling):
            return again
        if master.is_wide:
            has_shrunk = not is_wide(search.problem, domain) or _is_mostly_closed(domain)
            return again if has_shrunk else None
        if not master.is_exact:
            if successor := self._with_true_costs(node, can_branch=bool(decision)):
                return successor
        elif self._relaxation.packs_sites:
            has_load = master.site_terms.knapsacks.loads.any(axis=1)
            if (domain.by_site - 1) @ has_load <= tuning.PACKED_VARIABLES_FOR_SCIP:
                return self._by_scip(node, master)
        elif not decision or _suits_scip(master, domain, is_fractional=is_fractional):
            return self._by_scip(node, master)
        return again if not master.groups and _is_mostly_closed(domain) else None

    def _by_scip(self, node: Node, master: MasterProblem) -> Subproblem:
        """Cuts are far quicker to find in tables of just the variables that are left."""
        search = self._search
        if not master.groups:
            return _scip_leaf(search, node, master, [])
        fits = count_table_entries(search.problem, node.domain) <= tuning.MOST_ENTRIES
        pair_costs = PairCosts.TABLES if fits else _pair_costs_of(master)
        return NewRelaxation(search, node, pair_costs, last=True)

    def _with_true_costs(self, node: Node, *, can_branch: bool) -> Subproblem | None:
        """Tables or enumeration, as soon as one is affordable where costs are only lower bounds."""
        search, problem, master = self._search, self._search.problem, self._relaxation.master
        backbones = DomainBackbones(problem, node.domain)
        could_gain = not master or (master.pairs is not None and not master.is_tabled)
        entries = count_table_entries(problem, node.domain) if could_gain else math.inf
        tables_fit = entries <= (tuning.MOST_ENTRIES if master else tuning.MOST_TWO_LEVEL_ENTRIES)
        are_quicker = tables_fit and entries <= tuning.ENTRIES_PER_BACKBONE * backbones.count
        is_few = not can_branch or backbones.count <= tuning.MOST_ENUMERATED
        if is_few and not (are_quicker and could_be_exact(problem)):
            return Enumeration(search, backbones, node.bound)
        return NewRelaxation(search, node, PairCosts.TABLES) if tables_fit else None


def _pair_costs_of(master: MasterProblem) -> PairCosts:
    return PairCosts.TABLES if master.is_tabled else PairCosts.ROUTES


def _suits_scip(master: MasterProblem, domain: Domain, *, is_fractional: bool) -> bool:
    most = tuning.VARIABLES_IF_FRACTIONAL if is_fractional else tuning.VARIABLES_FOR_SCIP
    undecided = domain.count - len(domain.allowed)
    return undecided <= (tuning.PLAIN_VARIABLES_FOR_SCIP if master.is_plain else most)


def _scip_leaf(
    search: BranchAndBound, node: Node, master: MasterProblem, cuts: list[BendersCut]
) -> Subproblem:
    node = attrs.evolve(node, point=None)  # many may wait, and a point is large
    rescaled = NewRelaxation(search, node, _pair_costs_of(master), last=True)
    return BranchAndCut(search, node, master, cuts, rescaled)


def _is_large_part(search: BranchAndBound, master: MasterProblem) -> bool:
    """Whether it is large, yet has only some of the facilities: a run may make many such."""
    size = master.costs.size
    return tuning.LARGE_PART < size < count_assignments(search.problem) / 2


def _is_mostly_closed(domain: Domain) -> bool:
    is_large = domain.allowed.size > tuning.WORTH_COMPACTING
    return is_large and 2 * domain.may_open.sum() < len(domain.facilities)
