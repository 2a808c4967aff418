"""Settings that go by site: one number or a list of ids, or else a column of the sites table."""

from __future__ import annotations

import attrs
import numpy as np

from coldchain_hub.errors import InputError, listing, suggestion
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.schema import SitesWhere
from coldchain_hub.io.site_list import SiteList
from coldchain_hub.io.tables.ids import UNKNOWN, Directory, loose
from coldchain_hub.io.tables.numbers import LIMIT, OPTIONAL, Range
from coldchain_hub.io.tables.table import Table
from coldchain_hub.model.values import Flags, Floats, Indices


@attrs.frozen(eq=False)
class SiteColumns:
    """Gives arrays for the `kept` sites among the `listed`, all of which `directory` holds."""

    listed: SiteList
    directory: Directory
    kept: Indices
    findings: Findings

    def amounts(self, key: str, value: float | str, allowed: Range = OPTIONAL) -> Floats:
        if isinstance(value, str):
            with self.findings.collecting():
                table = self._kept_rows(key, value)
                return table.numbers(table.called(value, key), allowed.for_key(key))
        return np.full(len(self.kept), 0.0 if isinstance(value, str) else value)

    def limits(self, key: str, value: float | str) -> Floats:
        return self.amounts(key, value, LIMIT)

    def flags(self, key: str, value: list[str] | str | SitesWhere | None) -> Flags:
        """None stands for all sites."""
        if isinstance(value, list):
            found = [self.directory.find(site) for site in value]
            for site, position in zip(value, found, strict=True):
                if position == UNKNOWN:
                    self.findings.fault(f"{key}: {self.directory.complaint(site)}")
            return np.isin(self.kept, found)
        if value is not None:
            with self.findings.collecting():
                if isinstance(value, SitesWhere):
                    return self._where(key, value)
                table = self._kept_rows(key, value)
                return table.flags(table.called(value, key))
        return np.ones(len(self.kept), dtype=bool)

    def _where(self, key: str, wanted: SitesWhere) -> Flags:
        table = self._table(key, wanted.column)
        labels = table.labels(table.called(wanted.column, key))
        present = [loose(text) for text in labels.texts]
        for value in wanted.values:
            if loose(value) not in present:
                hint = suggestion(value, labels.texts)
                self.findings.fault(
                    f"{key}: no site has '{value}' in the column '{wanted.column}'.{hint} "
                    f"It holds {listing(filter(None, labels.texts)) or 'only blanks'}."
                )
        chosen: Flags = np.isin(present, [loose(value) for value in wanted.values])
        return chosen[labels.codes[self.kept]]

    def _kept_rows(self, key: str, heading: str) -> Table:
        table = self._table(key, heading)
        return attrs.evolve(table, rows=table.rows[self.kept])

    def _table(self, key: str, heading: str) -> Table:
        if self.listed.table is None:
            raise InputError(
                f"{key} names the column '{heading}', but there is no sites table. Set data.sites, "
                "or give a number without quotes, or a list of sites in [brackets]."
            )
        return self.listed.table
