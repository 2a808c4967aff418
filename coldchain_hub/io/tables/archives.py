"""The parts of a zipped workbook: .xlsx, .xlsb or .ods."""

from __future__ import annotations

import io
import posixpath
import zipfile
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import IO
from xml.etree import ElementTree


def _canonical(part: str) -> str:
    """Some programs write the names of parts with backslashes, or in another case."""
    return posixpath.normpath(part.replace("\\", "/")).lstrip("/").lower()


class WorkbookArchive:
    def __init__(self, content: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._names = {_canonical(name): name for name in self._zip.namelist()}

    def __contains__(self, part: str) -> bool:
        return _canonical(part) in self._names

    def open(self, part: str) -> IO[bytes]:
        return self._zip.open(self._names[_canonical(part)])

    def read(self, part: str) -> bytes:
        return self._zip.read(self._names[_canonical(part)])

    @cached_property
    def index(self) -> str:
        """The part that lists the sheets of an Excel workbook."""
        if "_rels/.rels" not in self:
            return "xl/workbook.xml"
        return next(
            part for link, part in self._links("") if link["Type"].endswith("/officeDocument")
        )

    def sheet(self, title: str) -> str:
        """The part that holds a sheet of an Excel workbook."""
        entries = ElementTree.fromstring(self.read(self.index)).iterfind(".//{*}sheet")
        keys = next(entry for entry in entries if entry.get("name") == title).attrib
        key = next(value for attribute, value in keys.items() if attribute.endswith("}id"))
        return next(part for link, part in self._links(self.index) if link["Id"] == key)

    def _links(self, source: str) -> Iterator[tuple[Mapping[str, str], str]]:
        folder, name = posixpath.split(source)
        for link in ElementTree.fromstring(self.read(f"{folder}/_rels/{name}.rels")):
            yield link.attrib, _canonical(posixpath.join(folder, link.attrib["Target"]))

    def with_parts(self, replaced: Mapping[str, bytes]) -> bytes:
        """The content of a copy in which some parts are replaced."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as copy:
            for part, name in self._names.items():
                copy.writestr(name, replaced[part] if part in replaced else self.read(part))
        return content.getvalue()
