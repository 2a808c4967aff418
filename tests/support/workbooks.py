"""One small sheet of sites in each format of workbook.

No library writes .xlsb, so its records are packed here. LibreOffice saved the .xls and the .ods in
tests/io/workbooks from the .xlsx: `soffice --headless --convert-to xls sites.xlsx`.
"""

import datetime
import shutil
import struct
import zipfile
from typing import NamedTuple

import xlsxwriter

from tests.support.shared import ROOT

FORMATS = ("xlsx", "xlsb", "xls", "ods")


class Error(NamedTuple):
    formula: str
    text: str
    code: int


NOT_AVAILABLE, BY_ZERO = Error("=NA()", "#N/A", 0x2A), Error("=1/0", "#DIV/0!", 0x07)


def hours(count):
    return datetime.timedelta(hours=count)


ROWS = [
    ["id", "x", "y", "demand", "lookup", "ratio", "merged", "long", "short", "clock"],
    ["A", 0, 0, 1, 9, 9, 10, hours(26.5), hours(1.5), datetime.time(1, 30)],
    ["B", 3, 4, 1, NOT_AVAILABLE, 9, None, hours(48), hours(2.25), datetime.time(2, 15)],
    ["C", 0, 8, 1, 9, BY_ZERO, None, hours(0.75), hours(3), datetime.time(3)],
]
MERGED = (1, 6, 3, 6)  # top, left, bottom, right


def write_sites(path):
    if path.suffix == ".xlsx":
        _write_xlsx(path)
    elif path.suffix == ".xlsb":
        _write_xlsb(path)
    else:
        shutil.copy(ROOT / f"tests/io/workbooks/sites{path.suffix}", path)


def _write_xlsx(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Sites")
        formats = {
            datetime.timedelta: book.add_format({"num_format": "[h]:mm"}),
            datetime.time: book.add_format({"num_format": "h:mm"}),
        }
        sheet.merge_range(*MERGED, "")
        for row, cells in enumerate(ROWS):
            for column, cell in enumerate(cells):
                if isinstance(cell, Error):
                    sheet.write_formula(row, column, cell.formula, None, cell.text)
                elif cell is not None:
                    sheet.write(row, column, cell, formats.get(type(cell)))


def _record(kind, content=b""):
    def seven_bits_a_byte(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128, number >> 7])

    return seven_bits_a_byte(kind) + seven_bits_a_byte(len(content)) + content


def _text(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _cell_record(column, cell):
    if isinstance(cell, str):
        return _record(6, struct.pack("<II", column, 0) + _text(cell))
    if cell == NOT_AVAILABLE:  # as a value that was pasted
        return _record(3, struct.pack("<IIB", column, 0, cell.code))
    if cell == BY_ZERO:  # as the result of a formula
        formula = struct.pack("<HIBBI", 0, 2, 0x1C, cell.code, 0)
        return _record(11, struct.pack("<IIB", column, 0, cell.code) + formula)
    if isinstance(cell, datetime.timedelta):
        return _record(5, struct.pack("<IId", column, 1, cell / hours(24)))
    if isinstance(cell, datetime.time):
        return _record(5, struct.pack("<IId", column, 2, (cell.hour + cell.minute / 60) / 24))
    return b"" if cell is None else _record(5, struct.pack("<IId", column, 0, cell))


def _links(**targets):
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = "".join(
        f'<Relationship Id="{kind}" Type="{kinds}/{kind}" Target="{target}"/>'
        for kind, target in targets.items()
    )
    namespace = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{namespace}">{links}</Relationships>'


def _write_xlsb(path):
    """The numbers of the records are those of Microsoft's specification, [MS-XLSB]."""
    top, left, bottom, right = MERGED
    sheet = [_record(129), _record(148, struct.pack("<4I", 0, 3, 0, 9)), _record(145)]
    for row, cells in enumerate(ROWS):
        sheet.append(_record(0, struct.pack("<IIH3xI", row, 0, 300, 0)))
        sheet += [_cell_record(column, cell) for column, cell in enumerate(cells)]
    sheet += [_record(146), _record(177, struct.pack("<I", 1))]
    sheet += [
        _record(176, struct.pack("<4I", top, bottom, left, right)),
        _record(178),
        _record(130),
    ]
    entry = _record(156, struct.pack("<II", 0, 1) + _text("worksheet") + _text("Sites"))
    index = [_record(131), _record(143), entry, _record(144), _record(132)]
    general, elapsed, clock = 0, 46, 20
    styles = [_record(278), _record(617, struct.pack("<I", 3))]
    styles += [_record(47, struct.pack("<HH12x", 0, n)) for n in (general, elapsed, clock)]
    styles += [_record(618), _record(279)]
    parts = {
        "[Content_Types].xml": (
            '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
            '<Default Extension="bin" '
            'ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/>'
            "</Types>"
        ),
        "_rels/.rels": _links(officeDocument="xl/workbook.bin"),
        "xl/_rels/workbook.bin.rels": _links(worksheet="worksheets/1.bin", styles="styles.bin"),
        "xl/workbook.bin": b"".join(index),
        "xl/worksheets/1.bin": b"".join(sheet),
        "xl/styles.bin": b"".join(styles),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
