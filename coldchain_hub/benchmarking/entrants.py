"""The solvers of a bench, each with a label and options of its own."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from coldchain_hub.errors import InputError, listing
from coldchain_hub.io.settings import as_toml, parse_assignments
from coldchain_hub.solvers.options import describe_options, values_of
from coldchain_hub.solvers.registry import load_solver
from coldchain_hub.sweeps.axes import between_commas
from coldchain_hub.sweeps.solver_code import code_hash

_WITH_OPTIONS = re.compile(r"([^=]+):([^:=]+=.*)", re.S)


@attrs.frozen
class Entrant:
    """`identity` changes with the solver's code, so that an edited plugin is run again."""

    label: str
    solver: Any
    options: Mapping[str, Any]
    identity: str


def entrants_of(solvers: Any, shared: Mapping[str, Any]) -> list[Entrant]:
    """`shared` options go to the solvers that have them."""
    if isinstance(solvers, Mapping):
        entrants = [_entrant(given, shared, str(label)) for label, given in solvers.items()]
    else:
        is_one = isinstance(solvers, str) or _is_pair(solvers) or not isinstance(solvers, Iterable)
        entrants = [_entrant(given, shared) for given in ([solvers] if is_one else solvers)]
    labels = [entrant.label for entrant in entrants]
    if twice := sorted({label for label in labels if labels.count(label) > 1}):
        raise InputError(
            f"The bench has {listing(twice)} twice. Give each other options or labels."
        )
    if unused := [name for name in shared if not any(name in e.options for e in entrants)]:
        raise InputError(f"None of these solvers has the option {listing(unused)}.")
    return entrants


def _is_pair(given: Any) -> bool:
    return isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping)


def _entrant(given: Any, shared: Mapping[str, Any], label: str | None = None) -> Entrant:
    solver = given[0] if _is_pair(given) else given
    own: dict[str, Any] = dict(given[1]) if _is_pair(given) else {}
    if isinstance(solver, str) and (match := _WITH_OPTIONS.fullmatch(solver)):
        solver, own = match[1], {**parse_assignments(between_commas(match[2]), "--solver"), **own}
    plugin = load_solver(solver)
    names = {option.name for option in describe_options(plugin["Options"])}
    options = {**{name: value for name, value in shared.items() if name in names}, **own}
    shown = values_of(plugin.options(options))  # which refuses a wrong option before any run
    settings = ",".join(
        f"{name}={as_toml(shown[name] if callable(own[name]) else own[name])}" for name in own
    )
    label = label or (f"{plugin.name}:{settings}" if own else plugin.name)
    return Entrant(label, solver, options, code_hash(solver, options))
