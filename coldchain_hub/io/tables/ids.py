"""Matching the site ids of one table with those of another."""

from __future__ import annotations

import copy
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from coldchain_hub.errors import listing, suggestion
from coldchain_hub.io.findings import Findings
from coldchain_hub.model.values import Flags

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
    """Finds an id: as it is, or else loosely or by name where only one fits.

    `own_ids` are what each site is called in its own table, where several tables share an id.
    """

    def __init__(
        self,
        ids: Sequence[str],
        names: Sequence[str] = (),
        what: str = "site",
        own_ids: Sequence[str] = (),
    ) -> None:
        self.ids, self.what, self._own_ids = ids, what, own_ids or ids
        self._narrow: Callable[[list[int]], list[int]] | None = None
        self._exact = {text: position for position, text in enumerate(ids)}
        self._names = names

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        groups = _grouped(self.ids)
        return groups if self._own_ids is self.ids else groups | _grouped(self._own_ids)

    @cached_property
    def _named(self) -> dict[str, list[int]]:
        return _grouped(self._names)

    @cached_property
    def _unaccented(self) -> list[dict[str, list[int]]]:
        return [_grouped(map(unaccented, labels)) for labels in (self._own_ids, self._names)]

    def among(self, chosen: Flags, what: str) -> Directory:
        """A view that finds only the chosen sites, and calls them `what`."""
        view = self._view(lambda found: [position for position in found if chosen[position]])
        view.what = what
        return view

    def preferring(self, chosen: Flags) -> Directory:
        """A view that takes a chosen site, of several that fit."""
        return self._view(lambda found: [each for each in found if chosen[each]] or found)

    def for_layouts(self) -> Directory:
        """A view that takes any of several sites that fit, which is enough to tell labels by."""
        return self._view(lambda found: found[:1])

    def _view(self, narrow: Callable[[list[int]], list[int]]) -> Directory:
        view = copy.copy(self)
        view._narrow = narrow
        return view

    def _alike(self, text: str) -> list[int]:
        narrow, key = self._narrow or list, loose(text)
        if text in self._exact and (exact := narrow([self._exact[text]])):
            return exact
        if alike := narrow(self._loose.get(key, [])) or narrow(self._named.get(key, [])):
            return alike
        (by_id, by_name), key = self._unaccented, loose(unaccented(text))
        return narrow(by_id.get(key, [])) or narrow(by_name.get(key, []))

    def find(self, text: str) -> int:
        if self._narrow is None and text in self._exact:
            return self._exact[text]
        alike = self._alike(text) if text else []
        return alike[0] if len(alike) == 1 else UNKNOWN

    def is_spelt_as(self, text: str, position: int) -> bool:
        return text in (self.ids[position], self._own_ids[position])

    def __contains__(self, text: str) -> bool:
        return self.find(text) != UNKNOWN

    def find_all(self, texts: Sequence[str], where: str, findings: Findings) -> list[int]:
        """Return the position of each text, and record a fault for each that is UNKNOWN."""
        for text in texts:
            if text not in self:
                findings.fault(f"{where}: {self.complaint(text)}")
        return [self.find(text) for text in texts]

    def is_ambiguous(self, text: str) -> bool:
        return len(self._alike(text)) > 1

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
        known = [self.ids[each] for each in (self._narrow or list)(list(range(len(self.ids))))]
        hint = suggestion(text, known) or f" Known: {listing(known)}."
        return f"unknown {self.what} '{text}'.{hint}"
