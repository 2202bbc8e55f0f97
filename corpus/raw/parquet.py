"""Parquet as input."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.lines import BLOCK, LONGEST, TOO_LONG, Rejected
from cixing.corpus.raw.shard import Batch, Shard


@contextlib.contextmanager
def opened(url: str) -> Iterator[pq.ParquetFile]:
    """A Parquet file, whose faults become errors that name it."""
    with storage.open_file(url) as stream:
        try:
            yield pq.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
        except (pa.ArrowException, OSError) as error:
            if getattr(error, "errno", None):
                raise
            raise CixingError(f"{url} is not readable Parquet ({error}). Copy it again.") from None


def require_text(url: str, field: pa.Field) -> None:
    """Refuse a column that holds neither strings nor lists of words."""
    kind = getattr(field.type, "value_type", field.type)
    if not any(word in str(kind) for word in ("string", "binary", "null")):
        raise CixingError(
            f"{url}: {field.name!r} holds {field.type}. Set --text-field to a string."
        )


def read_parquet(shard: Shard) -> Iterator[Batch]:
    """The documents of some row groups. A list of words is read as those words and spaces."""
    text_field, id_field = shard.fields
    names = [text_field, *filter(None, [id_field]), *(field.name for field in shard.kept)]
    with opened(shard.file.url) as file:
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        position = sum(group.num_rows for group in groups[: shard.start])
        for number in range(len(groups))[shard.start : shard.end]:
            rows = BLOCK * groups[number].num_rows // (groups[number].total_byte_size + 1)
            columns = list(dict.fromkeys(names))
            for batch in file.iter_batches(min(max(rows, 1), 8192), [number], columns, False):
                texts, rejected = _texts(batch[text_field], text_field, position)
                ids = batch[id_field].cast(pa.string()) if id_field else pa.nulls(len(batch))
                kept = [batch[field.name] for field in shard.kept]
                documents = shard.documents(np.arange(len(batch)) + position, ids, texts, *kept)
                yield Batch(documents.filter(texts.is_valid()) if rejected else documents, rejected)
                position += len(batch)


def _texts(column: pa.Array, name: str, position: int) -> tuple[pa.Array, list[Rejected]]:
    if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
        column = pc.binary_join(column.cast(pa.list_(pa.string())), " ")
    elif pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    data = column.cast(pa.binary())
    if not data.null_count and (pc.max(pc.binary_length(data)).as_py() or 0) <= LONGEST:
        with contextlib.suppress(pa.ArrowInvalid):
            return data.cast(pa.string()), []
    texts: list[str | None] = []
    rejected = []
    for row, content in enumerate(data.to_pylist(), position):
        try:
            if content is None:
                raise ValueError(f"the field {name!r} is null")
            if len(content) > LONGEST:
                content = content[:1024]
                raise ValueError(TOO_LONG)
            texts.append(content.decode())
        except ValueError as error:
            texts.append(None)
            rejected.append(Rejected(row, str(error), content or b""))
    return pa.array(texts, pa.string()), rejected
