"""Refusing an output in which someone has copied a file, so that readers count its rows twice."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError
from cixing.corpus.output.files import DataFile
from cixing.corpus.output.parquet import stored_batches
from cixing.corpus.output.retag.copying import Share
from cixing.corpus.output.survey import Contents
from cixing.corpus.schema import ORIGINS

_KEYS = "source", "position", "offset", "text", *ORIGINS.names


def require_no_doubles(folder: str, shares: Sequence[Share], contents: Contents) -> None:
    """Only an input that has gained rows since the last run, and keeps them, can have any."""
    grown = contents.grown - {r.source for r in contents.manifest.shards if r.is_by_pipeline}
    holders: defaultdict[tuple[str, str], list[DataFile]] = defaultdict(list)
    for share in shares if grown else ():
        for name in () if share.file.is_rejects else filter(None, grown & share.spans.keys()):
            holders[name, str(share.file.partition)].append(share.file)
    compared = set()
    for (name, _), files in holders.items():
        files.sort(key=lambda file: file.spans[name])
        for first, second in itertools.pairwise(files):
            pair = first.path, second.path
            if first.spans[name].overlaps(second.spans[name]) and pair not in compared:
                compared.add(pair)
                _require_apart(*(f"{folder}/{path}" for path in pair))


def _require_apart(first: str, second: str) -> None:
    both = _keys(first).join(_keys(second), "key", join_type="left semi")
    for row in both.slice(0, 1).to_pylist():
        source, position, *_ = row["key"].split("\0")
        raise CixingError(
            f"{first} and {second} both hold the rows of {source}, position {position}. "
            "Take the copy out of the output."
        )


def _keys(url: str) -> pa.Table:
    rows = pa.Table.from_batches(stored_batches(url, 1 << 16, _KEYS))
    parts = [rows[k].cast(pa.large_string()).fill_null("") for k in _KEYS if k in rows.column_names]
    return pa.table(
        {"key": pc.binary_join_element_wise(*parts, pa.scalar("\0", pa.large_string()))}
    )
