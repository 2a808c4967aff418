"""Reading and writing files, with errors that a user can act on."""

from __future__ import annotations

import contextlib
import os
import re
import uuid
from collections.abc import Iterator
from pathlib import Path

import chardet
import platformdirs

from coldchain_hub.errors import InputError, suggestion

PathLike = str | os.PathLike[str]
LEGACY_ENCODING = "cp1252"
# The other single-byte encodings are left out, since a few names are too little to tell them apart.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
DRAFTS = f".{'[0-9a-f]' * 12}.part"  # a glob for the names that `replacing` gives, less the suffix
_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}


def cache_folder() -> Path:
    return Path(os.environ.get("COLDHUB_CACHE_DIR") or platformdirs.user_cache_dir("coldchain-hub"))


def read_bytes(path: PathLike) -> bytes:
    path = Path(path)
    try:
        return path.read_bytes()
    except FileNotFoundError:
        others = [other.name for other in path.parent.glob("*")]
        raise InputError(f"There is no file {path}.{suggestion(path.name, others)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None


def encoding_of(content: bytes) -> str:
    """Return the codec of a text: a form of Unicode, or else the one that Windows saves in."""
    found = chardet.detect(
        content,
        max_bytes=len(content) + 1,  # the only accent may be in the last row
        include_encodings=[*_ENCODINGS, LEGACY_ENCODING],
        prefer_superset=False,
        compat_names=False,
    )
    return found["encoding"] or "utf-8"  # chardet names none for a text with many control codes


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    encoding = encoding or encoding_of(content)
    try:
        text = content.decode(encoding)
    except (ValueError, LookupError) as error:
        raise InputError(f"{name} is not {encoding!r} text ({error}). Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{name} is not a text file.")
    return text


def read_text(path: PathLike) -> str:
    return decode(read_bytes(path), str(path))


def require_writable(path: PathLike) -> None:
    """Fail now, and not after an hour's work, if a file cannot be written."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Name a file.")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not folder.is_dir() or not os.access(path if is_stream(path) else folder, os.W_OK):
            raise InputError(
                f"Cannot write {path}: {folder} is not a folder that you may write to."
            )
        _require_unlocked(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _require_unlocked(path: Path) -> None:
    """On Windows, Excel keeps others from a file that it has open."""
    if path.is_file() and os.access(path, os.W_OK):
        try:
            path.open("ab").close()
        except PermissionError:
            raise InputError(
                f"Cannot write {path}: it is open in another program. Close it."
            ) from None


def is_stream(path: Path) -> bool:
    """A device, a pipe, or a name such as /dev/stdout, even if that leads to a regular file."""
    try:
        return descriptor_of(path) is not None or path.is_char_device() or path.is_fifo()
    except OSError:  # writing there will say what is wrong with the path
        return False


def descriptor_of(path: Path) -> int | None:
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,9})", str(path))
    return int(numbered[1]) if numbered else _STANDARD_STREAMS.get(str(path))


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a temporary file that takes the place of `path` only once it is whole.

    Whatever is at `path` is lost. For a path that the user names, use `outputs` instead.
    """
    path = Path(path)
    draft = None
    try:
        if is_stream(path):
            yield path
            return
        target = path.resolve()
        draft = target.parent / f".{uuid.uuid4().hex[:12]}.part{path.suffix}"
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        if draft:
            with contextlib.suppress(OSError):
                draft.unlink()


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    """Write a file whole or not at all."""
    with replacing(path) as draft:
        draft.write_bytes(text.encode(encoding))
