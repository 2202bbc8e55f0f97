"""The declared schemas of what we read and write."""

import functools

import pyarrow as pa

from cixing.corpus.errors import CixingError

FORMAT_VERSION = 2  # of the output: its columns, file metadata and manifest

# A batch of documents. Fields that the user asked to keep follow these.
DOCUMENTS = pa.schema(
    [
        pa.field("source", pa.string(), nullable=False),
        pa.field("position", pa.int64(), nullable=False),
        pa.field("doc_id", pa.string()),
        pa.field("text", pa.string()),
    ]
)

# One row a sentence, with the optional columns whose names no kept field may have.
SENTENCES = pa.schema(
    [
        *(DOCUMENTS.field(name) for name in ("source", "position", "doc_id")),
        pa.field("offset", pa.int32(), nullable=False),
        pa.field("text", pa.string(), nullable=False),
        pa.field("words", pa.list_(pa.string()), nullable=False),
        pa.field("tags", pa.list_(pa.string()), nullable=False),
        pa.field("starts", pa.list_(pa.int32()), nullable=False),
        pa.field("confidence", pa.list_(pa.float32()), nullable=False),
        pa.field("tree", pa.string(), nullable=False),
    ]
)

# Where a record may hold several documents, these follow the kept fields.
ORIGINS = pa.schema({"field": pa.string(), "item": pa.int32()})

REJECTED = pa.schema(
    {"source": pa.string(), "position": pa.int64(), "reason": pa.string(), "content": pa.binary()}
)


@functools.lru_cache(64)
def sentence_schema(
    tags: bool, per_word: tuple[pa.Field, ...], trees: bool, kept: tuple[pa.Field, ...]
) -> pa.Schema:
    """The columns of one output. Those in `per_word` have a value for each word."""
    if taken := {field.name for field in per_word} & {field.name.lower() for field in kept}:
        raise CixingError(f"the output has its own column {min(taken)}. Rename or drop that field.")
    wanted = {"tags": tags, "confidence": False, "tree": False}
    always = [field for field in SENTENCES if wanted.get(field.name, True)]
    return pa.schema([*always, *per_word, *[SENTENCES.field("tree")] * trees, *kept])


@functools.lru_cache(8)
def encoded(schema: pa.Schema) -> pa.Schema:
    """The same columns on their way to Parquet: strings that repeat are dictionary arrays."""

    def encode(field: pa.Field) -> pa.Field:
        if field.name in ("words", "tags"):
            return field.with_type(pa.list_(pa.dictionary(pa.int32(), pa.string())))
        if field.name in ("text", "tree") or field.type not in (pa.string(), pa.binary()):
            return field
        return field.with_type(pa.dictionary(pa.int32(), field.type))

    return pa.schema(map(encode, schema))
