"""What `init` is not sure of. It asks if it can, and otherwise says which flag answers it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import attrs

from coldchain_hub.errors import InputError, listing, suggestion
from coldchain_hub.io.store import split_sheet
from coldchain_hub.starting.sheets import UNUSED, Column, Sheet

ROLES = ("plants", "candidates", "existing", "customers")
MEASURES = {"distances": "distance", "times": "time", "costs": "cost"}
"""The kinds of table that hold a measure, and the meaning of its column in a list."""
KINDS = (*ROLES, "sites", "details", "flows", *MEASURES, "allowed", UNUSED)
MEANINGS = (
    *("id", "name", "lat", "lon", "x", "y", "lat_lon", "lon_lat", "role", "existing"),
    *("demand", "rent", "opening_cost", "capacity", "handling"),
    *("origin", "destination", "volume", *MEASURES.values(), "product", "season", "deadline"),
    UNUSED,
)
SIDES = ("plants", "depots", "customers")  # for TABLE:origins and TABLE:destinations

Answer = Mapping[Sheet | Column | str, str]
"""Kinds for tables and meanings for columns. Text stands for a side of a table of pairs."""


@attrs.frozen
class Question:
    """`choices` has the words for each answer, and `flags` what gives it on the command line."""

    text: str
    choices: Sequence[str]
    flags: Sequence[Sequence[str]]


Asker = Callable[[Question], int]
"""Gives the position of the user's choice."""


@attrs.define
class Questions:
    """One that cannot be asked is kept in `unanswered`. Its first choice is then taken, only so
    that the other questions can be found too."""

    asker: Asker | None = None
    unanswered: list[Question] = attrs.field(factory=list)
    sides: dict[str, str] = attrs.field(factory=dict)

    def ask(self, sheet: Sheet, text: str, choices: Mapping[str, Answer]) -> None:
        def flag(subject: Sheet | Column | str, meaning: str) -> str:
            name = f"{sheet.reference}:{subject.name}" if isinstance(subject, Column) else subject
            return f"{name}={meaning}"

        flags = [[flag(*each) for each in answer.items()] for answer in choices.values()]
        question = Question(f"{sheet}: {text}", list(choices), flags)
        if not self.asker:
            self.unanswered.append(question)
        self._take(sheet, list(choices.values())[self.asker(question) if self.asker else 0])

    def ask_kind(self, sheet: Sheet, text: str, kinds: Sequence[str]) -> None:
        self.ask(sheet, text, {kind: {sheet: kind} for kind in dict.fromkeys([*kinds, UNUSED])})

    def ask_column(self, sheet: Sheet, meaning: str, columns: Sequence[Column], none: str) -> None:
        """`none` says what follows if none of the columns has that meaning."""
        choices: dict[str, Answer] = {str(column): {column: meaning} for column in columns}
        text = f"which of {listing(columns)} holds the {meaning}?"
        text = text if len(columns) > 1 else f"does {columns[0]} hold the {meaning}?"
        self.ask(sheet, text, choices | {none: dict.fromkeys(columns, UNUSED)})

    def _take(self, sheet: Sheet, answer: Answer) -> None:
        for subject, meaning in answer.items():
            if isinstance(subject, Sheet):
                subject.kind = meaning
            elif isinstance(subject, Column):
                sheet.meanings[subject] = meaning
            else:
                self.sides[subject] = meaning

    def take_flags(self, flags: Sequence[str], sheets: Sequence[Sheet]) -> None:
        """Each is TABLE=KIND or TABLE:COLUMN=MEANING. A sheet may go by its own name alone."""
        known: dict[str, tuple[Sheet, Sheet | Column | str, Sequence[str]]] = {}
        for sheet in sheets:
            for name in filter(None, (split_sheet(sheet.reference)[1], sheet.reference)):
                known[name] = sheet, sheet, KINDS
                known |= {f"{name}:{c.name}": (sheet, c, MEANINGS) for c in sheet.columns}
                for end in ("origins", "destinations"):
                    known.setdefault(f"{name}:{end}", (sheet, f"{sheet}:{end}", SIDES))
        for flag in flags:
            name, _, meaning = flag.rpartition("=")
            if name not in known:
                raise InputError(
                    f"--take needs TABLE=KIND or TABLE:COLUMN=MEANING, and '{name or flag}' is no "
                    f"table or column.{suggestion(name, known)} The tables are {listing(sheets)}."
                )
            sheet, subject, allowed = known[name]
            if meaning not in allowed:
                raise InputError(f"--take {flag}: it must end in one of {', '.join(allowed)}.")
            self._take(sheet, {subject: meaning})
