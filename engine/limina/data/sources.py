"""Get the bytes of a file, from a path or from a web address."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote, urlsplit

from limina.core.errors import LiminaError
from limina.data.paths import local_path
from limina.data.writing import drafted

TIMEOUT = 30.0  # seconds of silence from a server
MAX_DOWNLOAD = 2**31  # bytes
CACHE_VARIABLE = "LIMINA_CACHE"
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes
    notes: tuple[str, ...] = ()


def is_address(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def fetch(name: str, extension: str) -> Source:
    """The file at this path or address. A name with no extension is given this one."""
    if is_address(name):
        try:
            parts = urlsplit(name)
        except ValueError:
            raise LiminaError(632, f"{name} is not a valid web address") from None
        bare = not (parts.query or PurePosixPath(parts.path).suffix) and parts.path.strip("/")
        path = parts.path + extension if bare else parts.path
        return _download(parts._replace(path=path).geturl())
    name += "" if local_path(name).suffix else extension
    try:
        return Source(name, local_path(name).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise LiminaError(601, f"file {name} not found") from None
    except OSError as fault:
        raise LiminaError(603, f"file {name} could not be opened: {fault.strerror}") from None


def cache_folder() -> Path:
    import platformdirs

    chosen = os.environ.get(CACHE_VARIABLE)
    return local_path(chosen) if chosen else platformdirs.user_cache_path("limina")


def _download(address: str) -> Source:
    """The server is always asked, so a cached copy is never out of date without a note."""
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import Request, urlopen

    entry = cache_folder() / hashlib.sha256(address.encode(errors="replace")).hexdigest()
    conditions, cached = _cached(entry)
    try:
        escaped = quote(address, safe="%/:=&?~#+!$,;'@()*[]")
        request = Request(escaped, headers={"User-Agent": "limina", **conditions})
        with urlopen(request, timeout=TIMEOUT) as response:
            content = _body(response, address)
            _store(entry, response.headers, content)
        return Source(address, content)
    except HTTPError as refusal:
        refusal.close()
        if refusal.code == 304 and cached is not None:
            return Source(address, cached)
        if refusal.code in (404, 410):
            raise LiminaError(601, f"file {address} not found") from None
        code, cause = 672, f"the server answered {refusal.code} {refusal.reason}"
    except (OSError, HTTPException, ValueError) as fault:
        code, cause = 677, str(getattr(fault, "reason", fault))
    if cached is None:
        raise LiminaError(code, f"{address} could not be downloaded: {cause}")
    return Source(address, cached, (f"the download failed ({cause}), so an earlier copy is used",))


def _body(response: Any, address: str) -> bytes:
    promised = response.length or 0
    content = bytearray()
    while max(promised, len(content)) <= MAX_DOWNLOAD and (chunk := response.read(2**20)):
        content += chunk
    if max(promised, len(content)) > MAX_DOWNLOAD:
        raise LiminaError(603, f"{address} is over the limit of {MAX_DOWNLOAD:,} bytes")
    if len(content) < promised:
        raise ConnectionError("the connection closed early")
    return bytes(content)


def _cached(entry: Path) -> tuple[dict[str, str], bytes | None]:
    """The headers that ask whether the cached copy is current, and the copy if there is one."""
    try:
        header, _, content = entry.read_bytes().partition(b"\n")
        return dict(json.loads(header)), content
    except (OSError, ValueError, TypeError):
        return {}, None


def _store(entry: Path, headers: Any, content: bytes) -> None:
    """Cache the file, atomically. A folder that cannot be written only costs a download."""
    conditions = {ask: headers[told] for told, ask in _VALIDATORS.items() if told in headers}
    with suppress(OSError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        with drafted(entry, json.dumps(conditions).encode() + b"\n" + content) as draft:
            draft.replace(entry)
