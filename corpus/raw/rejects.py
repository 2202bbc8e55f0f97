"""Judging what a job could not read, or may have misread."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw.pack_reader import ShardStats
from cixing.corpus.raw.shard_reader import UNFIT

log = logging.getLogger(__name__)

FOLDER = "_rejected"
SUFFIX = ".parq"  # not .parquet, which a recursive glob over the output would match
_PACK = re.compile(rf"part-\d{{5,}}{re.escape(SUFFIX)}")
MAX_SHARE = 0.01
_SWOLLEN = 20  # times the size of the usual record
_SMALL = 4096  # bytes
_SHOWN = 5  # warnings


def file_in(folder: str, number: int) -> str:
    """Where the rejects of one pack go, in a folder that is no output's."""
    return f"{folder}/part-{number:05}{SUFFIX}"


def files_in(folder: str) -> list[str]:
    """The names of all such files. The folder may be a user's, with others beside them."""
    return sorted(name for name in storage.list_files(folder) if _PACK.fullmatch(name))


def clear(folder: str) -> None:
    """Delete an earlier run's."""
    storage.remove(folder, files_in(folder))


def mirror(urls: Sequence[str], folder: str) -> None:
    """Have a folder hold copies of just these files."""
    clear(folder)
    for number, url in enumerate(urls):
        storage.write_bytes(file_in(folder, number), storage.read_bytes(url))


def review(shard_stats: Sequence[ShardStats], limit: float, table: str, staged: str = "") -> None:
    """Pass on the warnings, and fail if any source, or all together, has too many rejects.

    `staged` says where the rejected records are until a job commits them to `table`.
    """
    warnings = list(dict.fromkeys(text for stats in shard_stats for text in stats.warnings))
    for text in warnings[:_SHOWN]:
        log.warning("%s", text)
    if len(warnings) > _SHOWN:
        log.warning("%d more files have such warnings.", len(warnings) - _SHOWN)

    firsts = {s: first for a in reversed(shard_stats) for s, first in a.first_rejected.items()}
    if not firsts:
        return
    sources: defaultdict[str, Counter[str]] = defaultdict(Counter)
    total: Counter[str] = Counter()
    for stats in shard_stats:
        total.update(stats.counts)
        for source, counts in (stats.members or {stats.source: stats.counts}).items():
            sources[source].update(counts)
    judged = [(f"{source}: ", source, sources[source]) for source in sorted(firsts)]
    for place, source, counts in [*judged, ("in all inputs, ", min(firsts), total)]:
        if excess := _excess(counts, limit):
            fix = "change the type" if UNFIT in firsts[source] else "set --format or --encoding"
            raise CixingError(
                f"{place}{excess} were rejected, more than --max-rejected {limit:g} allows. The "
                f"first is {source}, position {firsts[source]}. They are in {staged or table}. "
                f"Fix the input, {fix}, or raise the limit."
            )
    records = total["rejected"] + total["documents"]
    log.warning(
        "%s of %s records were rejected; see %s.", f"{total['rejected']:,}", f"{records:,}", table
    )


def _excess(counts: Mapping[str, int], limit: float) -> str | None:
    """One bad record among good ones is within any limit but 0, unless it is most of the bytes.

    Nor may it be far larger than the others: then a stray quote or tag has made one record of many.
    """
    rejected, records = counts["rejected"], counts["rejected"] + counts["documents"]
    lone = limit > 0 and rejected == 1 and records > 1
    if rejected > limit * records and not lone:
        return f"{rejected:,} of {records:,} records"
    usual = (counts["bytes"] - counts["rejected_bytes"]) / max(counts["documents"], 1)
    lone = lone and counts["rejected_bytes"] < max(_SWOLLEN * usual, _SMALL)
    if counts["rejected_bytes"] > max(limit, lone / 2) * counts["bytes"]:
        return f"{counts['rejected_bytes']:,} of {counts['bytes']:,} bytes"
    return None


def require_texts(shard_stats: Sequence[ShardStats], names: Sequence[str]) -> None:
    """Refuse one of several text fields that no record has."""
    seen = {name for stats in shard_stats for name in stats.fields}
    for name in names if len(names) > 1 and seen & set(names) else ():
        if name not in seen:
            raise CixingError(f"--text-field {name}: no record has text there. Check its spelling.")


def require_fields(shard_stats: Sequence[ShardStats], names: Sequence[str]) -> None:
    """Refuse a kept field that no record has. Any one record of JSON may lack it."""
    seen = {name for stats in shard_stats for name in stats.fields}
    for name in names:
        if name not in seen and any(stats.counts.get("documents") for stats in shard_stats):
            raise CixingError(f"--keep-field {name}: no record has that field. Check its spelling.")
