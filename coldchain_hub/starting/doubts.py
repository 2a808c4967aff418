"""What `init` is not sure of. It asks if it can, and otherwise says which key to set."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs


@attrs.frozen
class Doubt:
    """`choices` begin with the likeliest. `key` is where the problem file holds the answer."""

    question: str
    choices: Sequence[str]
    key: str

    @property
    def warning(self) -> str:
        return f"{self.question} Took {self.choices[0]}. If that is wrong, set {self.key}."


Asker = Callable[[Doubt], int]
"""Gives the position of the user's choice."""


@attrs.define
class Doubts:
    """`unanswered` has those that were settled by the likeliest choice."""

    asker: Asker | None = None
    unanswered: list[Doubt] = attrs.field(factory=list)

    def settle(self, question: str, choices: Sequence[str], key: str) -> int:
        doubt = Doubt(question, choices, key)
        if self.asker and len(choices) > 1:
            return self.asker(doubt)
        self.unanswered.append(doubt)
        return 0
