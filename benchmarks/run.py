"""Solvers side by side: python benchmarks/run.py --solver fp --solver ga --group paper"""

import json
from typing import Annotated

import pandas as pd
import typer
from harness import cases, run_all

GROUPS = "table9, paper, cold, extended, medium, large, infeasible, additions, studies, any"


def main(
    solver: Annotated[list[str], typer.Option(help='A name, or NAME={"option": value} in JSON.')],
    group: Annotated[list[str], typer.Option(help=GROUPS)],
    seeds: int = 1,
    time_limit: float = 60,
    until_optimum: Annotated[
        bool, typer.Option(help="Stop each run at the known optimum.")
    ] = False,
) -> None:
    tables = []
    for text in solver:
        name, _, options = text.partition("=")
        settings = {
            "time_limit": time_limit,
            "until_optimum": until_optimum,
            "options": json.loads(options or "{}"),
        }
        tables.append(run_all(cases(*group), name, seeds, **settings).assign(solver=text))
    table = pd.concat(tables).sort_index(kind="stable")
    shares = dict.fromkeys(("error", "gap"), lambda share: "" if pd.isna(share) else f"{share:.4%}")
    print(table.to_string(index=False, na_rep="", formatters=shares, float_format="{:.2f}".format))


if __name__ == "__main__":
    typer.run(main)
