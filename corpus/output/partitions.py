"""Hive's folders, such as `day=2031-04-09/`. Their fields are left out of the files in them."""

import json
import re
import urllib.parse
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError, UsageError, excerpt
from cixing.corpus.raw.fields import NULL_FOLDER
from cixing.corpus.schema import SENTENCES

FOLDERS = r"(?:[^/=]+=[^/]*/)*"  # a regular expression for those above a file

_TYPES = b"cixing.partition_types"  # in each file's metadata
_LONGEST = 255  # bytes in a folder's name
# Spark decodes escapes byte by byte, so only ASCII may be escaped.
_UNSAFE = re.compile(rf"[^\w.\x80-\U0010ffff-]|^_(?={NULL_FOLDER[1:]}$)|\.(?=parquet$|$)")


def require_usable(schema: pa.Schema, names: Sequence[str]) -> None:
    """Refuse to partition by a column that readers could not get back from a folder's name."""
    for name in names:
        if name not in schema.names or name in SENTENCES.names:
            raise UsageError(f"--partition-by {name}: the rows have no such kept field.")
        if not re.fullmatch(r"[^\W_][\w.-]*", name):
            raise UsageError(f"--partition-by {name}: readers take no folder with such a name.")
        kind = schema.field(name).type
        if not (kind in (pa.string(), pa.bool_(), pa.date32()) or pa.types.is_integer(kind)):
            raise UsageError(
                f"--partition-by {name} is {kind}. Use a string, int, bool or date, as in {name}:date."
            )


def too_many(names: Sequence[str], limit: int) -> CixingError:
    """The error for a field such as an id."""
    return CixingError(
        f"--partition-by {', '.join(names)} would add more than {limit:,} folders, each with files of "
        "its own. Choose a field with fewer values, or raise --max-partitions."
    )


def split(table: pa.Table, names: Sequence[str]) -> Iterator[tuple[str, pa.Table]]:
    """Each partition's folder, which ends in a slash, and its rows in their order."""
    if not names:
        yield "", table
        return
    texts = [pc.cast(table[name], pa.string()).fill_null("") for name in names]
    keys = [f"{n}" for n in range(len(names))]
    numbered = pa.table([*texts, np.arange(len(table))], [*keys, "row"])
    groups = numbered.group_by(keys, use_threads=False).aggregate([("row", "list")])
    rest = table.drop_columns(list(names))
    for values, rows in zip(groups.select(keys).to_pylist(), groups["row_list"], strict=True):
        share = rest if len(groups) == 1 else rest.take(rows.values)
        yield folder_of(dict(zip(names, values.values(), strict=True))), share


def folder_of(values: dict[str, str]) -> str:
    """The folder for some values. As in Hive, an empty one is null."""
    folders = []
    for name, value in values.items():
        escaped = _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", value)
        folders.append(f"{name}={escaped or NULL_FOLDER}/")
        if len(folders[-1].encode()) > _LONGEST + 1:
            raise CixingError(
                f"--partition-by {name}: {excerpt(value)} is too long for a folder's name. "
                "Choose a field with short values."
            )
    return "".join(folders)


def values_of(path: str) -> dict[str, str | None]:
    """Those that the folders in a path give."""
    pairs = (folder.split("=", 1) for folder in path.split("/")[:-1] if "=" in folder)
    return {n: None if v == NULL_FOLDER else urllib.parse.unquote(v) for n, v in pairs}


def file_schema(schema: pa.Schema, names: Sequence[str]) -> pa.Schema:
    """The columns that the files have, with a note of the others."""
    if not names:
        return schema
    types = json.dumps({name: str(schema.field(name).type) for name in names})
    stored = [field for field in schema if field.name not in names]
    return pa.schema(stored, (schema.metadata or {}) | {_TYPES: types})


def with_fields(schema: pa.Schema, names: Iterable[str]) -> pa.Schema:
    """A file's columns, and those of its folders. One whose type it does not note is null."""
    types = json.loads((schema.metadata or {}).get(_TYPES, "{}"))
    for name in (name for name in names if name not in schema.names):
        schema = schema.append(pa.field(name, pa.type_for_alias(types.get(name, "null"))))
    return schema
