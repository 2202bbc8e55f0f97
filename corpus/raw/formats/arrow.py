"""Arrow's own files as input, as Hugging Face's `save_to_disk` and Feather write them."""

import contextlib
import io
from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.corpus.raw.formats import columnar
from cixing.corpus.raw.formats.interface import Format
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.sample import Sample
from cixing.corpus.raw.shard import Layout

_MAGIC = b"ARROW1\0\0"  # of the form with an index, which has the other inside it
_MESSAGE = b"\xff" * 4
_END = _MESSAGE + bytes(4)
_SCHEMA = 4 << 20  # bytes, at most


class Arrow(Format):
    """A document a row, as in Parquet. It is read from front to back."""

    suffixes = ".arrow", ".arrows", ".feather"

    def recognises(self, sample: Sample) -> bool:
        head = sample.stream.peek(8)
        return head == _MAGIC or (head.startswith(_MESSAGE) and head[7:] == b"\0")

    def layout(self, sample: Sample) -> Layout:
        with _explaining(sample.source):
            schema = pa.ipc.open_stream(sample.stream.peek(_SCHEMA).removeprefix(_MAGIC)).schema
            return columnar.layout_of(sample.source, self.name, schema, sample.reading)

    def read(self, sample: Sample, layout: Layout) -> Iterator[Records]:
        """Without the mark at its end, a file may have been cut between two batches."""
        if sample.stream.peek(8) == _MAGIC:
            sample.stream.read(8)
        with _explaining(sample.source):
            reader = pa.ipc.open_stream(file := _File(sample.stream.read))
            names = columnar.wanted_columns(reader.schema.names, layout)
            yield from columnar.records_of((_valid(b.select(names)) for b in reader), layout, 0)
            if file.last != _END:
                raise pa.ArrowInvalid("it ends too early")


def _valid(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Unlike Parquet's, its offsets are used as they are stored."""
    batch.validate(full=True)
    return batch


class _File(io.RawIOBase):
    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self.last = b""

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> Any:
        block = self._read(min(size, 1 << 31))
        self.last = (self.last + block[-8:])[-8:]
        return block


@contextlib.contextmanager
def _explaining(source: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError) as error:
        if getattr(error, "errno", None):
            raise
        raise CixingError(f"{source} is no readable Arrow file ({error}). Copy it again.") from None
