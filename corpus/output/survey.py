"""What an output holds. The files are the truth: one that is new or has changed is *adopted*."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.files import DataFile, of_rows
from cixing.corpus.output.manifest import Manifest
from cixing.corpus.output.tally import NotTaggedError, describe
from cixing.corpus.storage import File

Partition = dict[str, str | None]


@dataclass(frozen=True)
class Contents:
    """An output as it was found."""

    manifest: Manifest  # put right: its files are those that are there, and can be read
    basis: str = ""  # it changes whenever those do
    lost: list[tuple[DataFile, str]] = field(default_factory=list)  # each with its fault
    grown: frozenset[str] = frozenset()  # inputs with more rows than the manifest knew of
    outdated: bool = False  # whether the stored manifest says anything else
    misfits: frozenset[str] = frozenset()  # paths that no reader can use as they are
    version: int | None = None  # of a table
    name: str = ""  # of the manifest, where there are several


def survey(
    folder: str,
    manifest: Manifest,
    live: Mapping[str, Partition],
    present: Mapping[str, File],
    may_vanish: bool = False,
) -> Contents:
    """Compare a manifest with the `live` paths, which readers take for the output's.

    A file that is no longer live is lost, unless its rows are now in another, or it `may_vanish`
    because removing it took a commit.
    """
    known = {file.path: file for file in manifest.files}
    same = {path for path in live if _is_unchanged(known.get(path), present.get(path))}

    def adopt(path: str) -> DataFile | tuple[DataFile, str]:
        try:
            if path in present:
                file = describe(present[path], path, live[path], manifest.inputs)
                return _with_known_counts(file, known.get(path))
            fault = f"{folder}/{path} is missing"
        except NotTaggedError as error:
            raise CixingError(
                f"{error}, so cixing did not write it. Choose another folder, or move the file away."
            ) from None
        except CixingError as error:
            if isinstance(error, OSError):
                raise
            fault = f"{folder}/{path} is not readable Parquet"
        if path not in known:
            raise CixingError(
                f"{fault}, and cixing did not write it or no longer knows its rows. "
                "Restore it, take it out of the output, or choose another folder."
            )
        return known[path], fault

    inputs = manifest.inputs  # worked out before the threads start
    read = storage.each(adopt, sorted(live.keys() - same))
    adopted = [file for file in read if isinstance(file, DataFile)]
    lost = [fault for fault in read if isinstance(fault, tuple)]
    if not may_vanish:
        vanished = [file for file in of_rows(manifest.files) if file.path not in live]
        lost += [
            (file, f"{folder}/{file.path} is missing")
            for file in _not_replaced(vanished, adopted, known)
        ]
    files = sorted([*map(known.__getitem__, same), *adopted], key=lambda f: (f.start, f.path))

    # A file of ours that the manifest lacks is an earlier version's, or a killed run's.
    expected = known.keys() | set(manifest.retired)
    strays = (file for file in of_rows(adopted) if file.is_ours and file.path not in expected)
    doubted = inputs & {source for file in strays for source in file.spans}
    shards = [shard for shard in manifest.shards if shard.source not in doubted]
    schema = manifest.schema or _columns_of(files)
    return Contents(
        replace(manifest, shards=shards, files=files, schema=schema),
        lost=lost,
        grown=frozenset(_rows_by_input(files) - _rows_by_input(manifest.files) if adopted else ()),
        outdated=same != known.keys() or bool(read),
    )


def _is_unchanged(known: DataFile | None, stored: File | None) -> bool:
    if known is None or stored is None or not known.version:
        return False
    return (known.size, known.version) == (stored.size, stored.version)


def _with_known_counts(file: DataFile, known: DataFile | None) -> DataFile:
    """Only the model could count unknown words. A file that was merely copied keeps that count."""
    if known and known.size == file.size and file.counts.items() <= known.counts.items():
        return replace(file, counts=known.counts)
    return file


def _not_replaced(
    vanished: list[DataFile], adopted: list[DataFile], known: Mapping[str, DataFile]
) -> Iterable[DataFile]:
    """Those whose rows no other file has taken over, as it would in a compaction."""
    gainers: dict[str, list[DataFile]] = {}
    for file in of_rows(adopted):
        before = known[file.path].rows if file.path in known else {}
        for source, rows in file.rows.items():
            if rows > before.get(source, 0):
                gainers.setdefault(source, []).append(file)

    def is_replaced(old: DataFile) -> bool:
        return any(
            span.overlaps(new.spans[source])
            and all(
                old.partition.get(name, value) == value for name, value in new.partition.items()
            )
            for source, span in old.spans.items()
            for new in gainers.get(source, ())
        )

    return (file for file in vanished if file.spans and not is_replaced(file))


def _rows_by_input(files: Iterable[DataFile]) -> Counter[str]:
    rows = Counter[str]()
    for file in of_rows(files):
        rows.update(file.rows)
    return rows


def _columns_of(files: list[DataFile]) -> pa.Schema | None:
    """Those of a file that we wrote, if there is one."""
    candidates = sorted(of_rows(files), key=lambda file: not file.is_ours)
    return candidates[0].schema if candidates else None
