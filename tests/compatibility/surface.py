"""Everything that programs may rely on, as lines of text. Run it to add new lines to api.txt."""

import importlib
import inspect
from pathlib import Path

import attrs
import typer.main

import coldchain_hub as ch
from coldchain_hub.cli.app import app
from coldchain_hub.io.schema import SCHEMA, Key, Named
from coldchain_hub.solvers import FEATURES_V1
from coldchain_hub.testing import CHECKS

SNAPSHOT = Path(__file__).with_name("api.txt")
MODULES = [
    "coldchain_hub",
    "coldchain_hub.solvers",
    "coldchain_hub.search",
    "coldchain_hub.formulation",
    "coldchain_hub.testing",
    "coldhub_nsga2",
]
BUILT_IN = ["auto", "cvxpy", "epsilon", "fp", "ga", "milp", "nsga2"]
NOT_CONSTRUCTED = {"Context", "Evaluation"}


def parameters(name, function):
    required = []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name.startswith("_") or parameter.name == "self":
            continue
        place = position if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else "keyword"
        plain = isinstance(parameter.default, str | int | float | None)
        yield f"{name}({parameter.name}) {place}" + (f" = {parameter.default!r}" if plain else "")
        if parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD:
            required.append(parameter.name)
    yield f"{name} requires {', '.join(required) or 'nothing'}"


def members(name, kind):
    fields = [field.name for field in attrs.fields(kind)] if attrs.has(kind) else []
    if not issubclass(kind, BaseException) and kind.__name__ not in NOT_CONSTRUCTED:
        yield from parameters(name, kind)
    for member in {*vars(kind), *fields}:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if callable(function := getattr(kind, member, None)) and not inspect.isclass(function):
                yield from parameters(f"{name}.{member}", function)


def python_names():
    for module in map(importlib.import_module, MODULES):
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if inspect.isclass(thing):
                yield from members(name, thing)
            elif callable(thing):
                yield from parameters(name, thing)
    for part in (
        ch.example().sites,
        ch.example().lanes,
        ch.example().network,
        ch.example().cost,
        ch.example().time,
    ):
        yield from (
            f"problem.{type(part).__name__.lower()}.{field.name}"
            for field in attrs.fields(type(part))
        )


def commands(name, command):
    yield name
    for position, parameter in enumerate(command.params):
        flags = [flag for flag in parameter.opts if flag.startswith("-")]
        yield from (f"{name} {flag}" for flag in flags or [f"argument {position}"])
    for short, inner in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {short}", inner)


def keys(path, schema):
    if isinstance(schema, Key):
        yield path + (f" = {schema.default!r}" if isinstance(schema.default, str | float) else "")
    else:
        for name, inner in ({"NAME": schema.keys} if isinstance(schema, Named) else schema).items():
            yield from keys(f"{path}.{name}", inner)


def surface():
    solvers = [solver for solver in ch.list_solvers() if solver.name in BUILT_IN]
    return {
        *python_names(),
        *commands("coldhub", typer.main.get_command(app)),
        *keys("file", SCHEMA),
        *(
            f"solver {solver.name} option {option.name}"
            for solver in solvers
            for option in solver.options
        ),
        *(f"check {check}" for check in CHECKS),
        *(f"metric {metric}" for metric in ch.METRICS),
        f"protocol 1 features: {', '.join(sorted(FEATURES_V1))}",
    }


def promised():
    return set(SNAPSHOT.read_text("utf-8").splitlines())


if __name__ == "__main__":
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(promised() | surface())), "utf-8")
