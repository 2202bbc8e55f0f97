"""Writing rows to Parquet."""

import base64
import contextlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cixing.corpus import storage
from cixing.corpus.output.files import input_of
from cixing.corpus.raw import rejects
from cixing.corpus.raw.parquet import open_parquet
from cixing.corpus.schema import FORMAT_VERSION, encoded

ROWS = ".rows"  # the suffix of a Parquet file that readers must not find yet


def file_metadata(fingerprint: str) -> dict[str, str]:
    """What each file says of its format, and of the model that made it."""
    return {"cixing.format_version": str(FORMAT_VERSION), "cixing.model": fingerprint}


@contextlib.contextmanager
def parquet_writer(url: str, schema: pa.Schema) -> Iterator[Callable[[pa.Table], None]]:
    """A function that adds rows, plain or `encoded`, to a new file that reads back as `schema`."""
    written = encoded(schema)
    leaves = {f.name: f.name + ".list.element" * pa.types.is_list(f.type) for f in written}
    repeating = [leaves[f.name] for f in written if f != schema.field(f.name) or f.name == "starts"]
    # Measured for speed and size: the other columns gain nothing from dictionaries or statistics.
    options = {
        "compression": "zstd",
        "compression_level": 1,
        "use_dictionary": repeating,
        "write_statistics": ["source", "position", "doc_id"],
        "dictionary_pagesize_limit": 64 << 20,
        "write_batch_size": 1 << 14,
        "store_schema": False,
    }
    with storage.writing(url) as stream, pq.ParquetWriter(stream, written, **options) as writer:
        # Arrow cannot read lists of dictionaries across row groups, so it is told of plain strings.
        stored = {b"ARROW:schema": base64.b64encode(schema.serialize())}
        writer.add_key_value_metadata((schema.metadata or {}) | stored)
        yield lambda rows: writer.write_table(rows.cast(written))


def copy_rows(files: Sequence[str], sources: Sequence[str], stem: str) -> dict[str, Any]:
    """Copy some inputs' rows, and their rejects, out of a pack's files."""

    def own(batch: pa.RecordBatch) -> pa.Table:
        names = batch["source"].unique().to_pylist()
        wanted = [n for n in names if input_of(n, sources) is not None]
        return pa.table(batch).filter(pc.is_in(batch["source"], pa.array(wanted, pa.string())))

    counts = Counter[str]()
    with open_parquet(files[0]) as file, parquet_writer(stem + ROWS, file.schema_arrow) as write:
        for rows in map(own, file.iter_batches(16_384)):
            words = pc.list_flatten(rows["words"])
            characters = pc.sum(pc.utf8_length(words)).as_py() or 0
            counts.update(sentences=len(rows), words=len(words), characters=characters)
            write(rows)
    for url in files[1:]:
        with open_parquet(url) as file, storage.writing(stem + rejects.SUFFIX) as stream:
            pq.write_table(pa.concat_tables(map(own, file.iter_batches())), stream)
    return {"counts": counts, "bytes": storage.stat(stem + ROWS).size}
