"""`_history.json`: what each run changed in an output.

A run adds its record just before its commit, with the `state` that this leads to. A last record
whose state is not the output's is thus that of a commit that never happened, and is passed over.
"""

import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.files import DataFile, Piece

HISTORY = "_history.json"
_RUNS = 5000  # that are kept
_NAMED = 20  # inputs or partitions of each kind of change

Record = dict[str, Any]


def timestamp(seconds: float) -> str:
    """A time as records and summaries give it."""
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds))


def read_history(folder: str, state: str) -> list[Record]:
    """The records, the oldest first, of an output whose rows now have this state."""
    records = storage.read_json(f"{folder}/{HISTORY}") or []
    try:
        return records[:-1] if records and records[-1]["state"] != state else records
    except (TypeError, LookupError):
        raise CixingError(f"{folder}/{HISTORY} is damaged. Restore or delete it.") from None


def add_record(folder: str, state: str, record: Record) -> None:
    """Add one, unless an earlier attempt at the same commit did."""
    records = read_history(folder, state)
    if not records or records[-1]["id"] != record["id"]:
        number = records[-1]["run"] + 1 if records else 1
        kept = [*records[1 - _RUNS :], {"run": number} | record]
        storage.write_json(f"{folder}/{HISTORY}", kept, compact=True)


def changes(before: Sequence[DataFile], after: Sequence[DataFile]) -> Record:
    """The part of a record that follows from the output's parts. Copying rows changes nothing."""
    old, new = _by_making(before), _by_making(after)
    lost = [old[key] for key in old.keys() - new.keys()]
    made = [new[key] for key in new.keys() - old.keys()]
    texts = {key[:-1] for key in old} ^ {key[:-1] for key in new}
    inputs = [{piece.source for _, piece in side.values()} for side in (old, new)]
    folders = [set(_folders(side)) for side in (before, after)]
    rows = [sum(file.counts.get("sentences", 0) for file in side) for side in (before, after)]
    return {
        "inputs": _compared(inputs[0], inputs[1], {source for source, *_ in texts}),
        "partitions": _compared(
            folders[0], folders[1], set(_folders({f.name: f for f, _ in lost + made}.values()))
        ),
        "rows": rows[1],
        "rows_added": rows[1] - rows[0],
        "rejected": sum(piece.stats.counts.get("rejected", 0) for _, piece in made),
    }


def _by_making(files: Sequence[DataFile]) -> dict[tuple[Any, ...], tuple[DataFile, Piece]]:
    """Each piece by its place, its bytes and, last, all else that decided its rows."""
    return {
        (*piece.place, piece.stats.content, (file.columns, *sorted(file.causes.items()))): (
            file,
            piece,
        )
        for file in files
        for piece in file.pieces
    }


def _folders(files: Iterable[DataFile]) -> Iterable[str]:
    return (f.rstrip("/") for file in files for f, (_, rows) in file.partitions.items() if rows)


def _compared(old: set[str], new: set[str], touched: set[str]) -> Mapping[str, Any]:
    kinds = {"added": new - old, "changed": touched & old & new, "removed": old - new}
    names = {kind: sorted(found)[:_NAMED] for kind, found in kinds.items() if found}
    return {kind: len(found) for kind, found in kinds.items()} | {"names": names}
