"""The fields that a user keeps: where their values come from, and their columns in the output."""

import contextlib
import logging
import re
import urllib.parse
from collections.abc import Iterable, Mapping, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError, excerpt
from cixing.corpus.raw.field_types import TYPES
from cixing.corpus.raw.shard import Reading
from cixing.corpus.schema import ORIGINS, SENTENCES

log = logging.getLogger(__name__)

NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__"


class NoSuchFieldError(CixingError):
    """A source lacks a field that was asked for."""


def partitions(source: str, names: Iterable[str]) -> dict[str, str | None]:
    """The values that Hive's folders, such as `year=2031/`, give some fields."""
    found = dict(re.findall(r"(?<=/)([^/=]+)=([^/]*)(?=/)", source)) if "=" in source else {}
    values = {name: found[name] for name in names if name in found}
    return {n: None if v == NULL_FOLDER else urllib.parse.unquote(v) for n, v in values.items()}


def no_such_field(source: str, flag: str, name: str, known: Sequence[str]) -> CixingError:
    """The error for a field that a file lacks."""
    names = ", ".join(excerpt(name, 60) for name in known[:20])
    inside = flag == "--text-field" and any(path.startswith(name + ".") for path in known)
    problem = f"has no text in {name!r} itself" if inside else f"has no field {name!r}"
    return NoSuchFieldError(f"{source} {problem}. Set {flag} to one of: {names}.")


def plain_type(kind: pa.DataType) -> pa.DataType:
    """The type that every Parquet reader takes for the same values. Spark has no nanoseconds."""
    if pa.types.is_dictionary(kind):
        return plain_type(kind.value_type)
    if pa.types.is_large_string(kind) or pa.types.is_string_view(kind):
        return pa.string()
    if pa.types.is_large_binary(kind) or pa.types.is_binary_view(kind):
        return pa.binary()
    if pa.types.is_timestamp(kind) and kind.unit in ("s", "ns"):
        return pa.timestamp("ms" if kind.unit == "s" else "us", kind.tz)
    if pa.types.is_map(kind):
        return pa.map_(plain_type(kind.key_type), plain_type(kind.item_type))
    if pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind):
        return pa.list_(plain_type(kind.value_type))
    if pa.types.is_struct(kind):
        return pa.struct([(field.name, plain_type(field.type)) for field in kind])
    return kind


def kept_columns(
    reading: Reading, types: Mapping[str, Mapping[str, pa.DataType]], itemised: bool = False
) -> tuple[pa.Field, ...]:
    """The output's columns for the kept fields, given their types in some sources.

    A column that the output has keeps its type, unless the sources need another.
    Spark and DuckDB ignore the case of a name. One that is taken, in any case, gets a number.
    """
    taken = {name.lower() for name in (*SENTENCES.names, *(ORIGINS.names if itemised else ()))}
    columns = []
    for name in dict.fromkeys(reading.keep_fields):
        given = dict(reading.field_types).get(name)
        kind = TYPES[given] if given else pa.null()
        first = ""
        for source, declared in () if given else types.items():
            other = declared.get(name, pa.string())
            try:
                kind = _wider(kind, other)
            except pa.ArrowException:
                raise CixingError(
                    f"--keep-field {name} is {kind} in {first} and {other} in {source}. "
                    f"Give it one type, as in {name}:string, or tag them into separate outputs."
                ) from None
            first = first if pa.types.is_null(other) else first or source
        if not given and (earlier := reading.earlier_type(name)) is not None:
            with contextlib.suppress(pa.ArrowException):
                kind = _wider(kind, earlier)
        numbered = (f"{name}_{n}" if n else name for n in range(len(taken) + 1))
        column = next(candidate for candidate in numbered if candidate.lower() not in taken)
        if column != name:
            log.warning(
                "The output has a column like %s, so that field is kept as %s.", name, column
            )
        taken.add(column.lower())
        columns.append(pa.field(column, pa.string() if pa.types.is_null(kind) else kind))
    return (*columns, *(ORIGINS if itemised else ()))


def _wider(first: pa.DataType, second: pa.DataType) -> pa.DataType:
    both = [pa.schema({"": kind}) for kind in (first, second)]
    return pa.unify_schemas(both, promote_options="permissive").field(0).type


def convert(source: str, name: str, values: pa.Array, kind: pa.DataType) -> tuple[pa.Array, bool]:
    """A field's values as the output's type, and whether they lost their nanoseconds."""
    if values.type == kind:
        return values, False
    if plain_type(values.type) in (pa.string(), pa.binary()) and kind not in (
        pa.string(),
        pa.binary(),
    ):
        raise CixingError(
            f"{source}: the field {name!r} holds strings, and is {kind} in other files. "
            f"Give it one type, as in --keep-field {name}:string."
        )
    try:
        try:
            return values.cast(kind), False
        except pa.ArrowInvalid:
            return pc.cast(values, options=pc.CastOptions(kind, allow_time_truncate=True)), True
    except pa.ArrowException as error:
        raise unconvertible(source, name, kind, error) from None


def unconvertible(source: str, name: str, kind: object, error: Exception) -> CixingError:
    """The error for a whole column that cannot have a type."""
    return CixingError(
        f"{source}: the field {name!r} cannot be written as {kind} ({error}). Leave it out."
    )
