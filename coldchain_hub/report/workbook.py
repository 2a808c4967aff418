"""The report as an Excel workbook."""

from __future__ import annotations

import io
import math
from typing import Any

import pandas as pd
import xlsxwriter

from coldchain_hub.report import planning, tables
from coldchain_hub.report.study import Study
from coldchain_hub.report.style import INK
from coldchain_hub.report.wording import verdict

MOST_ROWS = 1_000_000  # a sheet holds little more


def report_workbook(study: Study) -> bytes:
    priced, problem, content = study.priced, study.priced.problem, io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        writer = _Writer(book)
        summary = [
            pd.DataFrame(
                {
                    problem.name or "Hub network": ["Status", "Objective"],
                    "Value": [verdict(study.result), priced.objective],
                }
            ),
            tables.metric_table(priced.metrics, problem.objective.weights, problem),
            pd.DataFrame(
                {
                    "Arrives": list(priced.shares),
                    "Share of the volume (%)": [100 * s for s in priced.shares.values()],
                }
            ),
            tables.leg_table(priced),
            tables.scenario_table(priced),
        ]
        if facts := planning.planning_facts(priced):
            summary.insert(1, tables.fact_table(("In short", "Value"), facts.items()))
        summary += planning.planning_tables(priced).values()
        if priced.violations:
            summary.append(
                pd.DataFrame(
                    [(v.kind, v.message) for v in priced.violations],
                    columns=["Broken constraint", "Where"],
                )
            )
        if study.comparison:
            summary += [
                tables.comparison_table(study.comparison),
                tables.change_table(study.comparison, study.comparison.changes[0]),
            ]
        sheet, row = book.add_worksheet("Summary"), 0
        sheet.set_column(0, 0, 42)
        sheet.set_column(1, 8, 22)
        for table in [*summary, study.settings]:
            writer.table(sheet, table, row)
            row += len(table) + 2
        sheets = {
            "Sites": tables.headed(tables.site_rows(priced), problem),
            "Hubs": tables.headed(priced.hubs, problem),
            "Links": tables.headed(tables.link_rows(priced), problem),
            "Lanes": tables.lane_table(priced),
        }
        for name, table in sheets.items():
            for part, start in enumerate(range(0, max(1, len(table)), MOST_ROWS), 1):
                writer.sheet(
                    name + (f" {part}" if start else ""),
                    table[start : start + MOST_ROWS],
                )
        if study.comparison:
            writer.sheet(
                "Moved sites", tables.headed(study.comparison.changes[0].moved_sites, problem)
            )
    return content.getvalue()


class _Writer:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.heading = book.add_format({"bold": True, "font_color": "white", "bg_color": INK})
        self.whole, self.decimal = (
            book.add_format({"num_format": form}) for form in ("#,##0", "#,##0.00###")
        )

    def sheet(self, name: str, table: pd.DataFrame) -> None:
        sheet = self.book.add_worksheet(name)
        for column, (heading, values) in enumerate(table.items()):
            longest = max([len(heading) + 2, *(len(v) for v in values[:500] if isinstance(v, str))])
            sheet.set_column(column, column, min(50, max(12, longest + 2)))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
        self.table(sheet, table, 0)

    def table(self, sheet: Any, table: pd.DataFrame, top: int) -> None:
        """Text is always written as a string, so that no name becomes a formula or a link."""
        for column, heading in enumerate(table.columns):
            sheet.write_string(top, column, heading, self.heading)
        for row, cells in enumerate(table.itertuples(index=False, name=None), top + 1):
            for column, cell in enumerate(cells):
                if isinstance(cell, str):
                    sheet.write_string(row, column, cell)
                elif cell is not None and math.isfinite(cell):
                    sheet.write_number(
                        row,
                        column,
                        cell,
                        self.whole if abs(cell) >= 1000 or cell == int(cell) else self.decimal,
                    )
