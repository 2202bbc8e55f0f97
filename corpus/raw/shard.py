"""Descriptions of raw input. They are small: these, not text, are what a task is sent."""

from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from cixing.corpus.schema import DOCUMENTS, SENTENCES
from cixing.corpus.storage import File
from cixing.corpus.storage.digests import identity

ALL_POSITIONS = -(2**62), 2**62

Column = str | int  # a name, or a place in a table's row, counted from 0


@dataclass(frozen=True)
class Reading:
    """How the user wants raw files read. What is None is detected."""

    format: str | None = None
    encoding: str | None = None
    text_field: str | None = None
    id_field: str | None = None
    keep_fields: tuple[str, ...] = ()
    segmented: bool = False  # words are wanted, so Parquet's `words` column comes before its `text`
    field_types: tuple[tuple[str, str], ...] = ()  # kept fields, with the types that the user gave
    more_text_fields: tuple[str, ...] = ()
    earlier: tuple[pa.Field, ...] = ()  # the columns that the job's output has so far
    excluded: tuple[str, ...] = ()  # members of archives and sheets, by their sources

    @property
    def identity(self) -> dict[str, Any]:
        """What digests are made of."""
        return identity(replace(self, earlier=()), through="segmented")

    def earlier_type(self, name: str) -> pa.DataType | None:
        """That of a kept field, if the output has its column. Then any input may lack the field."""
        if name not in self.keep_fields or name == self.id_field:
            return None
        types = {
            field.name: field.type for field in self.earlier if field.name not in SENTENCES.names
        }
        return types.get(name, types.get(f"{name}_1"))

    @property
    def required(self) -> list[str]:
        """Those of `others` that a source must have, if it declares its fields."""
        return [name for name in self.others if self.earlier_type(name) is None]

    @property
    def text_fields(self) -> tuple[str, ...]:
        """All that the user named."""
        return (self.text_field, *self.more_text_fields) if self.text_field else ()

    @property
    def others(self) -> list[str]:
        """The id field, if there is one, and the kept fields."""
        return [*filter(None, [self.id_field]), *dict.fromkeys(self.keep_fields)]


@dataclass(frozen=True)
class Layout:
    """What one source turned out to hold."""

    format: str
    encoding: str = "utf-8"
    text: Column = "text"
    columns: dict[str, Column] = field(default_factory=dict)  # where the other fields are
    constants: dict[str, str | None] = field(default_factory=dict)  # those that its path gives
    types: dict[str, pa.DataType] = field(default_factory=dict)  # where they are not strings
    delimiter: str = ","
    width: int = 0  # cells in a row
    skipped: int = 0  # lines above the first row
    warnings: tuple[str, ...] = ()
    unread_words: bool = False  # it has its text in words too, which `segmented` would read
    texts: dict[str, Column] = field(default_factory=dict)  # if a record may hold several documents
    header: tuple[str, ...] = ()  # a table's, which may come again where files were joined


@dataclass(frozen=True)
class Shard:
    """A whole file, or a range of its bytes or row groups."""

    file: File
    reading: Reading
    kept: tuple[pa.Field, ...] = ()  # as the output has them
    layout: Layout | None = None  # of a range; a whole file's is found when it is read
    number: int = 0  # among its file's shards
    start: int = 0
    end: int | None = None
    positions: tuple[int, int] = ALL_POSITIONS  # those of its documents lie between these
    weight: int = field(default=0, compare=False)  # about its bytes of text
    small: bool = False  # to be read at once, and packed with others
    itemised: bool = False  # `kept` ends with the columns `field` and `item`

    @property
    def size(self) -> int:
        """About how many bytes of its file it has."""
        return self.file.size if self.end is None else min(self.weight, self.file.size)

    @property
    def schema(self) -> pa.Schema:
        """The columns of its documents."""
        return pa.schema([*DOCUMENTS, *self.kept]) if self.kept else DOCUMENTS
