"""Writing rows to Parquet, and reading them back."""

import base64
import contextlib
import io
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from cixing.corpus import storage
from cixing.corpus.raw.fields import plain_type
from cixing.corpus.raw.formats.parquet import open_parquet, sized_batches
from cixing.corpus.schema import FORMAT_VERSION, SENTENCES, encoded

MODEL = "cixing.model"


def file_metadata(fingerprint: str) -> dict[str, str]:
    """What each file says of its format, and of the model that made it."""
    return {"cixing.format_version": str(FORMAT_VERSION), MODEL: fingerprint}


def model_of(schema: pa.Schema) -> str | None:
    """The fingerprint in a file's metadata, unless another tool has left that out."""
    return (schema.metadata or {}).get(MODEL.encode(), b"").decode() or None


@contextlib.contextmanager
def parquet_writer(url: str, schema: pa.Schema) -> Iterator[Callable[[pa.Table], None]]:
    """A function that adds rows, plain or `encoded`, to a new file that reads back as `schema`."""
    with storage.writing(url) as stream, stream_writer(stream, schema) as write:
        yield write


@contextlib.contextmanager
def stream_writer(stream: Any, schema: pa.Schema) -> Iterator[Callable[[pa.Table], None]]:
    """The same for a file that is open."""
    written = encoded(schema)
    leaves = {f.name: f.name + ".list.element" * pa.types.is_list(f.type) for f in written}
    repeating = [leaves[f.name] for f in written if f != schema.field(f.name) or f.name == "starts"]
    kept = [f.name for f in schema if f.name not in SENTENCES.names and not f.type.num_fields]
    # Measured for speed and size: the other columns gain nothing from dictionaries or statistics.
    options = {
        "compression": "zstd",
        "compression_level": 1,
        "use_dictionary": repeating,
        "write_statistics": ["source", "position", "doc_id", *kept],
        "dictionary_pagesize_limit": 64 << 20,
        "write_batch_size": 1 << 14,
        "store_schema": False,
    }
    with pq.ParquetWriter(stream, written, **options) as writer:
        # Arrow cannot read lists of dictionaries across row groups, so it is told of plain strings.
        stored = {b"ARROW:schema": base64.b64encode(schema.serialize())}
        writer.add_key_value_metadata((schema.metadata or {}) | stored)
        yield lambda rows: writer.write_table(rows.cast(written))


def stored_schema(url: str) -> pa.Schema:
    """A file's columns and metadata."""
    with open_parquet(url, _Unheld(url)) as file:
        return file.schema_arrow


def stored_metadata(url: str) -> pq.FileMetaData:
    """A file's footer."""
    with open_parquet(url, _Unheld(url)) as file:
        return file.metadata


def stored_batches(
    url: str, rows: int, columns: Sequence[str] | None = None
) -> Iterator[pa.RecordBatch]:
    """A file's rows, with those of some columns that it has. Any number may be read side by side."""
    with open_parquet(url, _Unheld(url)) as file:
        names = [name for name in file.schema_arrow.names if columns is None or name in columns]
        for batch in sized_batches(file, names, rows):
            plain = [field.with_type(plain_type(field.type)) for field in batch.schema]
            has_views = any("_view" in str(kind) for kind in batch.schema.types)
            yield batch.cast(pa.schema(plain)) if has_views else batch  # few functions take views


class _Unheld(io.RawIOBase):
    """A file that is open only for each read."""

    def __init__(self, url: str) -> None:
        self._file = storage.stat(url)
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._file.size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        size = self._file.size - self._position if size < 0 else size
        block = storage.read_range(self._file.url, self._position, size) if size else b""
        self._position += len(block)
        return block
