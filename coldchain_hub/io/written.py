"""Tells what the user wrote, in the file or in an override, from what is left to its default."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from coldchain_hub.io.settings import Settings, overridden

KeyPath = tuple[str, ...]


class Written:
    """Four views of a problem's settings, none of which has any default filled in."""

    def __init__(self, file: Settings, overrides: Mapping[str, Any], new: Settings) -> None:
        """`new` are those of the `overrides` that the user is giving now."""
        self._file, self._all = file, overridden(file, overrides)
        self._overrides, self._new_overrides = overridden({}, overrides), overridden({}, new)

    def value(self, *path: str) -> Any:
        """What the file or an override gives a key, or None."""
        return _value_at(self._all, path)

    def value_in_file(self, *path: str) -> Any:
        return _value_at(self._file, path)

    def is_overridden(self, *path: str) -> bool:
        return _value_at(self._overrides, path) is not None

    def is_newly_overridden(self, *path: str) -> bool:
        return _value_at(self._new_overrides, path) is not None


def key_paths(overrides: Mapping[str, Any]) -> Iterator[KeyPath]:
    """The path of each key that the overrides set, including those within their tables."""

    def within(table: Mapping[str, Any], path: KeyPath) -> Iterator[KeyPath]:
        for name, value in table.items():
            yield (*path, name)
            if isinstance(value, Mapping):
                yield from within(value, (*path, name))

    return within(overridden({}, overrides), ())


def _value_at(settings: Any, path: KeyPath) -> Any:
    for name in path:
        settings = settings.get(name) if isinstance(settings, Mapping) else None
    return settings
