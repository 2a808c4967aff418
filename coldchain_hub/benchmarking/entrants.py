"""The solvers of a bench, each with a label and options of its own."""

from __future__ import annotations

import contextlib
import re
import sys
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs
import cloudpickle

from coldchain_hub.errors import InputError, listing
from coldchain_hub.io.settings import parse_assignments
from coldchain_hub.report.wording import as_toml
from coldchain_hub.solvers.operators import GROUPS, find_operator
from coldchain_hub.solvers.options import describe_options, values_of
from coldchain_hub.solvers.registry import find_solver, load_solver
from coldchain_hub.sweeps.plan import between_commas, digest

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
    return Entrant(label, solver, options, _identity(solver, options))


def _identity(solver: Any, options: Mapping[str, Any]) -> str:
    parts = [_source(find_solver(solver)) if isinstance(solver, str) else _code(solver)]
    parts += [_code(value) for value in options.values() if callable(value)]
    for kind in GROUPS:
        if isinstance(name := options.get(kind), str):
            with contextlib.suppress(InputError):  # the option may mean something else
                parts.append(_source(find_operator(kind, name)))
    return digest(b"".join(parts))


def _source(entry: metadata.EntryPoint) -> bytes:
    entry.load()
    return _files_of(entry.module.partition(".")[0])


def _code(thing: Any) -> bytes:
    """What a notebook defines is pickled whole, and what a module defines only by its name."""
    pickled: bytes = cloudpickle.dumps(thing)
    module = getattr(thing, "__module__", None) or "__main__"
    return pickled if module == "__main__" else pickled + _files_of(module)


def _files_of(module: str) -> bytes:
    """The Python source of a module, or of a whole package."""
    loaded = sys.modules.get(module)
    files = [
        file for folder in getattr(loaded, "__path__", ()) for file in Path(folder).rglob("*.py")
    ]
    files = files or [Path(getattr(loaded, "__file__", None) or "")]
    return b"".join(file.read_bytes() for file in sorted(files) if file.is_file())
