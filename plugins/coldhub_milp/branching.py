"""What to decide next about a node's backbone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldhub_milp import tuning
from coldhub_scip.relaxed import Choices, Flags, Floats


class Question(NamedTuple):
    """Whether a site uses one of some links of its own, and so opens it."""

    site: int
    links: Flags


def doubtful_question(choices: Choices, point: Floats) -> Question | None:
    """One that the point answers in part: on a central, else on a hub, else on its link."""
    links = choices.links
    opened = point[links.own]
    doubts = np.minimum(opened, 1 - opened) * (choices.may_open & ~choices.must_open)
    central_doubts = doubts * links.is_central
    if central_doubts.max() > tuning.WHOLE and not links.is_central.all():
        return _on_link(choices, int(central_doubts.argmax()))
    by_hub, sizes = _hubs_at(choices, point)
    hub_doubts = np.minimum(by_hub, 1 - by_hub) * _undecided_hubs(choices)
    if hub_doubts.max() > tuning.WHOLE:
        return _on_hub(choices, int((hub_doubts * sizes).argmax()))
    return _on_link(choices, int(doubts.argmax())) if doubts.max() > tuning.WHOLE else None


def any_question(choices: Choices, point: Floats) -> Question | None:
    """On the largest hub that is undecided, else on a link. None if only one backbone is left."""
    by_hub, sizes = _hubs_at(choices, point)
    undecided = _undecided_hubs(choices)
    if undecided.any():
        return _on_hub(choices, int(np.where(undecided, by_hub * sizes, -1).argmax()))
    undecided = choices.may_open & ~choices.must_open
    if undecided.any():
        return _on_link(choices, int(np.where(undecided, point[choices.links.own], -1).argmax()))
    return None


def _hubs_at(choices: Choices, point: Floats) -> tuple[Floats, Floats]:
    """[site]: how far it is open as a hub, and about how many sites it would have in full."""
    hubs = choices.links.hubs
    by_hub = np.bincount(hubs, point[choices.links.own], len(point)).astype(float)
    users = np.bincount(hubs, point.sum(axis=0), len(point))
    return by_hub, users / np.maximum(by_hub, tuning.WHOLE)


def _undecided_hubs(choices: Choices) -> Flags:
    undecided = np.zeros(len(choices.live), dtype=bool)
    undecided[choices.links.hubs[choices.may_open]] = True
    return undecided & ~choices.must_be_hub


def _on_hub(choices: Choices, hub: int) -> Question:
    return Question(hub, choices.links.hubs == hub)


def _on_link(choices: Choices, link: int) -> Question:
    return Question(int(choices.links.hubs[link]), np.arange(len(choices.links)) == link)
