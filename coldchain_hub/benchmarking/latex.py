"""A bench as a LaTeX table, for a document that uses booktabs."""

from __future__ import annotations

import math

import pandas as pd

from coldchain_hub.benchmarking.outcomes import Rules
from coldchain_hub.benchmarking.summary import errors_of, median_seconds, reference_table
from coldchain_hub.report.wording import counted, percent

_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "#$%&_{}"},
        **{character: f"{{{character}}}" for character in "[]*"},  # a line break would read these
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        **dict.fromkeys(map(chr, range(32)), " "),
    }
)
HEADINGS = (r"Error (\%)", "Hits", "Time (s)")


def latex_table(table: pd.DataFrame, rules: Rules) -> str:
    solvers, width = table["solver"].unique(), len(HEADINGS)
    names = [rf"\multicolumn{{{width}}}{{c}}{{{_escaped(solver)}}}" for solver in solvers]
    starts = range(3, 3 + width * len(solvers), width)
    caption = (
        f"Mean error over {counted(table['seed'].nunique(), 'seed')}, runs within "
        f"{percent(rules.target)} of the reference, and median time to get there. Each run had "
        f"{rules.allowance}."
    )
    if table["known"].isna().any():
        caption += " A reference in italics is only the best of these runs."
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_escaped(caption)}}}",
        rf"\begin{{tabular}}{{lr{'r' * width * len(solvers)}}}",
        r"\toprule",
        _row(["", "", *names]),
        " ".join(rf"\cmidrule(lr){{{start}-{start + width - 1}}}" for start in starts),
        _row(["Problem", "Reference", *HEADINGS * len(solvers)]),
        r"\midrule",
    ]
    for problem, value, _ in reference_table(table).itertuples(index=False):
        own = table[table["problem"] == problem]
        reference = _figure(value, ",.2f").replace(",", "{,}")
        cells = [
            _escaped(problem),
            reference if own["known"].notna().all() else rf"\textit{{{reference}}}",
        ]
        for solver in solvers:
            runs = own[own["solver"] == solver]
            error = round(100 * errors_of(runs).mean(skipna=False), 3) + 0.0
            hits = f"{runs['seconds_to_target'].count()}/{len(runs)}"
            cells += [_figure(error, ".3f"), hits, _figure(median_seconds(runs), ".2f")]
        lines.append(_row(cells))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def _escaped(words: str) -> str:
    return words.translate(_ESCAPES)


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _figure(value: float, form: str) -> str:
    return format(value, form).replace("-", "$-$") if math.isfinite(value) else "--"
