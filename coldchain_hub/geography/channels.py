"""How a request gets to a routing engine: over HTTP, or to a program on this computer."""

from __future__ import annotations

import hashlib
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit, urlunsplit

import platformdirs
import urllib3

from coldchain_hub import __version__
from coldchain_hub.errors import InputError
from coldchain_hub.files import write_text
from coldchain_hub.geography.engines import Reply

TRIES, FIRST_WAIT, LONGEST_WAIT = 4, 0.5, 30.0  # seconds
BUSY = (408, 429, 500, 502, 503, 504)
LONGEST_ANSWER = 200_000_000  # bytes
AGAIN = "What was found is kept, and the same command goes on from there."
_UNLIMITED = 1e9


def _parsed(content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        return None


class Server:
    """It follows no redirect and uses no proxy, so coordinates go only where the user said."""

    def __init__(self, url: str, timeout: float) -> None:
        try:
            self._address = urlsplit(url)
            is_valid = self._address.scheme in ("http", "https") and self._address.hostname
            _ = self._address.port
        except ValueError:
            is_valid = False
        if not is_valid:
            raise InputError(f"'{url}' is no address such as http://localhost:5000.")
        credentials, _, self._host = self._address.netloc.rpartition("@")
        agent = f"coldchain-hub/{__version__}"
        self._headers = urllib3.make_headers(user_agent=agent, basic_auth=credentials or None)
        self._pool, self._timeout = urllib3.PoolManager(), timeout

    def __call__(self, path: str, query: str, body: bytes | None) -> Reply:
        address = self._address
        query = "&".join(filter(None, (query, address.query)))
        url = urlunsplit((address.scheme, self._host, address.path.rstrip("/") + path, query, ""))
        for attempt in range(1, TRIES + 1):
            wait = FIRST_WAIT * 2 ** (attempt - 1)
            try:
                reply, asked_wait = self._once(url, body)
            except (TimeoutError, urllib3.exceptions.ReadTimeoutError):
                trouble = f"gave no answer within {self._timeout:g} s, which --timeout changes"
            except (urllib3.exceptions.HTTPError, OSError) as error:
                cause = getattr(error.__cause__, "strerror", None) or type(error).__name__
                trouble = f"cannot be reached ({cause})"
            else:
                if reply.status not in BUSY:
                    return reply
                trouble, wait = f"answered with status {reply.status}", max(wait, asked_wait)
            if attempt < TRIES:
                time.sleep(min(wait, LONGEST_WAIT))
        raise InputError(
            f"The routing server at {self._host} {trouble}; it was tried {TRIES} times. {AGAIN}"
        )

    def _once(self, url: str, body: bytes | None) -> tuple[Reply, float]:
        """With the seconds that the server asks us to wait."""
        deadline, content = time.monotonic() + self._timeout, bytearray()
        response = self._pool.request(
            "POST" if body else "GET",
            url,
            body=body,
            headers={**self._headers, "Content-Type": "application/json"},
            timeout=self._timeout,
            retries=False,
            redirect=False,
            preload_content=False,
        )
        with response:
            while chunk := response.read1(2**16):
                content += chunk
                if time.monotonic() > deadline or len(content) > LONGEST_ANSWER:
                    raise TimeoutError
        wait = response.headers.get("Retry-After", "")
        return Reply(response.status, _parsed(bytes(content))), float(
            wait
        ) if wait.isdecimal() else 0


class LocalValhalla:
    """Runs Valhalla's program once for each request, so that it opens no port.

    The graph of each map is built once, and kept in the cache folder.
    """

    def __init__(self, map_file: Path) -> None:
        if not map_file.is_file():
            raise InputError(f"There is no file {map_file}.")
        _program("valhalla_service")
        with map_file.open("rb") as content:
            self.identity = hashlib.file_digest(content, "sha256").hexdigest()[:16]
        cache = os.environ.get("COLDHUB_CACHE_DIR") or platformdirs.user_cache_dir("coldchain-hub")
        self._map, self._folder = map_file, Path(cache).absolute() / "roads" / self.identity
        self._settings = self._folder / "valhalla.json"

    @property
    def is_built(self) -> bool:
        return self._settings.exists()

    def build(self) -> None:
        """The settings get their name last, so that an unfinished graph is built again."""
        tiles, draft = self._folder / "tiles", self._folder / "unfinished.json"
        shutil.rmtree(tiles, ignore_errors=True)
        settings = _parsed(_run("valhalla_build_config").stdout)
        settings["mjolnir"].update(tile_dir=str(tiles), tile_extract="", traffic_extract="")
        limits = {"max_matrix_distance": _UNLIMITED, "max_matrix_location_pairs": int(_UNLIMITED)}
        settings["service_limits"]["truck"].update(limits)
        write_text(draft, json.dumps(settings))
        built = _run("valhalla_build_tiles", "-c", str(draft), str(self._map.absolute()))
        if built.returncode or not any(tiles.rglob("*.gph")):
            raise InputError(
                f"Cannot build a road graph from {self._map}. It must be an .osm.pbf file "
                "with roads in it."
            )
        draft.replace(self._settings)

    def __call__(self, path: str, query: str, body: bytes | None) -> Reply:
        request = self._folder / f"request-{os.getpid()}.json"
        write_text(request, (body or b"").decode())
        try:
            ran = _run("valhalla_service", str(self._settings), path.lstrip("/"), str(request))
        finally:
            request.unlink()
        answers = [line for line in ran.stdout.splitlines() if line.startswith(b"{")]
        if not answers:
            raise InputError(f"The routing engine stopped with status {ran.returncode}. {AGAIN}")
        return Reply(400 if ran.returncode else 200, _parsed(answers[-1]))


def _program(name: str) -> tuple[str, str]:
    """Its path, and a search path that has its folder. The extra's copy comes first."""
    folders = [os.environ.get("PATH", "")]
    if importlib.util.find_spec("valhalla"):
        folders.insert(0, str(Path(sys.executable).parent))
    if (found := shutil.which(name, path=os.pathsep.join(folders))) is None:
        raise InputError(
            '--osm needs the extra "roads", and Python 3.12 or newer. In the folder that you '
            'installed coldchain-hub from, run: pip install ".[roads]". Valhalla\'s own programs '
            "on the PATH serve too."
        )
    return found, os.pathsep.join(folders)


def _run(name: str, *arguments: str) -> subprocess.CompletedProcess[bytes]:
    program, path = _program(name)
    return subprocess.run(
        [program, *arguments], capture_output=True, env={**os.environ, "PATH": path}, check=False
    )
