"""The Plotly figure that `plot` methods return."""

from __future__ import annotations

import base64
from typing import Any

import plotly.io
from plotly.graph_objects import Figure

from coldchain_hub.solvers.progress import in_notebook

PLOTLY_TYPE = "application/vnd.plotly.v1+json"


class Plot(Figure):  # type: ignore[misc]
    """In a notebook it also leaves a picture, for nbconvert and viewers that lack Plotly."""

    def _repr_mimebundle_(self, *arguments: Any, **keywords: Any) -> dict[str, Any]:
        from coldchain_hub.report.pictures import can_picture, picture_of

        bundle: dict[str, Any] = super()._repr_mimebundle_(*arguments, **keywords)
        if PLOTLY_TYPE in bundle and can_picture(figure := self.to_dict()):
            try:
                bundle["image/png"] = base64.b64encode(picture_of(figure)).decode()
            except (KeyError, TypeError, ValueError):
                bundle["text/plain"] = "This figure was changed in a way that has no still picture."
        return bundle

    def _ipython_display_(self) -> None:
        if _shows_as_json() and plotly.io.renderers.render_on_display:
            self.show()
        else:
            super()._ipython_display_()

    def show(self, *arguments: Any, **keywords: Any) -> None:
        if arguments or keywords or not _shows_as_json():
            super().show(*arguments, **keywords)
            return
        from IPython.display import display

        display(self._repr_mimebundle_(), raw=True)


def _shows_as_json() -> bool:
    """A user who has chosen another renderer gets that one alone."""
    return in_notebook() and plotly.io.renderers.default in ("plotly_mimetype", "vscode")
