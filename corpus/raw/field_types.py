"""The types that `--keep-field stars:int` names, and reading values as those."""

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

TYPES = {
    "string": pa.string(),
    "int": pa.int64(),
    "float": pa.float64(),
    "bool": pa.bool_(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us", "UTC"),
}

_DAY = [
    (r"^(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?", r"\1-\2-\3"),
    (r"^(\d{4})-(\d)-", r"\1-0\2-"),
    (r"^(\d{4}-\d\d)-(\d)($|[ T])", r"\1-0\2\3"),
]
# Replacements that lead from the usual spellings to the one that Arrow reads.
_SPELLINGS = {
    "int": [(r"^\+?(-?\d+)(\.0*)?$", r"\1"), (r"^0[xX]", "?")],
    "date": [*_DAY, (r"^(.{10})[ T]\d\d?:\d\d.*", r"\1")],
    "timestamp": [
        *_DAY,
        (r"^(\d{4}-\d\d-\d\d)$", r"\1 00:00"),
        (r"^(.{10})[ T]?(\d):", r"\1 0\2:"),
        (r"(\.\d{6})\d+", r"\1"),
        (r"^(.{10}[ T][\d:.]+)$", r"\1Z"),
    ],
}
_EPOCHS = {r"^\d{10}$": "s", r"^\d{13}$": "ms"}


def split_type(name: str) -> tuple[str, str | None]:
    """`stars:int` as a field and its type."""
    field, _, kind = name.rpartition(":")
    return (field, kind) if field and kind in TYPES else (name, None)


def read_as(values: pa.Array, kind: str) -> tuple[pa.Array, pa.Array]:
    """The values as one of `TYPES`, and which of them do not fit. An empty string is null."""
    if values.type == TYPES[kind]:
        return values, pa.repeat(False, len(values))
    if kind == "string":
        return values.cast(pa.string()), pa.repeat(False, len(values))
    encoded = pc.utf8_trim_whitespace(values.cast(pa.string())).dictionary_encode()
    texts = pc.if_else(pc.equal(encoded.dictionary, ""), None, encoded.dictionary)
    spelt = texts
    for pattern, replacement in _SPELLINGS.get(kind, ()):
        spelt = pc.replace_substring_regex(spelt, pattern, replacement)
    if kind == "timestamp":
        spelt = _with_epochs(spelt)
    found = _where_possible(lambda some: some.cast(TYPES[kind]), spelt, TYPES[kind])
    unfit = pc.and_(texts.is_valid(), found.is_null())
    return found.take(encoded.indices), unfit.take(encoded.indices).fill_null(False)


def _with_epochs(texts: pa.Array) -> pa.Array:
    """Seconds and milliseconds since 1970, spelt as times."""
    for pattern, unit in _EPOCHS.items():
        matching = pc.match_substring_regex(texts, pattern)
        numbers = pc.if_else(matching, texts, None).cast(pa.int64())
        texts = pc.coalesce(numbers.cast(pa.timestamp(unit, "UTC")).cast(pa.string()), texts)
    return texts


def _where_possible(
    cast: Callable[[pa.Array], pa.Array], texts: pa.Array, kind: pa.DataType
) -> pa.Array:
    """Arrow refuses a whole array for one value, which is found by halving and becomes null."""
    try:
        return cast(texts)
    except pa.ArrowInvalid:
        if len(texts) == 1:
            return pa.nulls(1, kind)
        halves = texts[: len(texts) // 2], texts[len(texts) // 2 :]
        return pa.concat_arrays([_where_possible(cast, half, kind) for half in halves])
