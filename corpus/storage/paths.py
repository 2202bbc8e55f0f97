"""Paths and URLs, the stores that they lead to, and the files there."""

import functools
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import fsspec
from fsspec.implementations.local import LocalFileSystem

from cixing.corpus.errors import CixingError
from cixing.corpus.urls import is_masked, is_web, public

PathLike = str | os.PathLike[str]

AT_ONCE = 128  # requests to a store

_SILENCE = 300  # seconds
_LOCAL = LocalFileSystem()
_VERSIONS = "ETag", "etag", "Last-Modified", "Content-MD5", "mtime", "last_modified", "created"


@dataclass(frozen=True)
class File:
    """A file as it was when listed."""

    url: str
    size: int  # 0 where a web server does not say
    version: str  # changes when the content may have; empty if the store gives no sign of that

    @functools.cached_property
    def source(self) -> str:
        """Its name for others to see."""
        return public(self.url)

    @classmethod
    def of_status(cls, path: str, status: os.stat_result) -> "File":
        """A local file. Copying tools restore the time of modification, but not that of change."""
        return cls(path, status.st_size, f"{status.st_mtime_ns}-{status.st_ctime_ns}")

    @classmethod
    def of_info(cls, url: str, info: dict[str, Any]) -> "File":
        """A file that fsspec has described."""
        version = next(filter(None, map(info.get, _VERSIONS)), "")
        return cls(url, info["size"] or 0, str(version))


def resolve(url: str) -> tuple[Any, str]:
    """The fsspec file system of a URL, and the path in it."""
    if "://" not in url:  # a local name may hold anything, fsspec's "::" included
        return _LOCAL, os.path.abspath(os.path.expanduser(url))
    if is_masked(url):
        raise CixingError(f"{url} is a name without its secrets. Give the URL itself.")
    options: dict[str, Any] = {"use_listings_cache": False}
    if url.startswith(("s3://", "s3a://")):  # whose client would keep ten connections
        configured = fsspec.config.conf.get("s3", {}).get("config_kwargs", {})
        options["config_kwargs"] = {"max_pool_connections": AT_ONCE} | configured
    try:
        for scheme in re.findall(r"(?:^|::)(https?)://", url):
            options[scheme] = _patient_client(scheme)
        return cast(tuple[Any, str], fsspec.core.url_to_fs(url, **options))
    except Exception as error:  # a chain opens its outer file at once, which may fail in any way
        fix = "Install the extra cixing[s3]." if url.startswith("s3") else "Check the URL."
        refusal = CixingError(f"{public(url)}: {error.__cause__ or error}. {fix}")
    raise refusal  # not chained to the library's error, which may quote a secret


def _patient_client(scheme: str) -> dict[str, Any]:
    """aiohttp would give up on any download after 300 seconds. Only silence should end one."""
    import aiohttp

    timeout = aiohttp.ClientTimeout(total=None, sock_connect=30, sock_read=_SILENCE)
    configured = fsspec.config.conf.get(scheme, {}).get("client_kwargs", {})
    return {"client_kwargs": {"timeout": timeout} | configured}


def url_maker(url: str) -> Callable[[str], str]:
    """A function from paths to URLs in the same store. Unlike fsspec's own, it keeps the host."""
    first, chained, outer = url.partition("::")
    if chained and "://" in first:  # zip://a.txt::s3://b/c.zip
        return lambda other: f"{first.partition('://')[0]}://{other}::{outer}"
    if chained and "://" in outer:  # simplecache::s3://b/a.txt
        return lambda other: f"{first}::{url_maker(outer)(other)}"
    filesystem, path = resolve(url)
    if isinstance(filesystem, LocalFileSystem) or is_web(url):
        return str
    scheme, _, rest = url.partition("://")
    host = rest.partition("/")[0]
    if "@" in host and not path.startswith("/"):  # Azure's container@account
        return lambda other: f"{scheme}://{host}/{other.partition('/')[2]}"
    if host and not path.lstrip("/").startswith(host):
        return lambda other: f"{scheme}://{host}/{other.lstrip('/')}"
    return filesystem.unstrip_protocol


def absolute(location: PathLike) -> str:
    """The spelling of a path or URL that means the same to every worker."""
    url = os.fspath(location)
    return url_maker(url)(resolve(url)[1]).rstrip("/") or "/"


def is_local(url: str) -> bool:
    """Whether the URL names a file of this machine."""
    return "://" not in url or url.startswith(("file://", "local://"))
