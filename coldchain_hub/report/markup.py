"""HTML from templates, with everything escaped unless a template says otherwise."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

import jinja2

from coldchain_hub.report.tables import as_text, cell_text
from coldchain_hub.version import __version__

TEMPLATES = Path(__file__).parent / "templates"


@functools.cache
def plotly_script() -> str:
    from plotly.offline import get_plotlyjs

    script: str = get_plotlyjs()
    return script


@functools.cache
def _environment() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(TEMPLATES)
    environment = jinja2.Environment(
        loader=loader,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        as_text=as_text, cell_text=cell_text, plotly_script=plotly_script, version=__version__
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)
