"""Our columns and files, as a Delta table's log declares them."""

import contextlib
import datetime
import functools
import json
import math
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from cixing.corpus.delta.log import library
from cixing.corpus.errors import CixingError
from cixing.corpus.output.parquet import stored_metadata
from cixing.corpus.raw.fields import plain_type

_LONGEST = 256  # characters in a bound that is worth its place in the log


@functools.lru_cache(8)
def declared(schema: pa.Schema) -> pa.Schema:
    """Some columns as a table has them."""
    fields = []
    for field in schema:
        kind = plain_type(field.type)
        if pa.types.is_timestamp(kind):
            kind = pa.timestamp("us", kind.tz and "UTC")
        converted = None
        with contextlib.suppress(Exception):  # it raises no narrower class
            converted = library().Schema.from_arrow(pa.schema([field.with_type(kind)])).to_arrow()
        # It would declare unsigned numbers as signed, and could not read an extension type back.
        if converted is None or "uint" in str(kind) or "extension<" in str(kind):
            raise CixingError(
                f"a Delta table cannot hold {field.name}, which is {field.type}. Leave it out, "
                f"or give it another type, as in --keep-field {field.name}:string."
            )
        fields += pa.schema(converted)
    return pa.schema(fields)


def statistics(url: str) -> str:
    """Those of a file, from its footer. By these, readers skip it."""
    footer = stored_metadata(url)
    groups = [footer.row_group(number) for number in range(footer.num_row_groups)]
    least, most, nulls = {}, {}, {}
    for number in range(footer.num_columns):
        column = footer.schema.column(number)
        chunks = [group.column(number).statistics for group in groups]
        if column.path != column.name or not all(c and c.has_null_count for c in chunks):
            continue
        nulls[column.name] = sum(chunk.null_count for chunk in chunks)
        filled = [chunk for chunk in chunks if chunk.num_values]
        if filled and all(chunk.has_min_max for chunk in filled):
            for bounds in _bounds(min(c.min for c in filled), max(c.max for c in filled)):
                least[column.name], most[column.name] = bounds
    bounds_by_kind = {"minValues": least, "maxValues": most, "nullCount": nulls}
    return json.dumps({"numRecords": footer.num_rows} | bounds_by_kind, ensure_ascii=False)


def _bounds(least: Any, most: Any) -> Iterator[tuple[Any, Any]]:
    """As JSON, if the log can spell them exactly or wider."""
    if isinstance(least, datetime.datetime):
        with contextlib.suppress(OverflowError):
            times = least, most + datetime.timedelta(microseconds=999)
            first, last = (
                t.isoformat(timespec="milliseconds").replace("+00:00", "Z") for t in times
            )
            yield first, last
    elif isinstance(least, datetime.date):
        yield least.isoformat(), most.isoformat()
    elif isinstance(least, str):
        if max(len(least), len(most)) <= _LONGEST:
            yield least, most
    elif type(least) in (int, float) and math.isfinite(least) and math.isfinite(most):
        yield least, most
