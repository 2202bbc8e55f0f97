"""What Parquet and Arrow files share: from a schema to a layout, and from batches to documents."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError
from cixing.corpus.raw import fields, nesting
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.shard import Column, Layout, Reading
from cixing.corpus.sizes import decoded, stretches
from cixing.corpus.streams import lines
from cixing.corpus.streams.lines import EXCERPT, LONGEST, TOO_LONG, Rejected


def layout_of(source: str, file_format: str, schema: pa.Schema, reading: Reading) -> Layout:
    """Check the columns, and find their types."""
    words = reading.segmented and "words" in schema.names
    texts = reading.text_fields or ("words" if words else "text",)
    single = (field for field in schema if schema.names.count(field.name) == 1)
    empty = {field.name: pa.array([], fields.plain_type(field.type)) for field in single}
    itemised = (
        len(texts) > 1 or texts[0] not in empty or str(empty[texts[0]].type).count("list<") > 1
    )
    for text in texts:
        try:
            nesting.of_columns(empty, [text], [])
        except KeyError:
            if text in empty and not schema.field(text).type.num_fields:
                problem = f"{text!r} holds {empty[text].type}. Set --text-field to a string."
                raise CixingError(f"{source}: {problem}") from None
            known = list(_paths_to_text(schema)) or schema.names
            raise fields.no_such_field(source, "--text-field", text, known) from None
    types = {}
    for name in reading.others:
        with contextlib.suppress(KeyError):
            types[name] = nesting.of_columns(empty, texts, [name]).fields[name].type.value_type
    constants = fields.partitions(source, set(reading.others) - set(types))
    for name in (name for name in reading.required if name not in {*types, *constants}):
        flag = "--keep-field" if name in reading.keep_fields else "--id-field"
        raise fields.no_such_field(source, flag, name, schema.names)
    places: dict[str, Column] = {name: name for name in types}
    has_words = "words" in schema.names and texts[0] != "words" and not reading.text_field
    return Layout(
        file_format,
        "utf-8",
        texts[0],
        places,
        constants,
        types,
        unread_words=has_words,
        texts={text: text for text in texts} if itemised else {},
    )


def _paths_to_text(members: Iterable[pa.Field], done: str = "") -> Iterator[str]:
    for field in members:
        kind = fields.plain_type(field.type)
        while pa.types.is_list(kind):
            kind = kind.value_type
        if pa.types.is_struct(kind):
            yield from _paths_to_text(kind, f"{done}{field.name}.")
        elif kind in (pa.string(), pa.binary()):
            yield done + field.name


def wanted_columns(names: Sequence[str], layout: Layout) -> list[str]:
    """The columns with which the layout's paths start."""
    steps = (
        nesting.first_step(names, str(p)) for p in (layout.text, *layout.texts, *layout.columns)
    )
    return list(dict.fromkeys(step[0] for step in steps if step))


def records_of(
    batches: Iterable[pa.RecordBatch], layout: Layout, position: int
) -> Iterator[Records]:
    """The documents of some batches, which may have any size, whose first row has this position."""
    for batch in _evened(batches):
        plain = dict(zip(batch.schema.names, batch.columns, strict=True))
        texts = plain.get(str(layout.text))
        if layout.texts or texts is None:
            rows, texts, kept, origins = nesting.of_columns(
                plain, list(layout.texts), list(layout.columns)
            )
        else:
            whole = {**plain, "": pa.repeat("", len(batch))}
            rows, _, kept, _ = nesting.of_columns(whole, [""], list(layout.columns))
            origins = None
        for column in kept.values():
            column.dictionary.validate(full=True)
        yield _checked(Records(rows + position, texts, kept, [], 0, origins=origins))
        position += len(batch)


def _evened(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Batches of about a block each, as they are once decoded."""
    held: list[pa.RecordBatch] = []
    size = 0
    for batch in batches:
        for start, end in stretches(batch.columns, len(batch), lines.BLOCK):
            piece = batch[start:end]
            held.append(pa.record_batch(list(map(_plain, piece.columns)), piece.schema.names))
            if (size := size + held[-1].nbytes) >= lines.BLOCK:
                yield pa.concat_batches(held)
                held = []
                size = 0
    if held:
        yield pa.concat_batches(held)


def _plain(column: pa.Array) -> pa.Array:
    """Most of Arrow's functions take no views."""
    column = decoded(column)
    return column.cast(fields.plain_type(column.type)) if "_view" in str(column.type) else column


def _checked(records: Records) -> Records:
    """Reject the texts that are too long, or no Unicode. A list of words gets spaces between them."""
    column = records.texts
    if nesting.is_list(column.type):
        lists = column.cast(pa.list_(pa.binary()))
        words = pc.list_flatten(lists).fill_null(b"")
        bounds = np.append(0, pc.list_value_length(lists).fill_null(0).to_numpy().cumsum())
        column = pc.binary_join(pa.ListArray.from_arrays(pa.array(bounds, pa.int32()), words), b" ")
    data = column.cast(pa.binary()).fill_null(b"")
    if (pc.max(pc.binary_length(data)).as_py() or 0) <= LONGEST:
        with contextlib.suppress(pa.ArrowInvalid):
            return records._replace(texts=data.cast(pa.string()), size=data.nbytes)
    texts = {}
    rejected = []
    for row, content in enumerate(data.to_pylist()):
        try:
            if len(content) > LONGEST:
                raise ValueError(TOO_LONG)
            texts[row] = content.decode()
        except ValueError as error:
            kept = content[:EXCERPT] if len(content) > LONGEST else content
            rejected.append(Rejected(int(records.positions[row]), str(error), kept, len(content)))
    good = np.array(list(texts), np.int64)
    return Records(
        records.positions[good],
        pa.array(list(texts.values()), pa.string()),
        {name: cells.take(good) for name, cells in records.fields.items()},
        rejected,
        data.nbytes,
        origins=records.origins and (records.origins[0].take(good), records.origins[1].take(good)),
    )
