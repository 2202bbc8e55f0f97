"""The files without rows that a plain folder needs, to tell readers what the others cannot.

Readers guess a partition's type from the names of its folders. Left alone, they would read the code
000001 as the number 1, and fail on a field that is always null. pandas fails on any null there.
"""

import json
import re
from collections.abc import Iterator, Sequence

import pyarrow as pa

from cixing.corpus.output import partitions
from cixing.corpus.output.files import of_rows, path_of
from cixing.corpus.output.manifest import Manifest
from cixing.corpus.storage.digests import digest

_TEXT = "__TEXT__"  # a value that no reader takes for anything else
_NUMERIC = re.compile(r"\s*[-+]?(0[xX][0-9a-fA-F]+|(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?[dDfF]?)\s*")
_SMALL_INTEGER = re.compile(r"0|-?[1-9]\d{0,17}")  # which is spelt the same as a number


def empty_files(manifest: Manifest) -> Iterator[tuple[str, pa.Schema]]:
    """The path and the columns of each."""
    schema, names = manifest.schema, manifest.partition_by
    assert schema is not None
    files = of_rows(manifest.files)
    if not files:
        yield _path("", schema), schema
    if not (files and names):
        return
    values = {name: {file.partition[name] for file in files} for name in names}
    samples = {name: _sample(schema.field(name).type, values[name]) for name in names}
    stored = partitions.file_schema(schema, names)
    nullable = [schema.field(name) for name in names if None in values[name]]
    if nullable:
        stored = stored.with_metadata(stored.metadata | {b"pandas": _for_pandas(nullable)})
    folders = set()
    if any(samples.values()):
        beside = min(files, key=lambda file: file.path).partition
        folders.add(partitions.folder_of({n: samples[n] or beside[n] or "" for n in names}))
    if nullable:  # pandas heeds the first file alone
        folders.add(min([*folders, *(file.folder for file in files)]))
    for folder in sorted(folders):
        yield _path(folder, stored), stored


def _path(folder: str, schema: pa.Schema) -> str:
    """It sorts before all other files."""
    return path_of(folder, f"part-{0:016}-{0:012}-{digest(str(schema), str(schema.metadata))}")


def _sample(kind: pa.DataType, values: set[str | None]) -> str | None:
    """A further value that readers must see, to guess the type rightly."""
    texts = [value for value in values if value is not None]
    if kind == pa.string():
        numbers = [text for text in texts if _NUMERIC.fullmatch(text)]
        would_change = len(numbers) == len(texts) and not all(map(_SMALL_INTEGER.fullmatch, texts))
        return _TEXT if would_change or not texts else None
    return None if texts else {pa.bool_(): "false", pa.date32(): "1970-01-01"}.get(kind, "0")


def _for_pandas(fields: Sequence[pa.Field]) -> bytes:
    """Its own note on columns, which has it take these as they are, and not as categories."""
    kinds = {f.name: pa.large_string() if f.type == pa.string() else f.type for f in fields}
    described = [
        {
            "name": name,
            "field_name": name,
            "pandas_type": "object",
            "numpy_type": f"{kind}[pyarrow]",
            "metadata": None,
        }
        for name, kind in kinds.items()
    ]
    return json.dumps({"index_columns": [], "columns": described}).encode()
