"""Writes a new plugin's package from the template beside this file."""

from __future__ import annotations

import re
from importlib import metadata
from pathlib import Path
from string import Template

from coldchain_hub import __version__
from coldchain_hub.errors import InputError
from coldchain_hub.files import write_text
from coldchain_hub.solvers.registry import GROUP

TEMPLATE = Path(__file__).parent / "template"


def write_plugin(name: str, folder: Path) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([_-][A-Za-z0-9]+)*", name):
        raise InputError(
            f"'{name}' cannot name a plugin. Use letters, digits, - and _, and start with a letter."
        )
    module = "coldhub_" + name.lower().replace("-", "_")
    if metadata.entry_points(group=GROUP, name=name) or module in metadata.packages_distributions():
        raise InputError(f"The name '{name}' is taken by an installed plugin. Choose another.")
    if folder.exists():
        raise InputError(f"{folder} exists already. Choose another name, or move it away.")
    words = {
        "name": name,
        "module": module,
        "version": __version__,
        "Class": re.sub("[_-]", "", name.title()) + "Solver",
    }
    targets = {
        "pyproject": "pyproject.toml",
        "readme": "README.md",
        "solver": f"src/{module}/__init__.py",
        "tests": f"tests/test_{module}.py",
    }
    for source, target in targets.items():
        write_text(
            folder / target,
            Template((TEMPLATE / f"{source}.txt").read_text("utf-8")).substitute(words),
        )
