"""The relaxations, in the order in which they are asked whether they apply."""

from __future__ import annotations

import attrs

from coldchain_hub.exact.node import Node
from coldchain_hub.exact.relaxations.benders.relaxation import BendersRelaxation
from coldchain_hub.exact.relaxations.capacitated.relaxation import CapacitatedRelaxation
from coldchain_hub.exact.relaxations.lagrangian import LagrangianRelaxation
from coldchain_hub.exact.relaxations.protocol import PairCosts, Relaxation, RelaxationRequest
from coldchain_hub.exact.relaxations.two_level.relaxation import TwoLevelRelaxation
from coldchain_hub.exact.state import SearchState

RELAXATIONS: tuple[type[Relaxation], ...] = (
    TwoLevelRelaxation,
    CapacitatedRelaxation,
    LagrangianRelaxation,
    BendersRelaxation,
)


def relax(state: SearchState, node: Node, pair_costs: PairCosts) -> tuple[Relaxation, Node]:
    """The first relaxation that applies to a node, and that node made ready to be its root.

    If the search should stop by the time that this returns, the relaxation may be incomplete, and
    must not be solved.
    """
    node = node.compacted()
    request = RelaxationRequest(state, node.domain, pair_costs)
    relaxation = next(kind for kind in RELAXATIONS if kind.applies(request))(request)
    if master := relaxation.master:
        multipliers = None if master.pairs else node.multipliers  # which were for other costs
        node = attrs.evolve(node, domain=master.domain, multipliers=multipliers)
    return relaxation, node
