"""Finds the operators of evolutionary solvers by their entry points."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from importlib import metadata
from typing import Any, Literal

import attrs

from coldchain_hub.errors import InputError, suggestion
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.solvers.errors import ProtocolError, SolverError
from coldchain_hub.solvers.registry import package_of

Kind = Literal["crossover", "mutation", "selection"]
GROUPS: dict[Kind, str] = {
    "crossover": "coldhub.crossovers",
    "mutation": "coldhub.mutations",
    "selection": "coldhub.selections",
}
# A selection has either of two signatures, which `ga` tells apart.
_PARAMETERS = {
    "crossover": ("mother", "father", "search", "rng"),
    "mutation": ("backbone", "search", "rng"),
}


@attrs.frozen(kw_only=True)
class OperatorInfo:
    """An installed operator. If it cannot be loaded, `error` says why."""

    name: str
    kind: str
    package: str = ""
    summary: str = ""
    error: str | None = None


def load_operator(kind: Kind, operator: str | Callable[..., Any]) -> Callable[..., Any]:
    """The installed operator of this name, or a function as it is given.

    A crossover is called as `(mother, father, search, rng)` with two designs, and a mutation as
    `(backbone, search, rng)`. Each returns a Backbone, or the run fails with the operator's name;
    a mutation may return a whole Design instead. A selection is `(population, rng)` and returns
    one member, or is DEAP's `(individuals, k)`.

    Raises:
        InputError: No installed operator has the name.
        SolverError: It cannot be loaded, or takes other arguments.
    """
    entry = find_operator(kind, operator) if isinstance(operator, str) else None
    name = operator if entry else getattr(operator, "__name__", type(operator).__name__)
    title = f"{kind} '{name}'" + (f" of {package_of(entry)}" if entry else "")
    try:
        function: Any = entry.load() if entry else operator
        function = function() if entry and inspect.isclass(function) else function
        signature = inspect.signature(function)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise SolverError(f"The {title} cannot be loaded: {cause}.") from error
    if kind not in _PARAMETERS:
        selection: Callable[..., Any] = function
        return selection
    try:
        signature.bind(*_PARAMETERS[kind])
    except TypeError:
        raise SolverError(f"The {title} must take ({', '.join(_PARAMETERS[kind])}).") from None
    return _checked(function, title, (Backbone, Design) if kind == "mutation" else (Backbone,))


def _checked(
    function: Callable[..., Any], title: str, returns: tuple[type, ...]
) -> Callable[..., Any]:
    def operate(*arguments: Any) -> Any:
        try:
            backbone = function(*arguments)
        except Exception as error:
            raise ProtocolError(f"the {title} raised {type(error).__name__}: {error}") from error
        if not isinstance(backbone, returns):
            raise ProtocolError(
                f"the {title} returned {backbone!r:.60}, which is not a Backbone. "
                "search.construct(rng, hubs, centrals) makes one"
            )
        return backbone

    operate.__doc__ = function.__doc__
    return operate


@functools.cache
def _installed(kind: Kind) -> metadata.EntryPoints:
    """Scanning takes some milliseconds, so it is repeated only for a listing or a new name."""
    return metadata.entry_points(group=GROUPS[kind])


def find_operator(kind: Kind, name: str) -> metadata.EntryPoint:
    if kind not in GROUPS:
        raise InputError(f"The kinds of operator are {', '.join(GROUPS)}, not {kind!r}.")
    package, _, short = name.rpartition(":")
    if short not in _installed(kind).names:
        _installed.cache_clear()
    installed = _installed(kind)
    entries = [e for e in installed if e.name == short and package in ("", package_of(e))]
    if not entries:
        names = sorted(installed.names)
        raise InputError(
            f"Unknown {kind} '{name}'.{suggestion(short, names)} "
            f"The installed ones are {', '.join(names)}."
        )
    if len(entries) > 1:
        choices = " and ".join(f"'{package_of(entry)}:{short}'" for entry in entries)
        raise InputError(f"More than one package has a {kind} '{name}'. Choose between {choices}.")
    return entries[0]


def list_operators() -> list[OperatorInfo]:
    """Describe every installed operator. Where names clash, each is listed as `package:name`."""
    described = []
    _installed.cache_clear()
    for kind in GROUPS:
        entries = sorted(_installed(kind), key=lambda entry: entry.name)
        names = [entry.name for entry in entries]
        for entry in entries:
            clashes = names.count(entry.name) > 1
            name = f"{package_of(entry)}:{entry.name}" if clashes else entry.name
            described.append(_described(kind, name, package_of(entry)))
    return described


def _described(kind: Kind, name: str, package: str) -> OperatorInfo:
    info = OperatorInfo(name=name, kind=kind, package=package)
    try:
        documentation = load_operator(kind, name).__doc__ or ""
    except SolverError as error:
        return attrs.evolve(info, error=str(error))
    return attrs.evolve(info, summary=inspect.cleandoc(documentation).partition("\n")[0])
