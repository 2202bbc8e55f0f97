"""An object store in memory, whose every request can be made slow or made to fail."""

import asyncio
import datetime
import hashlib
from collections.abc import Callable
from typing import Any, ClassVar

from fsspec.asyn import AsyncFileSystem, sync
from fsspec.spec import AbstractBufferedFile

_PAGE = 1000  # keys in one answer to a listing


class Store(AsyncFileSystem):
    """It stands in for `gs://`. All instances share their files, and the two settings."""

    protocol = "gs"
    files: ClassVar[dict[str, tuple[bytes, dict[str, Any]]]] = {}
    latency: ClassVar[float] = 0  # seconds
    on_request: ClassVar[Callable[[str, str], object] | None] = None  # gets the verb and the key

    async def _request(self, verb: str, path: str) -> None:
        if Store.on_request:
            Store.on_request(verb, path)
        if Store.latency:
            await asyncio.sleep(Store.latency)

    def _file(self, path: str) -> tuple[bytes, dict[str, Any]]:
        if path not in self.files:
            raise FileNotFoundError(path)
        return self.files[path]

    async def _below(self, path: str) -> dict[str, Any]:
        found = {k: own[1] for k, own in list(self.files.items()) if k.startswith(path + "/")}
        for _ in range(1 + len(found) // _PAGE):
            await self._request("list", path)
        return found

    async def _info(self, path: str, **_: Any) -> dict[str, Any]:
        path = self._strip_protocol(path)
        await self._request("head", path)
        if path not in self.files:
            await self._request("list", path)
            if any(key.startswith(path + "/") for key in list(self.files)):
                return {"name": path, "size": 0, "type": "directory"}
        return self._file(path)[1]

    async def _ls(self, path: str, detail: bool = True, **_: Any) -> list[Any]:
        path = self._strip_protocol(path)
        found = {}
        for key, info in (await self._below(path)).items():
            name = path + "/" + key[len(path) + 1 :].partition("/")[0]
            found[name] = info if name == key else {"name": name, "size": 0, "type": "directory"}
        return list(found.values() if detail else found)

    async def _find(
        self, path: str, maxdepth: int | None = None, withdirs: bool = False, **options: Any
    ) -> Any:
        """Like s3fs, it lists all keys at once, unless it is asked for folders or a depth."""
        if maxdepth or withdirs:
            return await super()._find(path, maxdepth, withdirs, **options)
        found = await self._below(self._strip_protocol(path))
        return found if options.get("detail") else list(found)

    async def _cat_file(
        self, path: str, start: int | None = None, end: int | None = None, **_: Any
    ) -> bytes:
        await self._request("get", path := self._strip_protocol(path))
        return self._file(path)[0][start:end]

    async def _pipe_file(self, path: str, value: bytes, mode: str = "overwrite", **_: Any) -> None:
        await self._request("put", path := self._strip_protocol(path))
        if mode == "create" and path in self.files:
            raise FileExistsError(path)
        info = {"name": path, "size": len(value), "type": "file"}
        written = {"etag": hashlib.md5(value).hexdigest(), "at": datetime.datetime.now()}
        self.files[path] = value, info | written

    async def _cp_file(self, source: str, target: str, **_: Any) -> None:
        await self._pipe_file(target, self._file(source)[0])

    async def _rm_file(self, path: str, **_: Any) -> None:
        await self._request("delete", path)
        self.files.pop(path, None)

    def modified(self, path: str) -> datetime.datetime:
        return self.info(path)["at"]

    def _open(self, path: str, mode: str = "rb", **options: Any) -> Any:
        return _File(self, path, mode, **options)


class _File(AbstractBufferedFile):
    def _initiate_upload(self) -> None:
        self._parts: list[bytes] = []

    def _upload_chunk(self, final: bool = False) -> None:
        self._parts.append(self.buffer.getvalue())
        if final and self.autocommit:
            self.commit()

    def commit(self) -> None:
        sync(self.fs.loop, self.fs._pipe_file, self.path, b"".join(self._parts))
