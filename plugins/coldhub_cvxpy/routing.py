"""Eq 8 to 11: the sum over lanes of an amount w[i, s] times the route's cost, or its time.

A route's first and last legs depend on one site's hub each, so they are linear in X. The legs
between depend on both sites, and take flows by origin.

f1[i, j, k] is what site i's lanes carry over its own link (j, k). A lane whose other end is on the
same link, and so on the same hub, does not use it:

    f1[i, j, k] ≥ Σ_s w[i, s] (X[i, j, k] − X[s, j, k])

f2[i, k, l] is what site i sends from central k to central l:

    Σ_l f2[i, k, l] = central[i, k] Σ_s w[i, s]        all of it leaves i's own central
    Σ_k f2[i, k, l] = Σ_s w[i, s] central[s, l]        and arrives at each destination's

So goods cannot go by way of a third central, and no triangle inequality is needed.
"""

from __future__ import annotations

from typing import Protocol

import attrs
import cvxpy as cp
import numpy as np

from coldhub_cvxpy.assignment import Assignment
from coldhub_cvxpy.expressions import Expression, Floats, Rows


class Rates(Protocol):
    """What `problem.cost` and `problem.time` have in common."""

    @property
    def matrix(self) -> Floats: ...
    @property
    def handling(self) -> Floats: ...
    @property
    def hub_link(self) -> float: ...
    @property
    def central_link(self) -> float: ...


@attrs.frozen(eq=False, kw_only=True)
class Legs:
    """The cost or time of the legs between hubs, each with the handling where it arrives.

    A leg from a site to itself is no leg, and counts 0.

    Attributes:
        up: [link]: from the hub to its central.
        down: [link]: from the central to the hub.
        across: [k, l]: from one central to another.
    """

    up: Floats
    down: Floats
    across: Floats

    @classmethod
    def of(cls, rates: Rates) -> Legs:
        handling = np.nan_to_num(rates.handling)
        apart = 1 - np.eye(len(rates.matrix))
        hub_link = (rates.hub_link * rates.matrix + handling) * apart
        central_link = (rates.central_link * rates.matrix + handling) * apart
        return cls(up=hub_link.ravel(), down=hub_link.T.ravel(), across=central_link)


def routed_total(
    assignment: Assignment,
    rows: Rows,
    amounts: Floats,
    rates: Rates,
    *,
    collection: float = 1,
    distribution: float = 1,
) -> Expression:
    """The total for `amounts[origin, destination]`, with factors on the first and last legs."""
    if not amounts.any():
        return 0
    scale = amounts.max()  # the rows count in the largest amount, which keeps their numbers small
    amounts = amounts / scale
    legs = Legs.of(rates)
    total = _first_and_last_legs(assignment, amounts, rates, collection, distribution)
    if np.array_equal(legs.up, legs.down):  # then one flow serves for both directions
        total += _hub_links(assignment, rows, amounts + amounts.T, legs.up)
    else:
        total += _hub_links(assignment, rows, amounts, legs.up)
        total += _hub_links(assignment, rows, amounts.T, legs.down)
    total += _central_links(assignment, rows, amounts, legs.across)
    return scale * total


def _first_and_last_legs(
    assignment: Assignment, amounts: Floats, rates: Rates, collection: float, distribution: float
) -> Expression:
    sent = amounts.sum(axis=1)[:, None]
    received = amounts.sum(axis=0)[:, None]
    to_hub = sent * (collection * rates.matrix + np.nan_to_num(rates.handling))
    from_hub = received * distribution * rates.matrix.T
    return cp.sum(cp.multiply(to_hub + from_hub, assignment.hub))


def _hub_links(assignment: Assignment, rows: Rows, amounts: Floats, price: Floats) -> Expression:
    f1 = cp.Variable(assignment.x.shape, nonneg=True)
    own_less_others = np.diag(amounts.sum(axis=1)) - amounts
    rows.append(f1 >= own_less_others @ assignment.x)
    return cp.sum(f1 @ price)


def _central_links(
    assignment: Assignment, rows: Rows, amounts: Floats, price: Floats
) -> Expression:
    f2 = cp.Variable(assignment.x.shape, nonneg=True)
    sent = amounts.sum(axis=1)[:, None]
    rows += [
        assignment.by_start(f2) == cp.multiply(sent, assignment.central),
        assignment.by_end(f2) == amounts @ assignment.central,
    ]
    return cp.sum(f2 @ price.ravel())
