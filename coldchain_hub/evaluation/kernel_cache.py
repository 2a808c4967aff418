"""Where compiled kernels are kept between runs, and how stale or damaged ones are avoided.

numba's own cache watches only the file that a kernel is in, so it serves stale code when a
function or a constant in another file changes. Each package's folder is therefore named after a
hash of every source file that its kernels can reach.

numba also trusts its files, and damaged machine code would crash the process. So each file that it
writes gets an empty marker beside it, named after its SHA-256, and a file with no marker is deleted
before numba can read it.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numba

from coldchain_hub.files import cache_folder

_SOURCES = Path(__file__).parent.parent
_ALSO_REACHES = {"exact": ("formulation",)}


def reachable_packages(package: str) -> set[str]:
    """The packages whose functions and constants may be compiled into a package's kernels."""
    return {"model", "evaluation", package, *_ALSO_REACHES.get(package, ())}


@functools.cache
def folder_of(package: str) -> Path | None:
    """A writable folder for one package's kernels, or None if they must compile every time."""
    digest = hashlib.sha256(numba.__version__.encode())
    for name in sorted(reachable_packages(package)):
        for source in sorted((_SOURCES / name).rglob("*.py")):
            digest.update(source.read_bytes())
    folder = cache_folder() / f"{package}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def awaits_caching(package: str) -> bool:
    """Whether a package's kernels could be cached, and none is yet."""
    folder = None if numba.config.DISABLE_JIT else folder_of(package)
    return folder is not None and not any(folder.rglob("*.nbc"))


def discard_damaged(folder: Path, kernel: str) -> None:
    """Delete those of a kernel's files that do not match a recorded checksum."""
    for file in _files_of(folder, kernel):
        with contextlib.suppress(OSError):
            if _marker(file).exists():
                continue
        with contextlib.suppress(OSError):  # another process may have deleted it first
            file.unlink()


def record_checksums(folder: Path, kernel: str) -> None:
    """Mark a kernel's files as intact. If that fails, the next run compiles the kernel again."""
    for file in _files_of(folder, kernel):
        with contextlib.suppress(OSError):
            _marker(file).touch()


def _files_of(folder: Path, kernel: str) -> Iterator[Path]:
    """numba's index files (.nbi) and data files (.nbc) for the kernels of this name."""
    return folder.glob(f"*/*.{kernel}-*.nb[ic]")


def _marker(file: Path) -> Path:
    return file.with_name(hashlib.sha256(file.read_bytes()).hexdigest())


@functools.cache
def announce_compiling() -> None:
    """Tell the user, once, why the run pauses."""
    if folder_of("evaluation"):
        outlook = "Later runs skip this."
    else:
        outlook = "Set COLDHUB_CACHE_DIR to a writable folder to skip this next time."
    logging.getLogger("coldchain_hub").warning(
        "Compiling for this computer, which takes up to a minute. %s", outlook
    )
