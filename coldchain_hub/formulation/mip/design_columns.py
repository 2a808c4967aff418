"""The complete model's columns for the design, and the rows that keep its backbone allowed."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from coldchain_hub.evaluation.layout import FIXED, Packed
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.opening import (
    closing_costs,
    closing_prices,
    hub_amounts,
    opening_prices,
)
from coldchain_hub.formulation.mip.design_model import DesignModel
from coldchain_hub.formulation.mip.rows import ModelBuilder, Sum
from coldchain_hub.formulation.mip.scaled_rows import clipped
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats

LONGEST_LABEL = 16


def labels_of(names: Sequence[str]) -> list[str]:
    """Names that every solver's file format accepts, and that stay apart."""
    unaccented = (unicodedata.normalize("NFKD", name) for name in names)
    labels = [re.sub(r"[^A-Za-z0-9]", "", name)[:LONGEST_LABEL] for name in unaccented]
    if all(labels) and len(set(labels)) == len(labels):
        return labels
    return [f"{label}.{number}" for number, label in enumerate(labels, 1)]


class DesignColumns:
    """`on[site, link]` is 1 if the site uses the link's hub, and that hub the link's central.

    A link is `open` if its own hub uses it.
    """

    def __init__(self, problem: Problem, builder: ModelBuilder) -> None:
        self.problem, self.packed, self.builder = problem, pack(problem), builder
        self.hub, self.central = Backbones(problem.network).pairs()
        self.labels = labels_of(problem.sites.ids)
        self.link_labels = [
            f"{self.labels[hub]}_{self.labels[central]}"
            for hub, central in zip(self.hub, self.central, strict=True)
        ]
        names = (f"{site}_{link}" for site in self.labels for link in self.link_labels)
        sites, links = len(problem.sites), len(self.hub)
        self.on = builder.columns("on", sites * links, names, integer=True).reshape(sites, links)
        self.open = self.on[self.hub, np.arange(links)]
        self.centrals, self.central_of = np.unique(self.central, return_inverse=True)
        self._add_allocation_rows()
        self._add_backbone_rows()

    def opening(self, cap: float) -> Sum:
        """What the open hubs add to the objective, each at most `cap`."""
        prices = opening_prices(self.packed, self.hub, self.hub == self.central)
        return clipped(Sum.of(self.open, prices), cap)

    def closing(self, cap: float) -> Sum:
        """Likewise for the existing hubs that close, and so use another."""
        return clipped(self._if_closed(closing_prices(self.packed)), cap)

    def of_hubs(self, packed: Packed, metric: int) -> Sum:
        """What the hubs add to a metric, by being open or by closing."""
        amounts = hub_amounts(packed, self.hub, self.hub == self.central)[:, metric]
        closing = self._if_closed(closing_costs(packed)) if metric == FIXED else Sum()
        return Sum.of(self.open, amounts) + closing

    def _if_closed(self, amounts: Floats) -> Sum:
        elsewhere = self.hub != np.arange(len(self.on))[:, None]
        return Sum.of(self.on, amounts[:, None] * elsewhere)

    def finish(
        self, objective: Sum, ceiling: float, magnitude: float, sum_of: Callable[[str], Sum]
    ) -> DesignModel:
        site, link = np.divmod(np.arange(self.on.size), len(self.hub))
        return DesignModel(
            self.builder.build(objective),
            site,
            self.hub[link],
            self.central[link],
            ceiling=ceiling,
            magnitude=magnitude,
            metrics={name: partial(sum_of, name) for name in self.problem.objective.weights},
        )

    def _add_allocation_rows(self) -> None:
        builder, on = self.builder, self.on
        cells = np.arange(on.size).reshape(on.shape)
        builder.rows("one_hub", len(on), [(np.arange(len(on))[:, None], on, 1)], 1, 1)
        builder.rows("hub_is_open", on.size, [(cells, on, 1), (cells, self.open, -1)], upper=0)
        barred = ~usable_of(self.packed, self.hub)
        if barred.any():
            builder.row("assignment", Sum.of(on[barred]), upper=0)

    def _add_backbone_rows(self) -> None:
        builder, network = self.builder, self.problem.network
        links, allowed = np.arange(len(self.hub)), Backbones(network)
        open_as_central = self.open[self.hub == self.central]
        terms = [(links, self.open, 1), (links, open_as_central[self.central_of], -1)]
        builder.rows("central_is_open", len(links), terms, upper=0)
        hubs = allowed.hub_counts
        self._add_count("hubs", Sum.of(self.open), hubs[0], hubs[-1])
        fewest, most = allowed.central_counts(hubs[0])[0], allowed.central_counts(hubs[-1])[-1]
        self._add_count("centrals", Sum.of(open_as_central), fewest, most)
        for site in np.flatnonzero(network.required_hubs):
            builder.row(f"required_{self.labels[site]}", Sum.of(self.open[self.hub == site]), 1, 1)
        if network.max_changes < math.inf:
            opened_less_kept = Sum.of(self.open, np.where(network.existing_hubs[self.hub], -1, 1))
            changes = opened_less_kept + float(network.existing_hubs.sum())
            builder.row("changes", changes, upper=network.max_changes)

    def _add_count(self, name: str, count: Sum, fewest: int, most: int) -> None:
        if fewest == most:
            self.builder.row(name, count, fewest, most)
        else:  # not every file format has rows with two sides
            self.builder.row(f"fewest_{name}", count, lower=fewest)
            self.builder.row(f"most_{name}", count, upper=most)
