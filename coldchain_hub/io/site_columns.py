"""Settings that go by site: one number or a list of ids, or else a column of the sites table."""

from __future__ import annotations

import attrs
import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.site_list import SiteList
from coldchain_hub.io.tables.ids import UNKNOWN, Directory
from coldchain_hub.io.tables.numbers import LIMIT, OPTIONAL, Range
from coldchain_hub.io.tables.table import Table
from coldchain_hub.model.values import Flags, Floats, Indices


@attrs.frozen(eq=False)
class SiteColumns:
    """`directory` holds every listed site, and `kept` says which of them are in `sites`."""

    sites: SiteList
    directory: Directory
    kept: Indices
    findings: Findings

    def amounts(self, key: str, value: float | str, allowed: Range = OPTIONAL) -> Floats:
        if isinstance(value, str):
            with self.findings.collecting():
                table = self._table(key, value)
                return table.numbers(table.called(value, key), allowed)
        return np.full(len(self.kept), 0.0 if isinstance(value, str) else value)

    def limits(self, key: str, value: float | str) -> Floats:
        return self.amounts(key, value, LIMIT)

    def flags(self, key: str, value: list[str] | str | None) -> Flags:
        """None stands for all sites."""
        if isinstance(value, list):
            found = [self.directory.find(site) for site in value]
            for site, position in zip(value, found, strict=True):
                if position == UNKNOWN:
                    self.findings.fault(f"{key}: {self.directory.complaint(site)}")
            return np.isin(self.kept, found)
        if value is not None:
            with self.findings.collecting():
                table = self._table(key, value)
                return table.flags(table.called(value, key))
        return np.ones(len(self.kept), dtype=bool)

    def _table(self, key: str, heading: str) -> Table:
        if self.sites.table is None:
            raise InputError(
                f"{key} names the column '{heading}', but there is no sites table. Set data.sites, "
                "or give a number without quotes, or a list of sites in [brackets]."
            )
        return self.sites.table
