"""Design hub networks for perishable goods."""

import lazy_loader

from coldchain_hub.model import display as _display
from coldchain_hub.version import __version__ as __version__

# The public names are listed in __init__.pyi and load on first use, so `coldhub --help` is quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _notebook_views() -> _display.Views:
    from coldchain_hub.report import notebook  # it loads Plotly, so it waits for the first display

    return notebook


_display.register_views(_notebook_views)
