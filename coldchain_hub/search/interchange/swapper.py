"""Runs the interchange for the search."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from coldchain_hub.evaluation.layout import Records, records
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.opening import closing_costs, net_opening_prices, opening_prices
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.limits import MAX_HUBS
from coldchain_hub.model.matrices import ENTRIES_AT_A_TIME
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices
from coldchain_hub.search import tuning
from coldchain_hub.search.books import BOOKS
from coldchain_hub.search.interchange import layout
from coldchain_hub.search.interchange.descent import interchange
from coldchain_hub.search.interchange.layout import Interchange, Layout, Table
from coldchain_hub.search.layout import Guide

# With one of these, a site cannot simply take its cheapest hub, or a hub simply open.
_ENTANGLING = {"capacity", "consolidation_deadline", "hierarchy", "max_changes", "tail", "trucks"}


def could_interchange(problem: Problem) -> bool:
    packed = pack(problem)
    is_entangled = problem.features & _ENTANGLING or len(packed.limits)
    is_large = len(problem.sites) > tuning.SMALL_SITES
    return is_large and BOOKS.covers(problem) and not (is_entangled or packed.lanes["paired"].any())


def suits_interchange(problem: Problem, guide: Guide) -> bool:
    """The guide must have the true prices, and none so great that running totals would drift."""
    settings = guide.settings[0]
    if not could_interchange(problem) or (settings["lane_by_lane"] and not settings["tabled"]):
        return False
    hubs = np.flatnonzero(Backbones(problem.network).possible_hubs)
    opening = net_opening_prices(pack(problem), hubs, True)
    greatest = max(guide.access.max(), -guide.access.min(), np.abs(opening).max())
    return bool(greatest <= tuning.SCALE_RANGE * settings["scale"])


class Swapper:
    """`hubs` is about how many a good design has. Threads may share it."""

    def __init__(self, problem: Problem, guide: Guide, hubs: int) -> None:
        allowed, self._packed, self._guide = Backbones(problem.network), pack(problem), guide
        self._sites = np.flatnonzero(allowed.possible_hubs)
        settings, prices, rows = guide.settings[0], guide.access, guide.first_row[self._sites]
        if settings["restricted"]:
            barred = ~usable_of(self._packed, self._sites).T
            prices, rows = prices[rows] + settings["scale"] * barred, np.arange(len(rows))
        nearest = _nearest_places(prices, rows, hubs)
        self._table = Table(
            prices=prices,
            candidates=records(
                layout.CANDIDATE,
                len(rows),
                net_opening=net_opening_prices(self._packed, self._sites, True),
                site=self._sites,
                row=rows,
                required=problem.network.required_hubs[self._sites],
            ),
            nearest=nearest,
            **_neighbours(prices, rows, nearest),
            rules=records(
                layout.RULES,
                1,
                dearest=prices.max() + settings["scale"],
                least_gain=tuning.CLEAR_GAIN * settings["scale"],
                fewest=allowed.hub_counts[0],
                most=max(allowed.hub_counts[0], min(allowed.hub_counts[-1], MAX_HUBS)),
            ),
            stop=guide.stop,
        )

    def takes(self, backbone: Backbone) -> bool:
        """Whether it is flat, and of possible hubs."""
        hubs = backbone.hubs
        return hubs == backbone.centrals and bool(np.isin(hubs, self._sites).all())

    def descend(self, backbone: Backbone) -> tuple[Design, float | None]:
        """And its objective, unless it breaks a rule, or one hub would rather use another."""
        now = self._run(backbone, (), np.zeros(0, layout.GRAFT))
        hubs, hub_of = self._sites[now.places["open"]], self._sites[now.customers["place"]]
        rows = self._table.candidates["row"][now.places["open"]]
        hubs_are_content = (self._table.prices[rows, hubs] <= now.customers["price"][hubs]).all()
        hub_of[hubs] = hubs
        design = Design(self._backbone_of(now), hub_of)
        return design, self._objective_of(design) if hubs_are_content else None

    def graft(self, backbone: Backbone, donor: Backbone, rng: np.random.Generator) -> Backbone:
        """Try walks towards the donor from some of its hubs, and a few swaps at random."""
        lacking = np.setdiff1d(donor.hubs, backbone.hubs)
        count = min(len(lacking), tuning.LEAST_GRAFTS + len(lacking) // tuning.HUBS_PER_GRAFT)
        places = np.searchsorted(self._sites, rng.choice(lacking, count, replace=False))
        swaps = rng.integers(1, tuning.LONGEST_GRAFT, count, endpoint=True)
        kicks = rng.integers(len(self._sites), size=len(backbone.hubs) // tuning.HUBS_PER_KICK)
        grafts = records(layout.GRAFT, count + len(kicks), place=np.append(places, kicks), swaps=1)
        grafts["swaps"][:count] = swaps
        return self._backbone_of(self._run(backbone, donor.hubs, grafts))

    def _backbone_of(self, now: Layout) -> Backbone:
        return Backbone({hub: hub for hub in self._sites[now.places["open"]].tolist()})

    def _objective_of(self, design: Design) -> float | None:
        guide, packed, hubs = self._guide, self._packed, design.backbone.hubs
        settings, sites = guide.settings[0], np.arange(len(design.hub_of))
        rows = guide.first_row[design.hub_of]
        if settings["tabled"] and guide.site_prices.excess[rows, sites].any():
            return None
        if not packed.usable[sites, packed.usable_column[design.hub_of]].all():
            return None
        closing = packed.rules[0].fixed_weight * closing_costs(packed, hubs).sum()
        fixed = opening_prices(packed, hubs, True).sum() + closing
        constant = 0.0 if settings["lane_by_lane"] else settings["constant"]
        return float(constant + fixed + guide.access[rows, sites].sum())

    def _run(self, backbone: Backbone, donor_hubs: Sequence[int], grafts: Records) -> Layout:
        now, count = self._layout(), len(self._sites)
        now.places["open"][np.searchsorted(self._sites, backbone.hubs)] = True
        queue, relieved = np.empty((2, count), np.int64)
        of_donor = np.isin(self._sites, donor_hubs)
        interchange(
            Interchange(self._table, now, self._layout(), queue, relieved, of_donor, grafts)
        )
        return now

    def _layout(self) -> Layout:
        return Layout(
            customers=np.zeros(len(self._packed.sites), layout.CUSTOMER),
            places=np.zeros(len(self._sites), layout.PLACE),
            opened=np.zeros(len(self._sites), np.int64),
            tally=np.zeros(1, layout.TALLY),
        )


def _nearest_places(prices: Floats, rows: Indices, hubs: int) -> Indices:
    """[site, rank]. With few hubs there are no ranks, since most sites would matter anyway."""
    sites = prices.shape[1]
    ranks = math.ceil(tuning.NEAREST_AREAS * len(rows) / hubs) + tuning.NEAREST_SPARE
    if ranks > tuning.MOST_NEAREST_SHARE * len(rows) or ranks * sites > tuning.MOST_NEAREST:
        return np.zeros((sites, 0), np.int32)
    nearest, step = np.empty((sites, ranks), np.int32), 1 + ENTRIES_AT_A_TIME // len(rows)
    for start in range(0, sites, step):
        block = prices[rows, start : start + step].T.copy()
        cheapest = np.argpartition(block, ranks, axis=1)[:, :ranks]
        order = np.take_along_axis(block, cheapest, axis=1).argsort(axis=1, kind="stable")
        nearest[start : start + step] = np.take_along_axis(cheapest, order, axis=1)
    return nearest


def _neighbours(prices: Floats, rows: Indices, nearest: Indices) -> dict[str, Records]:
    order = np.argsort(nearest, axis=None, kind="stable")
    site, place = order // max(1, nearest.shape[1]), nearest.ravel()[order]
    return {
        "first_neighbour": np.searchsorted(place, np.arange(len(rows) + 1)),
        "neighbours": records(
            layout.NEIGHBOUR, len(site), price=prices[rows[place], site], site=site
        ),
    }
