"""Descriptions of raw input. They are small: these, not text, are what a runner shuffles."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa

from cixing.corpus.lines import Rejected
from cixing.corpus.schema import DOCUMENTS
from cixing.corpus.storage import File


@dataclass(frozen=True)
class Reading:
    """How the user wants raw files read. What is None is detected."""

    format: str | None = None
    encoding: str | None = None
    text_field: str | None = None
    id_field: str | None = None
    keep_fields: tuple[str, ...] = ()
    segmented: bool = False  # words are wanted, so Parquet's `words` column comes before its `text`


@dataclass(frozen=True)
class Shard:
    """A file, or a range of its bytes or row groups."""

    file: File
    format: str
    encoding: str
    fields: tuple[str, str | None] = ("text", None)  # of the text and the id
    kept: tuple[pa.Field, ...] = ()
    delimiter: str = ","
    start: int = 0
    end: int | None = None
    weight: int = field(default=0, compare=False)  # about its bytes of text

    @property
    def schema(self) -> pa.Schema:
        """The columns of its documents."""
        return pa.schema([*DOCUMENTS, *self.kept])

    def documents(self, positions: Any, *columns: Any) -> pa.Table:
        """A batch from its positions, ids, texts and kept fields."""
        sources = pa.repeat(pa.scalar(self.file.url), len(positions))
        return pa.table([sources, positions, *columns], schema=self.schema)

    def from_rows(self, rows: Sequence[Sequence[Any]]) -> pa.Table:
        """A batch from rows of position, id, text and kept fields."""
        return self.documents(*zip(*rows, strict=True)) if rows else self.schema.empty_table()


class Batch(NamedTuple):
    """Documents, and the records among them that could not be read."""

    documents: pa.Table
    rejected: list[Rejected]
