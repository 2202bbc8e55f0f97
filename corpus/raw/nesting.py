"""Dotted paths such as `messages.content`, which lead through objects and lists.

Each string that a text's path reaches is a document. Another field's path follows the document
through the lists that some text's path enters; any other list it gives whole. `of_record` does this
for one record in Python, and `of_columns` for Arrow's columns. A property test holds that they agree.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.native.jit import Array

Trail = dict[str, Any]  # the place in each list on the way, by the list's path
ABSENT = object()


def first_step(keys: Iterable[str], path: str) -> tuple[str, str] | None:
    """The key that a path starts with, and the rest of it. A key may itself have dots."""
    fitting = [key for key in keys if path == key or path.startswith(key + ".")]
    return (key := max(fitting, key=len), path[len(key) + 1 :]) if fitting else None


def _is_entered(list_path: str, texts: Sequence[str]) -> bool:
    return any(
        f"{text}.".startswith(list_path.rstrip("[]").replace("[]", "") + ".") for text in texts
    )


def _below(done: str, key: str) -> str:
    return f"{done}.{key}" if done else key


def leaves(value: Any, path: str, done: str = "") -> Iterator[tuple[Trail, Any]]:
    """All that a path reaches in a JSON value. Where a key is missing, that is `ABSENT`."""
    if isinstance(value, list):
        for place, item in enumerate(value):
            for trail, leaf in leaves(item, path, done + "[]"):
                yield {done: place} | trail, leaf
        if not value:
            yield {}, None
    elif not path or value is None:
        yield {}, value
    elif isinstance(value, dict) and (step := first_step(value, path)):
        yield from leaves(value[step[0]], step[1], _below(done, step[0]))
    else:
        yield {}, ABSENT


def paths_to_text(value: Any, done: str = "") -> Iterator[str]:
    """The path of each string in a JSON value, perhaps several times."""
    if isinstance(value, dict):
        for key, own in value.items():
            yield from paths_to_text(own, _below(done, key))
    elif isinstance(value, list):
        for item in value[:20]:
            yield from paths_to_text(item, done)
    elif isinstance(value, str):
        yield done


def of_record(
    record: dict[str, Any], texts: Sequence[str], others: Sequence[str]
) -> Iterator[tuple[str, int | None, Any, list[Any]]]:
    """Each text that is not null: its field, its item, itself, and the values of the others."""
    whole_lists: dict[tuple[int, str], list[Any]] = {}  # which all of its texts share

    def beside(value: Any, path: str, done: str, trail: Trail) -> Any:
        if isinstance(value, list) and path:
            if not _is_entered(done, texts):
                if (id(value), path) not in whole_lists:
                    found = (beside(item, path, done + "[]", trail) for item in value)
                    whole_lists[id(value), path] = [None if v is ABSENT else v for v in found]
                return whole_lists[id(value), path]
            return beside(value[trail[done]], path, done + "[]", trail) if done in trail else None
        if not path or value is None:
            return value
        step = first_step(value, path) if isinstance(value, dict) else None
        return beside(value[step[0]], step[1], _below(done, step[0]), trail) if step else ABSENT

    for text in texts:
        found = list(leaves(record, text))
        depth = max(len(trail) for trail, _ in found)
        items = [(t, leaf) for t, leaf in found if len(t) == depth or leaf not in (None, ABSENT)]
        for item, (trail, leaf) in enumerate(items):
            if leaf is not None and leaf is not ABSENT:
                values = [beside(record, name, "", trail) for name in others]
                yield text, item if trail else None, leaf, values


class Documents(NamedTuple):
    """The texts of some records that are not null, in their order."""

    records: Array  # each one's row
    texts: pa.Array
    fields: dict[str, pa.DictionaryArray]  # many texts may share one large value
    origins: tuple[pa.Array, pa.Array]  # the columns `field` and `item`


def is_list(kind: pa.DataType) -> bool:
    """Whether a type is any of Arrow's lists."""
    return (
        pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind)
    )


def of_columns(
    columns: Mapping[str, pa.Array], texts: Sequence[str], others: Sequence[str]
) -> Documents:
    """The same for many records. A path that the columns' types lack is a `KeyError`."""
    found = []
    for text in texts:
        values, trail, records = _flattened(columns, text)
        items = np.arange(len(records)) - records.searchsorted(records)
        own = {
            "record": records,
            "text": values.cast(pa.binary()),
            "field": pa.repeat(text, len(values)),
            "item": pa.array(items, pa.int32()) if trail else pa.nulls(len(values), pa.int32()),
        }
        beside = [_beside(columns, name, texts, trail, records) for name in others]
        places = (column.indices for column in beside)
        table = pa.table([*own.values(), *places], [*own, *map(str, range(len(others)))])
        found.append(table.filter(values.is_valid()) if values.null_count else table)
    whole = pa.concat_tables(found)
    if len(found) > 1:
        whole = whole.take(np.argsort(whole["record"].to_numpy(), kind="stable"))
    rows, content, field, item, *kept = (column.combine_chunks() for column in whole.columns)
    fields = {
        name: pa.DictionaryArray.from_arrays(places, column.dictionary)
        for name, places, column in zip(others, kept, beside, strict=True)
    }
    return Documents(rows.to_numpy(), content, fields, (field, item))


def _column(columns: Mapping[str, pa.Array], path: str) -> tuple[pa.Array, str, str]:
    if (step := first_step(columns, path)) is None:
        raise KeyError(path)
    return columns[step[0]], step[1], step[0]


def _member(values: pa.Array, path: str, done: str) -> tuple[pa.Array, str, str]:
    step = first_step(values.type.names, path) if pa.types.is_struct(values.type) else None
    if step is None:
        raise KeyError(path)
    return (
        pc.struct_field(values, [values.type.get_field_index(step[0])]),
        step[1],
        _below(done, step[0]),
    )


def _items(values: pa.Array) -> tuple[pa.Array, Array]:
    """The items of some lists, and the list of each."""
    sizes = pc.list_value_length(values).fill_null(0).to_numpy()
    return pc.list_flatten(values), np.repeat(np.arange(len(values)), sizes)


def _flattened(columns: Mapping[str, pa.Array], path: str) -> tuple[pa.Array, Trail, Array]:
    """The leaves; each one's place among all the items of each list; and its record."""
    values, path, done = _column(columns, path)
    trail: Trail = {}
    records = np.arange(len(values))
    while path or is_list(values.type):
        if is_list(values.type):
            values, parents = _items(values)
            trail = {name: places[parents] for name, places in trail.items()}
            trail[done] = np.arange(len(values))
            records = records[parents]
            done += "[]"
        else:
            values, path, done = _member(values, path, done)
    kind = values.type.value_type if pa.types.is_dictionary(values.type) else values.type
    if not any(name in str(kind) for name in ("string", "binary", "null")) or kind.num_fields:
        raise KeyError(done)
    return values, trail, records


def _beside(
    columns: Mapping[str, pa.Array], path: str, texts: Sequence[str], trail: Trail, records: Array
) -> pa.DictionaryArray:
    """Its dictionary is the same for all the texts."""
    places = pa.array(records)
    values, path, done = _column(columns, path)
    while path and (not is_list(values.type) or _is_entered(done, texts)):
        if is_list(values.type):
            values = pc.list_flatten(values)
            places = pa.array(trail[done]) if done in trail else pa.nulls(len(records), pa.int64())
            done += "[]"
        else:
            values, path, done = _member(values, path, done)
    return pa.DictionaryArray.from_arrays(places, _projected(values, path))


def _projected(values: pa.Array, path: str) -> pa.Array:
    """What a path reaches, in the lists that it passes."""
    if not path:
        return values
    if not is_list(values.type):
        return _projected(*_member(values, path, "")[:2])
    bounds = np.append(0, pc.list_value_length(values).fill_null(0).to_numpy().cumsum())
    items = _projected(pc.list_flatten(values), path)
    return pa.ListArray.from_arrays(pa.array(bounds, pa.int32()), items, mask=values.is_null())
