"""What the relaxation leaves, as a mixed-integer model that lacks only some cuts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.formulation.mip.design_model import DesignModel
from coldchain_hub.formulation.mip.rows import ModelBuilder, Sum
from coldchain_hub.formulation.mip.scaled_rows import ROW_SIZE
from coldchain_hub.formulation.relaxation.choices import Choices
from coldchain_hub.formulation.relaxation.regions import Cut
from coldchain_hub.formulation.relaxation.terms import Terms
from coldchain_hub.model.values import Floats, Indices

NO_COLUMN = -1
GROUP_UNIT = 1e-5  # of the objective's magnitude
NEGLIGIBLE = 1e-8  # in that unit


class ChoicesModel:
    """A binary column for each choice, and then one for the price of each group of pairs."""

    def __init__(self, terms: Terms, choices: Choices, cuts: Sequence[Cut], ceiling: float) -> None:
        self.terms, self._choices = terms, choices
        self.unit = GROUP_UNIT * terms.magnitude
        self._builder = builder = ModelBuilder()
        site, link = np.nonzero(choices.live)
        self._on = np.full(choices.live.shape, NO_COLUMN)
        self._on[site, link] = builder.columns("on", len(site), integer=True)
        self.group_columns = builder.columns("group", terms.groups, upper=np.inf)
        self._add_design_rows(site, link)
        self._add_rows_of_terms(site, link)
        for cut in cuts:
            builder.row("cut", self.surplus_over(cut), lower=0)
        objective = Sum.of(self._on[site, link], terms.prices[site, link]) + terms.constant
        self.whole = DesignModel(
            builder.build(objective + Sum.of(self.group_columns, self.unit)),
            site,
            choices.links.hubs[link],
            choices.links.centrals[link],
            ceiling=ceiling,
            magnitude=terms.magnitude,
        )

    def point(self, values: Floats) -> Floats:
        """[site, link], from the values of the columns."""
        point = np.zeros(self._on.shape)
        point[self._choices.live] = values[: self._choices.count].clip(0, 1)
        return point

    def surplus_over(self, cut: Cut) -> Sum:
        """How far the group's column is above the cut, in that column's unit."""
        columns = self._on[cut.sites]
        coefficients = cut.coefficients / self.unit
        counts = (columns != NO_COLUMN) & (np.abs(coefficients) > NEGLIGIBLE)
        return Sum(
            np.append(columns[counts], self.group_columns[cut.group]),
            np.append(-coefficients[counts], 1.0),
            -cut.constant / self.unit,
        )

    def _add_design_rows(self, site: Indices, link: Indices) -> None:
        builder, choices, counts = self._builder, self._choices, self.terms.hub_counts
        columns, opened = self._on[site, link], self._on[choices.links.own]
        builder.rows("one_hub", len(self._on), [(site, columns, 1)], 1, 1)
        builder.row("hubs", Sum.of(opened[choices.may_open]), counts[0], counts[-1])
        tied = (columns != opened[link]) & ~choices.must_open[link]
        rows = np.arange(tied.sum())
        terms = [(rows, columns[tied], 1), (rows, opened[link[tied]], -1)]
        builder.rows("hub_is_open", len(rows), terms, upper=0)

    def _add_rows_of_terms(self, site: Indices, link: Indices) -> None:
        singles = self.terms.singles
        entries = singles.columns_of(site, link)
        terms = [(entries.row, entries.col, entries.data * ROW_SIZE)]
        self._builder.rows("limit", len(singles.most), terms, upper=singles.most * ROW_SIZE)
