"""Reproduces the paper's studies: python examples/paper/reproduce.py [CAB25.txt]"""

from pathlib import Path
from typing import Annotated

import typer
from problems import three_models, write_benchmark
from studies import STUDIES, Lab


def reproduce(
    cab: Annotated[
        Path | None, typer.Argument(exists=True, help="Without it, the built-in example.")
    ] = None,
    output: Annotated[Path, typer.Option(help="Where the sweeps and tables go.")] = Path(
        "paper-results"
    ),
    study: Annotated[
        list[str] | None, typer.Option(help=f"Only these: {', '.join(STUDIES)}.")
    ] = None,
) -> None:
    if unknown := set(study or ()) - set(STUDIES):
        raise typer.BadParameter(f"no study {', '.join(unknown)}; there are {', '.join(STUDIES)}")
    output.mkdir(parents=True, exist_ok=True)
    write_benchmark(cab, output / "benchmark.txt")
    lab = Lab(three_models(output / "benchmark.txt"), output)
    for name in study or STUDIES:
        table = STUDIES[name](lab)
        table.to_csv(output / f"{name}.csv")
        print(f"\n{name.replace('_', ' ').capitalize()}\n{table.to_string()}", flush=True)


if __name__ == "__main__":
    typer.run(reproduce)
