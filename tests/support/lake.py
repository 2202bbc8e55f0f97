"""Records with fields, and a Delta table's rows."""

import datetime
import json

import pyarrow as pa
import pyarrow.parquet as pq
import toy
from deltalake import DeltaTable

NOON = datetime.datetime(2031, 4, 9, 12, tzinfo=datetime.UTC)


def write_parquet(path, columns, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path, **options)


def keeping(*names):
    return [part for name in names for part in ("--keep-field", name)]


def posts(path, *records):
    """Each is a text, or a text and a dict of fields."""
    pairs = ((record, {}) if isinstance(record, str) else record for record in records)
    return toy.write(path, "".join(json.dumps({"text": t, **own}) + "\n" for t, own in pairs))


def table_rows(folder, *columns, version=None, **options):
    table = pa.table(DeltaTable(folder, version, **options).scan().read_all())
    found = sorted(
        table.to_pylist(), key=lambda row: (row["source"], row["position"], row["offset"])
    )
    return [{name: row[name] for name in columns} for row in found] if columns else found


def table_texts(folder, **options):
    return [row["text"] for row in table_rows(folder, **options)]


def files_of(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("part-*.parquet")}
