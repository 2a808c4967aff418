"""Matching the site ids of one table with those of another."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property

from coldchain_hub.errors import listing, suggestion
from coldchain_hub.io.findings import Findings

UNKNOWN = -1
_PLAIN_LETTERS = str.maketrans({"ı": "i", "ł": "l", "ø": "o", "đ": "d", "æ": "ae", "œ": "oe"})


def loose(text: str) -> str:
    """An id without what spreadsheets and typists change: case, spacing and leading zeros."""
    text = "".join(unicodedata.normalize("NFKC", text).casefold().split()).removeprefix("'")
    whole = re.fullmatch(r"0*(\d+)(\.0)?", text)
    return whole[1] if whole else text


def unaccented(text: str) -> str:
    """In lower case and plain letters. Capitals lose accents, and in Turkish change their dots."""
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _grouped(labels: Iterable[str]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for position, label in enumerate(labels):
        groups.setdefault(loose(label), []).append(position)
    return groups


class Directory:
    """Finds an id: as it is, or else loosely or by name where only one fits."""

    def __init__(self, ids: Sequence[str], names: Sequence[str] = (), what: str = "site") -> None:
        self.ids, self.what = ids, what
        self._exact = {text: position for position, text in enumerate(ids)}
        self._names = names

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        return _grouped(self.ids)

    @cached_property
    def _named(self) -> dict[str, list[int]]:
        return _grouped(self._names)

    @cached_property
    def _unaccented(self) -> list[dict[str, list[int]]]:
        return [_grouped(map(unaccented, labels)) for labels in (self.ids, self._names)]

    def _alike(self, text: str) -> list[int]:
        key = loose(text)
        if alike := self._loose.get(key) or self._named.get(key):
            return alike
        (by_id, by_name), key = self._unaccented, loose(unaccented(text))
        return by_id.get(key) or by_name.get(key, [])

    def find(self, text: str) -> int:
        if text in self._exact:
            return self._exact[text]
        alike = self._alike(text) if text else []
        return alike[0] if len(alike) == 1 else UNKNOWN

    def __contains__(self, text: str) -> bool:
        return self.find(text) != UNKNOWN

    def find_all(self, texts: Sequence[str], where: str, findings: Findings) -> list[int]:
        """Return the position of each text, and record a fault for each that is UNKNOWN."""
        for text in texts:
            if text not in self:
                findings.fault(f"{where}: {self.complaint(text)}")
        return [self.find(text) for text in texts]

    def is_ambiguous(self, text: str) -> bool:
        return text not in self._exact and len(self._alike(text)) > 1

    def fit(self, texts: Iterable[str]) -> float:
        """How many different ids a row or column of labels holds. Names count for less."""
        found = {self.find(text): loose(text) in self._loose for text in texts}
        return sum(1 if by_id else 0.6 for position, by_id in found.items() if position != UNKNOWN)

    def complaint(self, text: str) -> str:
        if not text:
            return f"the {self.what} is blank. Fill it in."
        if self.is_ambiguous(text):
            alike = listing(f"'{self.ids[position]}'" for position in self._alike(text))
            return f"'{text}' could be any of the {self.what}s {alike}. Write its exact id."
        hint = suggestion(text, self.ids) or f" Known: {listing(self.ids)}."
        return f"unknown {self.what} '{text}'.{hint}"
