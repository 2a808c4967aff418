"""The details of a sheet in an OpenDocument workbook."""

from __future__ import annotations

import io
import itertools
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import pandas as pd

from coldchain_hub.io.tables.archives import WorkbookArchive
from coldchain_hub.io.tables.durations import duration_text
from coldchain_hub.io.tables.sheet_details import SheetDetails, error_cell, uncalculated_cell

ODS_CONTENT = "content.xml"
_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_NO_CONTENT = {f"{_TABLE}style-name", f"{_TABLE}number-columns-repeated"}
# Only to spare a sheet of plain values the parsing.
_WORTH_PARSING = re.compile(rb"formula|error|spanned|time-value|\x00")
# The standard has no type for errors. Some programs add one, and the others only show the text.
_ERROR = re.compile(r"#[^\W\d][\w/]*[!?]|#N/A|Err:\d{3}")


def ods_details(archive: WorkbookArchive, title: str) -> SheetDetails:
    details, xml = SheetDetails(), archive.read(ODS_CONTENT)
    if not _WORTH_PARSING.search(xml):
        return details
    elapsed = _styles_of_elapsed_time(archive) if b"time-value" in xml else set()
    for rows, columns, cell, style in _runs(xml, title):
        kinds = {value for name, value in cell.items() if name.endswith("}value-type")}
        paragraphs = cell.findall(f"{_TEXT}p")
        text = "".join(piece for paragraph in paragraphs for piece in paragraph.itertext())
        is_formula = f"{_TABLE}formula" in cell.attrib
        places = itertools.product(rows, columns)
        if "error" in kinds or (is_formula and _ERROR.fullmatch(text)):
            details.broken.extend(error_cell(*place, text) for place in places)
        elif is_formula and not kinds and not paragraphs:
            details.broken.extend(uncalculated_cell(*place) for place in places)
        elif "time" in kinds:
            length = pd.Timedelta(cell.get(f"{_OFFICE}time-value"))
            if style in elapsed or abs(length) >= pd.Timedelta(days=1):
                details.durations.update(dict.fromkeys(places, duration_text(length)))
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if height * width > 1:
            last = rows[0] + height - 1, columns[0] + width - 1
            details.merged.append(((rows[0], columns[0]), last))
    return details


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _runs(xml: bytes, title: str) -> Iterator[tuple[range, range, Element, str | None]]:
    """Yield the rows, the columns, the element and the style of each range of equal cells.

    The format writes such a range once. Its style is its own, or else its column's. A range that
    has nothing but a style is left out.
    """
    is_wanted, top = False, 0
    column_styles: list[str | None] = []
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        if element.tag == f"{_TABLE}table":
            if is_wanted and event == "end":
                return
            is_wanted = event == "start" and element.get(f"{_TABLE}name") == title
        elif event == "end" and element.tag == f"{_TABLE}table-column" and is_wanted:
            style = element.get(f"{_TABLE}default-cell-style-name")
            column_styles += [style] * min(_count(element, "columns-repeated"), 2**14)
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            if is_wanted:
                rows, left = range(top, top := top + _count(element, "rows-repeated")), 0
                for cell in element:
                    columns = range(left, left := left + _count(cell, "columns-repeated"))
                    if cell.attrib.keys() - _NO_CONTENT:
                        first = columns.start
                        inherited = column_styles[first] if first < len(column_styles) else None
                        yield rows, columns, cell, cell.get(f"{_TABLE}style-name", inherited)
            element.clear()


def _styles_of_elapsed_time(archive: WorkbookArchive) -> set[str | None]:
    """The cell styles whose hours run past 24, as in [h]:mm, and so show no time of day."""
    formats, format_of, parent_of = set(), {}, {}
    for part in filter(archive.__contains__, ("styles.xml", ODS_CONTENT)):
        with archive.open(part) as file:
            for _, element in ElementTree.iterparse(file, ("start",)):
                name = element.get(f"{_STYLE}name")
                if element.tag == f"{_OFFICE}body":
                    break
                if element.get(f"{_NUMBER}truncate-on-overflow") == "false":
                    formats.add(name)
                elif element.tag == f"{_STYLE}style":
                    format_of[name] = element.get(f"{_STYLE}data-style-name")
                    parent_of[name] = element.get(f"{_STYLE}parent-style-name")
    return {
        name
        for name, own in format_of.items()
        if (own or format_of.get(parent_of[name])) in formats
    }
