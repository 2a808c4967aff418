"""How a request gets to a routing engine: over HTTP, or to a program on this computer."""

from __future__ import annotations

import hashlib
import importlib.util
import json
import os
import re
import shutil
import ssl
import subprocess
import sys
import time
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, unquote, unquote_to_bytes, urlsplit, urlunsplit

import urllib3

from coldchain_hub.errors import InputError
from coldchain_hub.files import cache_folder, write_text
from coldchain_hub.geography.engines import Reply
from coldchain_hub.version import __version__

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


def _address_of(url: str) -> SplitResult:
    """Split a server's address. No error repeats it, because it may hold a password."""
    try:
        address = urlsplit(url)
        _ = address.port  # raises if it is no number
    except ValueError:
        address = urlsplit("")
    # A bare / ? or # in a password ends the host early, and the user's name is taken for the host.
    is_cut_short = "@" in address.path + address.query + address.fragment
    if address.scheme not in ("http", "https") or not address.hostname or is_cut_short:
        raise InputError(
            "The server's address must be like http://localhost:5000 or "
            "https://user:password@host. In a password or a query, write "
            "/ ? # and @ as %2F, %3F, %23 and %40."
        )
    return address


class Server:
    """A routing server. No redirect or proxy is used, so coordinates go only where the user said.

    `identity` tells its saved answers from another server's. It is a hash, since the query may
    hold a key, and it does not depend on the user's name or password.
    """

    def __init__(self, url: str, timeout: float) -> None:
        self._address = address = _address_of(url)
        self._host = address.netloc.rpartition("@")[2]
        self.identity = hashlib.sha256(self._url("", "").encode()).hexdigest()[:16]
        user, password = address.username or "", address.password or ""
        # urllib3 encodes the credentials as Latin-1, which gives back exactly these bytes.
        credentials = unquote_to_bytes(f"{user}:{password}").decode("latin-1")
        self._headers = urllib3.make_headers(
            user_agent=f"coldchain-hub/{__version__}",
            basic_auth=credentials if user or password else None,
        )
        self._secrets = {
            *(user, password, unquote(user), unquote(password)),
            self._headers.get("authorization", "").removeprefix("Basic "),
            *(field.partition("=")[2] for field in address.query.split("&")),
            *(value for _, value in parse_qsl(address.query)),
        } - {""}
        self._pool, self._timeout = urllib3.PoolManager(), timeout

    def __call__(self, path: str, query: str, body: bytes | None) -> Reply:
        """Send a request, and try it again after any trouble that may pass."""
        for attempt in range(1, TRIES + 1):
            wait = FIRST_WAIT * 2 ** (attempt - 1)
            try:
                response, content = self._once(self._url(path, query), body)
            except (TimeoutError, urllib3.exceptions.ReadTimeoutError):
                trouble = f"gave no answer within {self._timeout:g} s, which --timeout changes"
            except (urllib3.exceptions.HTTPError, OSError) as error:
                self._refuse_bad_certificate(error)
                cause = getattr(error.__cause__, "strerror", None) or type(error).__name__
                trouble = f"cannot be reached ({cause})"
            else:
                self._refuse_lasting_status(response)
                if response.status not in BUSY:
                    return Reply(response.status, self._without_secrets(_parsed(content)))
                trouble = f"answered with status {response.status}"
                if (asked_wait := response.headers.get("Retry-After", "")).isdecimal():
                    wait = max(wait, float(asked_wait))
            if attempt < TRIES:
                time.sleep(min(wait, LONGEST_WAIT))
        raise self._error(f"{trouble}; it was tried {TRIES} times. {AGAIN}")

    def _url(self, path: str, query: str) -> str:
        address = self._address
        query = "&".join(filter(None, (query, address.query)))
        return urlunsplit((address.scheme, self._host, address.path.rstrip("/") + path, query, ""))

    def _once(self, url: str, body: bytes | None) -> tuple[urllib3.BaseHTTPResponse, bytes]:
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
        return response, bytes(content)

    def _error(self, trouble: str) -> InputError:
        return InputError(f"The routing server at {self._host} {trouble}")

    def _refuse_bad_certificate(self, error: Exception) -> None:
        for cause in error.args:
            if isinstance(cause, ssl.SSLCertVerificationError):
                raise self._error(
                    f"has a certificate that cannot be trusted ({cause.verify_message}). Check the "
                    "address. To trust your own authority, name its file in SSL_CERT_FILE."
                ) from None

    def _refuse_lasting_status(self, response: urllib3.BaseHTTPResponse) -> None:
        """Stop at an answer that would be the same however often it was asked for."""
        if response.status == 401 and "authorization" in self._headers:
            raise self._error("rejects the user name or the password (status 401). Check them.")
        if response.status == 401:
            raise self._error(
                "asks for credentials (status 401). Put them in its address, as in "
                "https://user:password@host, or check the key that is there."
            )
        if response.status == 403:
            raise self._error(
                "forbids this request (status 403). Check that your credentials are valid, and "
                "that they allow distance matrices."
            )
        if 300 <= response.status < 400:
            # Only the new host is shown, because the rest of the address may repeat a key.
            location = response.headers.get("Location", "")
            target = re.match(r"(https?://)(?:.*@)?([\w.:\[\]-]+)", location)
            where = f" to {target[1]}{target[2]}" if target else ""
            raise self._error(
                f"answers with a redirect{where} (status {response.status}), which is not "
                "followed. If you trust the new address with your sites, name it instead."
            )

    def _without_secrets(self, document: Any) -> Any:
        """Mask the credentials in a server's error text, which may quote the request."""
        for key in ("message", "error") if isinstance(document, dict) else ():
            for secret in sorted(self._secrets, key=len, reverse=True) if key in document else ():
                whole_word = rf"(?<!\w){re.escape(secret)}(?!\w)"
                document[key] = re.sub(whole_word, "***", str(document[key]))
        return document


class LocalValhalla:
    """Runs Valhalla's program once for each request, so that it opens no port.

    The graph of each map is built once, and kept in the cache folder.
    """

    def __init__(self, map_file: Path) -> None:
        if map_file.parts[:1] in (("http:",), ("https:",)):  # which may hold a password
            raise InputError("--osm takes a file. For a server, use --osrm or --valhalla.")
        if not map_file.is_file():
            raise InputError(f"There is no file {map_file}.")
        _program("valhalla_service")
        with map_file.open("rb") as content:
            self.identity = hashlib.file_digest(content, "sha256").hexdigest()[:16]
        self._map, self._folder = map_file, cache_folder().absolute() / "roads" / self.identity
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
