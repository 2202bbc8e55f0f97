"""`_history.json`: what each run changed in an output, or why it failed."""

import time
from collections.abc import Collection, Mapping
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.files import DataFile, of_rows, totals
from cixing.corpus.output.manifest import Manifest

HISTORY = "_history.json"
_RUNS = 5000  # that are kept
_NAMED = 20  # inputs or partitions of each kind of change

Record = dict[str, Any]


def timestamp(seconds: float) -> str:
    """A time as records and summaries give it."""
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds))


def read_history(folder: str) -> list[Record]:
    """The records, the oldest first."""
    records = storage.read_json(f"{folder}/{HISTORY}") or []
    if not all(isinstance(record, dict) and {"id", "run"} <= record.keys() for record in records):
        raise CixingError(f"{folder}/{HISTORY} is damaged. Restore or delete it.")
    return records


def add_records(folder: str, *new: Record) -> None:
    """Add those that it does not have yet. It takes the holder of the commit's lock."""
    records = read_history(folder)
    count = len(records)
    for record in filter(None, new):
        if all(earlier["id"] != record["id"] for earlier in records):
            records.append({"run": records[-1]["run"] + 1 if records else 1} | record)
    if len(records) > count:
        storage.write_json(f"{folder}/{HISTORY}", records[-_RUNS:], compact=True)


def failure(folder: str, run: str, began: float, reason: str) -> Record:
    """The record of a run that changed nothing. It has the keys of any other."""
    last = next(reversed(read_history(folder)), {})
    return {
        "id": run,
        "action": "failed",
        "started": timestamp(began),
        "model": None,
        "version": last.get("version"),
        **changes(Manifest(), Manifest()),
        "rows": last.get("rows", 0),
        "reason": reason,
    }


def changes(before: Manifest, after: Manifest, merged: Collection[str] = ()) -> Record:
    """The part of a record that follows from two manifests. `merged` paths change nothing."""
    texts = [{(*shard.place, shard.stats.content) for shard in m.shards} for m in (before, after)]
    paths = [{file.path for file in m.files}.union(merged) for m in (before, after)]
    made = [file for file in after.files if file.path not in paths[0]]
    dropped = [file for file in before.files if file.path not in paths[1]]
    rewritten = {source for file in made for source in file.spans}
    earlier = {(shard.place, shard.stats.content): shard.causes for shard in before.shards}
    tagged = (
        shard
        for shard in after.shards
        if shard.source in rewritten
        and earlier.get((shard.place, shard.stats.content)) != shard.causes
    )
    rows = [totals(manifest.files)["sentences"] for manifest in (before, after)]
    changed_inputs = {source for source, *_ in texts[0] ^ texts[1]}
    folders = [_partitions(files) for files in (before.files, after.files, made + dropped)]
    return {
        "inputs": _compared(before.inputs, after.inputs, changed_inputs),
        "partitions": _compared(*folders),
        "rows": rows[1],
        "rows_added": rows[1] - rows[0],
        "rejected": sum(shard.stats.counts.get("rejected", 0) for shard in tagged),
    }


def _partitions(files: list[DataFile]) -> set[str]:
    return {file.folder.rstrip("/") for file in of_rows(files) if file.spans and file.partition}


def _compared(old: set[str], new: set[str], touched: set[str]) -> Mapping[str, Any]:
    kinds = {"added": new - old, "changed": touched & old & new, "removed": old - new}
    names = {kind: sorted(members)[:_NAMED] for kind, members in kinds.items() if members}
    return {kind: len(members) for kind, members in kinds.items()} | {"names": names}
