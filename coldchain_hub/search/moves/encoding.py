"""What the classes of moves share: their form for compiled code, and checks on a design."""

from __future__ import annotations

from typing import NamedTuple

from coldchain_hub.model.design import Design
from coldchain_hub.search.layout import NEAREST


class Encoded(NamedTuple):
    """The fields of a MOVE that say what it is."""

    kind: int
    subject: int
    target: int
    link: int = NEAREST


def require(holds: bool, move: object, needs: str) -> None:
    if not holds:
        raise ValueError(f"{move} does not apply to this design: it needs {needs}.")


def is_plain_site(design: Design, site: int) -> bool:
    """Whether it is a site of the design, and no hub."""
    return 0 <= site < len(design.hub_of) and bool(design.hub_of[site] != site)


def is_lower_hub(design: Design, site: int) -> bool:
    """Whether it is a hub, and not central."""
    return site in design.backbone.hubs and site not in design.backbone.centrals
