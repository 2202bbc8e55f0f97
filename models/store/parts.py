"""The parts of a model: frozen dataclasses, stored as JSON and plain arrays.

A part is a folder with one `.npy` file for each array and a `part.json`, written last, that holds
the other fields and each array's checksum. Kernels trust their arrays, so every one is checked
before use. Field names are thus part of the model format. Nothing is pickled.

A compact model has `.xz` files instead, which hold the first byte of every value, then the second,
and so on.
"""

import contextlib
import dataclasses
import functools
import io
import lzma
import tokenize
import types
import typing
import zlib
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from cixing.corpus import storage
from cixing.corpus.cache import cache_root
from cixing.corpus.errors import CixingError
from cixing.corpus.native.jit import Array
from cixing.corpus.storage import digests
from cixing.models.store.built_in import is_shipped

Part = TypeVar("Part")

INDEX = "part.json"
# numpy reads an array's header as Python, so damage there can raise most anything.
_UNREADABLE = (
    EOFError,
    SyntaxError,
    ValueError,
    TypeError,
    OverflowError,
    tokenize.TokenError,
    lzma.LZMAError,
)


def marker(folder: str) -> str:
    """The file that exists once the part is whole."""
    return f"{folder}/{INDEX}"


def save_part(folder: str, part: Any, compress: bool = False, quickly: bool = False) -> None:
    """Store a dataclass of arrays, JSON values and such dataclasses.

    To compress `quickly` takes a fifth of the time, and makes a model a fifteenth larger.
    """

    def encode(value: Any, name: str) -> Any:
        if dataclasses.is_dataclass(value):
            fields = (field.name for field in dataclasses.fields(value))
            return {f: encode(getattr(value, f), f"{name}.{f}".lstrip(".")) for f in fields}
        if not isinstance(value, np.ndarray):
            return value
        array = np.ascontiguousarray(value)
        content = io.BytesIO()
        if compress:
            planes = array.reshape(-1).view(np.uint8).reshape(-1, array.itemsize).T.tobytes()
            effort = 0 if quickly or name.endswith("keys") else 6  # hashes do not compress
            storage.write_bytes(f"{folder}/{name}.xz", lzma.compress(planes, preset=effort))
            return _description(array) | {"compressed": True}
        np.save(content, array, allow_pickle=False)
        storage.write_bytes(f"{folder}/{name}.npy", content.getvalue())
        return _description(array)

    fields = encode(part, "")
    storage.write_json(marker(folder), {"checksum": digests.digest(fields), "fields": fields})


def checksum(folder: str) -> str:
    """A digest of all that a part holds."""
    return str(_index(folder)["checksum"])


def load_part(folder: str, kind: type[Part], expected: str | None = None) -> Part:
    """Read what `save_part` stored, given its `checksum`. Local arrays are memory-mapped."""

    def decode(value: Any, hint: Any, name: str) -> Any:
        if value is None:
            return None
        if typing.get_origin(hint) in (types.UnionType, typing.Union):
            hint = typing.get_args(hint)[0]
        if isinstance(hint, type) and dataclasses.is_dataclass(hint):
            hints = typing.get_type_hints(hint)
            return hint(
                **{f: decode(v, hints[f], f"{name}.{f}".lstrip(".")) for f, v in value.items()}
            )
        if hint == Array:
            return _read_array(f"{folder}/{name}", dict(value))
        return tuple(value) if isinstance(value, list) else value

    index = _index(folder)
    if expected not in (None, index["checksum"]):
        raise _damaged(marker(folder))
    return typing.cast(Part, decode(index["fields"], kind, ""))


def _damaged(url: str) -> CixingError:
    return CixingError(
        f"{url} is missing or damaged. Copy the model again, or delete it and train it again."
    )


def _index(folder: str) -> Mapping[str, Any]:
    index = storage.read_json(marker(folder))
    if not isinstance(index, dict) or index.get("checksum") != digests.digest(index.get("fields")):
        raise _damaged(marker(folder))
    return index


def _description(array: Array) -> dict[str, Any]:
    return {"dtype": array.dtype.str, "shape": list(array.shape), "crc32": zlib.crc32(array.data)}


def _read_array(stem: str, description: dict[str, Any]) -> Array:
    """The models that ship are unpacked once for each machine, since that is half of a short run.

    That also serves the arrays that an adapted model shares with them.
    """
    if not description.pop("compressed", False):
        return _checked(f"{stem}.npy", _mapped, description)
    kept = None
    if cache := cache_root():
        kept = f"{cache}/arrays/{digests.digest(description)}.npy"
        with contextlib.suppress(CixingError, OSError):
            return _checked(kept, _mapped, description)
    array = _checked(f"{stem}.xz", functools.partial(_unpacked, description), description)
    if kept and is_shipped(stem):
        with contextlib.suppress(OSError), storage.writing(kept) as file:
            np.save(file, array, allow_pickle=False)
    return array


def _checked(url: str, read: Callable[[str], Array], description: Mapping[str, Any]) -> Array:
    try:
        array = read(url)
    except (FileNotFoundError, *_UNREADABLE):
        raise _damaged(url) from None
    if not array.flags.c_contiguous or _description(array) != description:
        raise _damaged(url)
    return array


def _mapped(url: str) -> Array:
    if storage.is_local(url):  # copy-on-write: writable to numba, shared by all processes
        return np.asarray(np.load(url, mmap_mode="c", allow_pickle=False))
    return np.load(io.BytesIO(storage.read_bytes(url)), allow_pickle=False)


def _unpacked(description: Mapping[str, Any], url: str) -> Array:
    kind = np.dtype(description["dtype"])
    planes = np.frombuffer(lzma.decompress(storage.read_bytes(url)), np.uint8)
    return planes.reshape(kind.itemsize, -1).T.flatten().view(kind).reshape(description["shape"])
