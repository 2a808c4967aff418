"""Solvers side by side: python benchmarks/run.py --solver fp --solver ga --group paper"""

from typing import Annotated

import pandas as pd
import typer
from harness import cases, run_all

GROUPS = "table9, paper, cold, extended, medium, large, infeasible, additions, studies, any"
COLUMNS = ["case", "solver", "seed", "status", "objective", "error", "gap", "seconds", "megabytes"]


def main(
    solver: Annotated[list[str], typer.Option(help="NAME, or NAME:KEY=VALUE,…")],
    group: Annotated[list[str], typer.Option(help=GROUPS)],
    seeds: int = 1,
    time_limit: float = 60,
    until_optimum: Annotated[
        bool, typer.Option(help="Stop each run at the known optimum.")
    ] = False,
) -> None:
    tables = [
        run_all(cases(*group), name, seeds, time_limit=time_limit, until_optimum=until_optimum)
        for name in solver
    ]
    table = pd.concat(tables).sort_index(kind="stable")[COLUMNS]
    shares = dict.fromkeys(("error", "gap"), lambda share: "" if pd.isna(share) else f"{share:.4%}")
    print(table.to_string(index=False, na_rep="", formatters=shares, float_format="{:.2f}".format))


if __name__ == "__main__":
    typer.run(main)
