"""The rule that an output never costs the user a file.

A file is replaced only if it is empty, or is byte for byte the same kind of output that we last
wrote at that path. Any other file is first renamed to `NAME.kept-N.EXT`, with a warning. A command
also refuses, before it starts work, a file that bears no mark of being that kind of output.

A CSV file has no room for a checksum, so what we wrote is recorded outside the file: as an empty
file in the user's cache folder, named after a hash of the path, the kind and the content. Losing
that record is safe, since it only leads to one more kept copy.
"""

from __future__ import annotations

import contextlib
import filecmp
import hashlib
import itertools
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from coldchain_hub.errors import ColdhubWarning, InputError
from coldchain_hub.files import (
    PathLike,
    cache_folder,
    descriptor_of,
    is_stream,
    replacing,
    require_writable,
)

MARK_WITHIN = 2**16  # bytes from the start of a file


class Kind(NamedTuple):
    """A kind of output.

    `mark` is a pattern that every release's files of this kind match near their start, or near
    the start of their `member` if they are zip archives. It only decides between refusing a file
    and keeping a copy of it, so a chance match loses nothing.
    """

    name: str
    mark: bytes
    member: str = ""


_PAGE_HEAD = rb'<link rel="icon" href="data:,">\s*<title>'
RESULT = Kind("result", rb'\A\{\s*"format": \d+,\s*"version":')
TOURS = Kind("file of tours", rb'\A\{\s*"format": \d+,\s*"kind": "tours"')
PAGE = Kind("report", _PAGE_HEAD)
WORKBOOK = Kind("workbook", rb"<t>Arrives \w+ \(%\)</t>", "xl/worksheets/sheet1.xml")
DESIGN_TABLE = Kind("table of a design", rb"\A\W*site,name,hub,central(,size)?\s")
GEOJSON = Kind("GeoJSON report", rb'"properties": \{"site": ')
MODEL = Kind("model", rb"Designs up to \S+ have their true (price|cost)")
RUNS_TABLE = Kind("table of runs", rb"solver\W+seed\W+status\W+objective")
RUNS_PAGE = Kind("page of a sweep or a bench", _PAGE_HEAD)
LATEX_TABLE = Kind("table of a bench", rb"Mean error over \d")
PROBLEM_PART = Kind("part of a problem", rb"\A# Saved by write_problem")

# So that a run's checkpoints replace each other even where the cache folder cannot be written.
_written_by_this_process: set[Path] = set()


def require_output(path: PathLike, kind: Kind, in_use: Iterable[PathLike] = ()) -> None:
    """Refuse, before any work is spent, a path that cannot or must not be written.

    `in_use` are the inputs of the work, and its other outputs.
    """
    path = Path(path)
    require_writable(path)
    require_unused(path, in_use)
    if holds_data(path) and not (bears_mark(path, kind) or _is_recorded(_record_of(path, kind))):
        raise InputError(
            f"{path} exists already, and is not a {kind.name} as coldhub wrote it. "
            "Choose another name, or move it away."
        )


def require_unused(path: PathLike, in_use: Iterable[PathLike]) -> None:
    if os.path.realpath(path) in map(os.path.realpath, in_use):
        raise InputError(
            f"{path} is in use by this command already. Choose another name for the output."
        )


def holds_data(path: Path) -> bool:
    """Whether writing to this path would replace anything."""
    try:
        return not is_stream(path) and path.is_file() and path.stat().st_size > 0
    except OSError:  # the write will say what is wrong with the path
        return False


def bears_mark(path: Path, kind: Kind) -> bool:
    try:
        with zipfile.ZipFile(path).open(kind.member) if kind.member else path.open("rb") as file:
            return re.search(kind.mark, file.read(MARK_WITHIN)) is not None
    except Exception:  # a damaged or encrypted archive fails in many ways, and none is ours
        return False


def write_output(path: PathLike, kind: Kind, content: bytes, *, keep_because: str = "") -> None:
    with drafting(path, kind, keep_because=keep_because) as draft:
        if (descriptor := descriptor_of(draft)) is None:
            draft.write_bytes(content)
        else:  # opening /dev/stdout anew would truncate a file that it leads to
            with os.fdopen(descriptor, "wb", closefd=False) as stream:
                stream.write(content)


@contextlib.contextmanager
def drafting(path: PathLike, kind: Kind, *, keep_because: str = "") -> Iterator[Path]:
    """Give a temporary file that takes the place of `path` once it is whole, under this rule.

    `keep_because` is a reason to keep the old file even if it is ours.
    """
    path, kept, old_record = Path(path), None, None
    with replacing(path) as draft:
        yield draft
        if is_stream(path):
            return
        if holds_data(path):
            old_record = _record_of(path, kind)
            is_ours = _is_recorded(old_record)
            if (keep_because or not is_ours) and not _are_equal(path, draft):
                kept = set_aside(path.resolve() if path.is_symlink() else path)
        new_record = _record_of(path, kind, draft)
        # Before the file takes its place, so that a kill cannot leave it there unrecorded.
        _add_record(new_record)
    if old_record != new_record:
        _remove_record(old_record)
    if kept:
        reason = keep_because or "it has been edited, or coldhub has no record of writing it"
        warnings.warn(f"The old {path} is kept as {kept}: {reason}.", ColdhubWarning, stacklevel=4)


def set_aside(path: Path, folder: Path | None = None) -> Path:
    """Rename a file to the first free name of the form `NAME.kept-N.EXT`, and return that."""
    for number in itertools.count(1):
        kept = (folder or path.parent) / f"{path.stem}.kept-{number}{path.suffix}"
        with contextlib.suppress(FileExistsError):
            kept.touch(exist_ok=False)  # claims the name, even against another process
            break
    return path.replace(kept)


def _are_equal(one: Path, other: Path) -> bool:
    return os.access(one, os.R_OK) and filecmp.cmp(one, other, shallow=False)


def _record_of(path: Path, kind: Kind, content: Path | None = None) -> Path | None:
    """The record of having written at `path` what it holds, or what `content` holds."""
    digest = hashlib.sha256(os.fsencode(f"{path.resolve()}\0{kind.name}\0"))
    try:
        with (content or path).open("rb") as file:
            hashlib.file_digest(file, lambda: digest)
    except OSError:
        return None
    return cache_folder() / "written" / digest.hexdigest()[:32]


def _is_recorded(record: Path | None) -> bool:
    return record is not None and (record in _written_by_this_process or os.access(record, os.F_OK))


def _add_record(record: Path | None) -> None:
    if record:
        _written_by_this_process.add(record)
        with contextlib.suppress(OSError):
            record.parent.mkdir(parents=True, exist_ok=True)
            record.touch()


def _remove_record(record: Path | None) -> None:
    if record:
        _written_by_this_process.discard(record)
        with contextlib.suppress(OSError):
            record.unlink()
