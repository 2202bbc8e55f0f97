"""`_manifest.json`, the list of an output's files."""

from collections.abc import Mapping, Sequence
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.files import DataFile, Piece
from cixing.corpus.raw.pack_reader import ShardStats
from cixing.corpus.schema import FORMAT_VERSION
from cixing.corpus.urls import public
from cixing.corpus.versions import require_version

FORMAT = "cixing-output"
MANIFEST = "_manifest.json"
_LATEST = 3  # the format version of a manifest with partitions, or of a table's


def read_manifest(url: str) -> tuple[list[DataFile], bool]:
    """The files of an output, in the order of its input, and whether its last commit ended."""
    if (stored := storage.read_json(url)) is None:
        return [], False
    try:
        require_version(url, stored["format_version"], _LATEST)
        read = _from_version_1 if stored["format_version"] == 1 else _from_json
        files = [read(name.removesuffix(".parquet"), own) for name, own in stored["files"].items()]
        return sorted(files, key=lambda file: file.place), stored["complete"]
    except (TypeError, LookupError, AttributeError):
        raise CixingError(f"{url} is damaged. Delete it, and all is tagged anew.") from None


def write_manifest(
    url: str, files: Sequence[DataFile], complete: bool, table: bool = False
) -> None:
    version = _LATEST if table or any(file.partitions for file in files) else FORMAT_VERSION
    head = {"format": FORMAT, "format_version": version, "complete": complete}
    listed = {f"{file.name}.parquet": _as_json(file) for file in files}
    storage.write_json(url, head | {"files": listed}, compact=True)


def _as_json(file: DataFile) -> dict[str, Any]:
    pieces = [{"extent": p.extent, "file": p.file, **p.stats.as_json()} for p in file.pieces]
    unsaid = "name", *(key for key in ("staged", "partitions") if not getattr(file, key))
    return {k: v for k, v in vars(file).items() if k not in unsaid} | {"pieces": pieces}


def _from_json(name: str, stored: Mapping[str, Any]) -> DataFile:
    pieces = [Piece(p.pop("extent"), p.pop("file"), ShardStats(**p)) for p in stored["pieces"]]
    return DataFile(name, **{**stored, "pieces": pieces})


def _from_version_1(name: str, stored: Mapping[str, Any]) -> DataFile:
    """It had one shard in each file, and no causes while a commit was under way."""
    counts = {key: stored["counts"].get(key, 0) for key in ("documents", "rejected")}
    stats = ShardStats(public(stored["source"]), stored["content"], counts)
    piece = Piece(stored["extent"], stored["file"], stats)
    causes = stored["causes"] or {}
    return DataFile(name, [piece], causes, stored["columns"], stored["bytes"], stored["counts"])
