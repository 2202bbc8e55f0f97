"""The folder that `tag` and `segment` write, and how it changes while others read it.

    part-<source>-<shard>-<content>.parquet    rows; a name never stands for other rows
    _rejected/part-….parq                      records that could not be read
    _manifest.json  _summary.json  _SUCCESS    book-keeping
    _staging/                                  finished parts of a run that has not committed

Workers write to `_staging` alone. A commit first writes down what the folder is to hold, so the
next run can finish one that was cut short. (A model folder is simpler: its readers start from the
manifest, so replacing that one file is the commit. Readers of this folder list it.)
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.parquet import ROWS
from cixing.corpus.raw import rejects
from cixing.corpus.raw.intake import Account
from cixing.corpus.schema import FORMAT_VERSION, encoded
from cixing.corpus.storage import locks
from cixing.corpus.storage.digests import digest
from cixing.corpus.storage.folders import require_ours
from cixing.corpus.urls import public
from cixing.corpus.versions import require_version

FORMAT = "cixing-output"
MANIFEST, SUMMARY, SUCCESS, STAGING = "_manifest.json", "_summary.json", "_SUCCESS", "_staging"
_PART = r"part-[0-9a-f]{16}-\d+-[0-9a-f]{16}"
_OURS = (
    rf"{_PART}\.parquet|{rejects.FOLDER}/{_PART}{rejects.SUFFIX}|{STAGING}/.*|{locks.NAME}.*"
    rf"|{MANIFEST}|{SUMMARY}|{SUCCESS}"
)


@dataclass(frozen=True)
class Piece:
    """A shard that went into a part."""

    extent: list[Any]  # its start and end
    file: list[Any]  # the source's size and version
    account: Account

    @property
    def source(self) -> str:
        """The input's name."""
        return self.account.source


@dataclass(frozen=True)
class Part:
    """One Parquet file: what it was made from, and what it holds."""

    name: str  # without the suffix
    pieces: list[Piece]
    causes: dict[str, str]  # digests of all but the input that decided the rows
    columns: str
    bytes: int
    counts: dict[str, int]
    staged: str = ""  # its stem in `_staging`, until the commit has ended

    @classmethod
    def made(
        cls, pieces: list[Piece], causes: dict[str, str], columns: str, stem: str, report: Any
    ) -> "Part":
        """A part that a task has staged."""
        inputs = [(piece.source, piece.extent, piece.account.content) for piece in pieces]
        first = f"{digest(pieces[0].source)}-{pieces[0].extent[0]:012}"
        counts = dict(report["counts"])
        for name in ("documents", "rejected"):
            counts[name] = sum(piece.account.counts.get(name, 0) for piece in pieces)
        name = f"part-{first}-{digest(inputs, causes, columns)}"
        return cls(name, pieces, causes, columns, report["bytes"], counts, stem)

    @property
    def files(self) -> list[str]:
        """The rows, and the rejects if there are any."""
        rejected = f"{rejects.FOLDER}/{self.name}{rejects.SUFFIX}"
        return [f"{self.name}.parquet", *([rejected] if self.counts.get("rejected") else [])]

    @property
    def place(self) -> tuple[str, int]:
        """Where its first row is in the order of the input."""
        return self.pieces[0].source, self.pieces[0].extent[0]


def _as_json(part: Part) -> dict[str, Any]:
    pieces = [{"extent": p.extent, "file": p.file, **p.account.as_json()} for p in part.pieces]
    return {k: v for k, v in vars(part).items() if k != "name" and v != ""} | {"pieces": pieces}


def _from_json(name: str, stored: Mapping[str, Any]) -> Part:
    pieces = [Piece(p.pop("extent"), p.pop("file"), Account(**p)) for p in stored["pieces"]]
    return Part(name.removesuffix(".parquet"), **{**stored, "pieces": pieces})


def _from_version_1(name: str, stored: Mapping[str, Any]) -> Part:
    """It had one shard in each file, and no causes while a commit was under way."""
    counts = {key: stored["counts"].get(key, 0) for key in ("documents", "rejected")}
    piece = Piece(
        stored["extent"],
        stored["file"],
        Account(public(stored["source"]), stored["content"], counts),
    )
    rest = stored["causes"] or {}, stored["columns"], stored["bytes"], stored["counts"]
    return Part(name.removesuffix(".parquet"), [piece], *rest)


def read_manifest(folder: str) -> tuple[list[Part], bool]:
    """The parts of an output, in the order of its input, and whether its last commit ended."""
    url = f"{folder}/{MANIFEST}"
    if (stored := storage.read_json(url)) is None:
        return [], False
    try:
        require_version(url, stored["format_version"], FORMAT_VERSION)
        read = _from_version_1 if stored["format_version"] == 1 else _from_json
        parts = [read(name, part) for name, part in stored["files"].items()]
        return sorted(parts, key=lambda part: part.place), stored["complete"]
    except (TypeError, LookupError, AttributeError):
        raise CixingError(f"{url} is damaged. Delete it, and all is tagged anew.") from None


class Output:
    """An output folder as it was when this was made. A folder that is not ours is refused."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.present = require_ours(folder, _OURS)
        self.parts, self._complete = read_manifest(folder)

    def holds(self, part: Part) -> bool:
        """Whether a part's files are there as it describes them."""
        whole = all(name in self.present for name in part.files)
        return whole and self.present[part.files[0]].size == part.bytes

    def recovered(self) -> "Output":
        """The folder once a commit that was cut short has moved its files. It takes the lock's holder."""
        if self._complete or not any(part.staged for part in self.parts):
            return self
        self._swap([p for p in self.parts if f"{STAGING}/{p.staged}{ROWS}" in self.present])
        self._write_manifest([replace(part, staged="") for part in self.parts], False)
        return Output(self.folder)

    def commit(self, parts: Sequence[Part], summary: Any) -> None:
        """Make the folder hold exactly these parts."""
        earlier = self.parts
        self.parts = sorted(parts, key=lambda part: part.place)
        staged = [part for part in parts if part.staged]
        changing = bool(staged or self._stale())
        if changing:
            storage.remove(self.folder, [SUCCESS])
            self._write_manifest(self.parts, False)
            self._swap(staged)
        if changing or self.parts != earlier or not self._complete:
            self._write_manifest([replace(part, staged="") for part in self.parts], True)
        storage.write_json(f"{self.folder}/{SUMMARY}", summary)
        if changing or SUCCESS not in self.present:
            storage.write_bytes(f"{self.folder}/{SUCCESS}", b"")
        self._clear_staging()
        storage.remove(self.folder, list(filter(storage.is_unfinished, self.present)))

    def _clear_staging(self) -> None:
        """Delete what is staged, receipts first, so that what is half gone never counts as done."""
        staging = f"{self.folder}/{STAGING}"
        storage.remove(
            staging, [name for name in storage.list_files(staging) if name.endswith(".json")]
        )
        storage.clear(staging)

    def _stale(self) -> list[str]:
        wanted = {name for part in self.parts for name in part.files}
        rows = (name for name in self.present if name.startswith(("part-", rejects.FOLDER)))
        return [name for name in rows if name not in wanted]

    def _swap(self, staged: Sequence[Part]) -> None:
        """Old rows go before any new ones come, so that no sentence is ever there twice."""
        storage.remove(self.folder, self._stale())
        for part in staged:
            for suffix, name in zip((ROWS, rejects.SUFFIX), part.files, strict=False):
                stem = f"{self.folder}/{STAGING}/{part.staged}"
                storage.publish(stem + suffix, f"{self.folder}/{name}")

    def _write_manifest(self, parts: Sequence[Part], complete: bool) -> None:
        files = {part.files[0]: _as_json(part) for part in parts}
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "complete": complete}
        storage.write_json(f"{self.folder}/{MANIFEST}", head | {"files": files}, compact=True)


def columns_digest(schema: pa.Schema) -> str:
    """A digest of the columns. It spells the tags as format version 1 did, whose rows may remain."""
    if "tags" in schema.names:
        schema = schema.set(schema.names.index("tags"), encoded(schema).field("tags"))
    return digest(str(schema.remove_metadata()))
