"""What reading finds on its way: faults that stop it, and notes on what it inferred."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterable, Iterator

import attrs

from coldchain_hub.errors import DataWarning, InputError

MOST_OF_A_KIND = 8


@attrs.define
class Findings:
    """Collects faults, so that the user can mend them all in one go."""

    faults: list[str] = attrs.field(factory=list)
    notes: list[str] = attrs.field(factory=list)
    suspicions: dict[str, str] = attrs.field(factory=dict)  # the kind of each message

    def fault(self, message: str) -> None:
        if message not in self.faults:
            self.faults.append(message)

    def faults_alike(self, messages: Iterable[str], count: int, where: str) -> None:
        """Record the first few of `count` similar faults. `messages` may be lazy."""
        for _, message in zip(range(MOST_OF_A_KIND), messages, strict=False):
            self.fault(message)
        if count > MOST_OF_A_KIND:
            self.fault(f"{where}: {count - MOST_OF_A_KIND:,} more like that.")

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def suspect(self, kind: str, message: str) -> None:
        """A note on a likely mistake, which `check` lists too."""
        self.suspicions[message] = kind
        self.note(message)

    @contextlib.contextmanager
    def collecting(self) -> Iterator[None]:
        """Turn an InputError into a fault, and carry on after the block."""
        try:
            yield
        except InputError as error:
            first, *listed = error.lines  # several are a heading and a list, from `raise_faults`
            for line in listed or [first]:
                self.fault(line.removeprefix("- "))

    def raise_faults(self) -> None:
        if len(self.faults) > 1:
            items = (f"- {fault}" for fault in self.faults)
            raise InputError(f"{len(self.faults)} things to mend:", *items)
        if self.faults:
            raise InputError(self.faults[0])

    def warn(self) -> None:
        for note in self.notes:
            warnings.warn(note, DataWarning, stacklevel=3)
