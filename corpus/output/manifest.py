"""An output's book-keeping: what each input was tagged with. Losing it costs work, and no row.

It also describes the files, so that they need not be read every night. `survey.py` trusts such a
description only while the store shows that the file is unchanged.
"""

import base64
import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output import partitions
from cixing.corpus.output.files import REJECTS, WHOLE, DataFile, Span, path_of, staged_path
from cixing.corpus.raw.pack_reader import ShardStats
from cixing.corpus.raw.shard import Shard
from cixing.corpus.urls import earlier_name
from cixing.corpus.versions import require_version

FORMAT = "cixing-output"
MANIFEST = "_manifest.json"
VERSION = 4
BY_PIPELINE = {"made by": "a pipeline"}  # among the causes of rows that `WriteTagged` was given


@dataclass(frozen=True)
class ShardRecord:
    """What a shard was when it was tagged, and what it was tagged with."""

    extent: list[Any]  # its start and end
    file: list[Any]  # the input's size and version
    stats: ShardStats
    causes: dict[str, str]  # digests of all but the input that decided its rows

    @classmethod
    def of(cls, shard: Shard, stats: ShardStats, causes: dict[str, str]) -> "ShardRecord":
        return cls([shard.start, shard.end], [shard.file.size, shard.file.version], stats, causes)

    @classmethod
    def without_input(cls, source: str) -> "ShardRecord":
        """For rows whose input no run has seen."""
        return cls([0, None], [0, ""], ShardStats(source), {})

    @property
    def source(self) -> str:
        """The input's name. `WriteTagged` knows only its rows' sources, which may be members."""
        return self.stats.source

    @property
    def place(self) -> tuple[str, int]:
        return self.source, self.extent[0]

    @property
    def is_by_pipeline(self) -> bool:
        return BY_PIPELINE.items() <= self.causes.items()


@dataclass(frozen=True)
class Manifest:
    """One commit's."""

    shards: list[ShardRecord] = field(default_factory=list)
    files: list[DataFile] = field(default_factory=list)  # of rows, and of rejects
    schema: pa.Schema | None = None
    partition_by: tuple[str, ...] = ()
    model: str | None = None  # a ready model's name, or a URL
    run: dict[str, Any] = field(default_factory=dict)  # the commit's record in the history
    previous: int | None = None  # the table's version to which a rollback returns
    retired: list[str] = field(default_factory=list)  # a table's files that these have replaced

    @functools.cached_property
    def inputs(self) -> set[str]:
        """Those that have a record or a row."""
        return {shard.source for shard in self.shards}.union(*(f.spans for f in self.files))


def read_manifest(url: str) -> Manifest | None:
    """That of any format version, if the file is there."""
    try:
        if (stored := storage.read_json(url)) is None:
            return None
    except CixingError as error:
        raise error if isinstance(error, OSError) else _damaged(url) from None
    try:
        require_version(url, stored["format_version"], VERSION)
        return _from_json(stored) if stored["format_version"] == VERSION else _migrated(stored)
    except (TypeError, LookupError, AttributeError, ValueError):
        raise _damaged(url) from None


def _damaged(url: str) -> CixingError:
    return CixingError(
        f"{url} is damaged. Restore it, or delete it: no row is lost, but all are tagged again."
    )


def write_manifest(url: str, manifest: Manifest) -> None:
    """Causes and schemas, which many entries share, are written once and named by number."""
    causes: dict[tuple[tuple[str, str], ...], int] = {}
    schemas: dict[str, int] = {}
    spelt: dict[int, str] = {}

    def number_of(schema: pa.Schema) -> int:
        if id(schema) not in spelt:
            spelt[id(schema)] = base64.b64encode(schema.serialize()).decode()
        return schemas.setdefault(spelt[id(schema)], len(schemas))

    shards = [
        {"extent": shard.extent, "file": shard.file, **shard.stats.as_json()}
        | {"causes": causes.setdefault(tuple(shard.causes.items()), len(causes))}
        for shard in manifest.shards
    ]
    stored = {
        "format": FORMAT,
        "format_version": VERSION,
        **{name: getattr(manifest, name) for name in _PLAIN},
        "schema": None if manifest.schema is None else number_of(manifest.schema),
        "partition_by": manifest.partition_by,
        "shards": shards,
        "files": [file.as_json() | {"schema": number_of(file.schema)} for file in manifest.files],
        "causes": list(map(dict, causes)),
        "schemas": list(schemas),
    }
    storage.write_json(url, stored, compact=True)


_PLAIN = "model", "run", "previous", "retired"  # the fields that are JSON already


def _from_json(stored: Mapping[str, Any]) -> Manifest:
    schemas = [pa.ipc.read_schema(pa.py_buffer(base64.b64decode(s))) for s in stored["schemas"]]
    return Manifest(
        [_shard(shard, stored["causes"][shard.pop("causes")]) for shard in stored["shards"]],
        [DataFile.from_json(file, schemas[file["schema"]]) for file in stored["files"]],
        None if stored["schema"] is None else schemas[stored["schema"]],
        tuple(stored["partition_by"]),
        **{name: stored[name] for name in _PLAIN},
    )


def _shard(stored: dict[str, Any], causes: dict[str, str]) -> ShardRecord:
    return ShardRecord(stored.pop("extent"), stored.pop("file"), ShardStats(**stored), causes)


def _migrated(stored: Mapping[str, Any]) -> Manifest:
    """Versions 1 to 3 described parts, each with the shards that went into it."""
    shards = []
    files: list[DataFile] = []
    for name, part in stored["files"].items():
        if stored["format_version"] == 1:  # which had one shard in each file
            counts = {key: part["counts"].get(key, 0) for key in ("documents", "rejected")}
            piece = {key: part[key] for key in ("extent", "file", "content")}
            part["pieces"] = [piece | {"source": earlier_name(part["source"]), "counts": counts}]
        causes = part["causes"] | {"columns": part["columns"]} if part["causes"] else BY_PIPELINE
        in_part = [_shard(piece, causes) for piece in part["pieces"]]
        shards += in_part
        files += _files_of(name.removesuffix(".parquet"), part, in_part)
    return Manifest(shards, files)


def _files_of(name: str, part: Mapping[str, Any], shards: list[ShardRecord]) -> Iterator[DataFile]:
    """They have no version, so each is read once. Until then any shard may have rows in any."""
    counts = {k: v for k, v in part["counts"].items() if k not in ("documents", "rejected")}
    folders = part.get("partitions") or {"": [part["bytes"], counts.get("sentences", 0)]}
    rejected = {REJECTS: [0, part["counts"]["rejected"]]} if part["counts"].get("rejected") else {}
    for folder, (size, rows) in (folders | rejected).items():
        spans: dict[str, Span] = {shard.source: WHOLE for shard in shards if rows}
        yield DataFile(
            path_of(folder, name),
            size,
            pa.schema([]),
            partitions.values_of(folder),
            spans,
            dict.fromkeys(spans, rows),
            counts,
            staged=staged_path(folder, part["staged"]) if part.get("staged") else "",
        )
