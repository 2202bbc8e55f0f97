"""Short names for values and for the contents of files."""

import dataclasses
import hashlib
import json
from collections.abc import Sequence
from typing import Any

from cixing.corpus import storage

LENGTH = 16  # hexadecimal digits


def digest(*values: Any) -> str:
    """A short name for some JSON values."""
    return bytes_digest(json.dumps(values, sort_keys=True).encode())


def bytes_digest(content: bytes) -> str:
    """A short name for some bytes."""
    return hashlib.sha256(content).hexdigest()[:LENGTH]


def identity(options: Any, through: str) -> dict[str, Any]:
    """A dataclass of options, for a digest that must outlive the release that stored it.

    The fields up to `through` are those that the first such digests covered. A later one counts
    only where it is not at its default, so that a new option redoes no stored work.
    """
    fields = dataclasses.fields(options)
    first = 1 + [field.name for field in fields].index(through)
    changed = [field for field in fields[first:] if getattr(options, field.name) != field.default]
    return {field.name: getattr(options, field.name) for field in (*fields[:first], *changed)}


def content_digest(urls: Sequence[str]) -> str:
    """A short name for the contents of some files."""
    return digest([hashlib.sha256(storage.read_bytes(url)).hexdigest() for url in urls])
