"""What every layout of an output does, and the commit that they share. `kinds.py` lists them.

Commands hold the folder's lock from start to end, and so can share `_staging/`. Pipelines may overlap
with any other run, so each has a subfolder of its own there.
"""

import abc
import contextlib
import functools
import posixpath
import re
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, ConflictError, UsageError
from cixing.corpus.output import columns, history, partitions
from cixing.corpus.output.files import NAME, REJECTS, STAGING, DataFile, of_rows
from cixing.corpus.output.manifest import Manifest
from cixing.corpus.output.parquet import stored_schema
from cixing.corpus.output.survey import Contents
from cixing.corpus.output.writing import Destination
from cixing.corpus.raw import rejects
from cixing.corpus.raw.field_types import ZONE_ASSUMED
from cixing.corpus.storage import File, locks
from cixing.corpus.storage.clutter import is_hidden
from cixing.corpus.storage.folders import require_ours, visible_files

SUMMARY = "_summary.json"
_ABANDONED = 7 * 24 * 3600  # seconds after which another run's unfinished work is deleted


@dataclass(frozen=True)
class Commit:
    """One run's change to an output."""

    before: Contents
    after: Manifest  # each of its files is held already, or has been written for it
    summary: Mapping[str, Any]
    owner: str  # the run's folder below `_staging`
    merged: frozenset[str] = frozenset()  # paths that go or come without any change to the rows
    keep_versions: int | None = None

    @functools.cached_property
    def added(self) -> list[DataFile]:
        held = {file.path for file in self.before.manifest.files}
        return [file for file in self.after.files if file.staged or file.path not in held]

    @functools.cached_property
    def removed(self) -> list[DataFile]:
        """Those that are lost included."""
        staying = {file.path for file in self.after.files}
        held = [*self.before.manifest.files, *(file for file, _ in self.before.lost)]
        return [file for file in held if file.path not in staying]

    @property
    def changes_manifest(self) -> bool:
        unchanged = replace(self.after, run={}) == replace(self.before.manifest, run={})
        return self.before.outdated or not unchanged


class Sink(abc.ABC):
    """An output as it was listed. Nothing is read until it is asked for."""

    versioned: ClassVar[bool] = False  # it keeps earlier versions, and workers write in place

    def __init__(self, folder: str, present: Mapping[str, File]) -> None:
        self.folder = folder
        self.present = present

    @classmethod
    def recognises(cls, present: Mapping[str, File]) -> bool:
        """Whether a folder with these files has this layout. The default one need not say."""
        return False

    @abc.abstractmethod
    def glance(self) -> Manifest:
        """The latest manifest, at little cost. It may be out of date, and is fit only for hints."""

    @abc.abstractmethod
    def survey(self) -> Contents:
        """What the output holds."""

    @abc.abstractmethod
    def is_as(self, before: Contents) -> bool:
        """Whether it has the very files that a survey found."""

    @property
    @abc.abstractmethod
    def complete(self) -> bool:
        """Whether readers see the rows of a commit that has ended."""

    @abc.abstractmethod
    def replace(self, commit: Commit) -> history.Record:
        """Hold exactly the commit's files, and store its manifest. Return the run's record."""

    @abc.abstractmethod
    def seal(self, keep_versions: int | None) -> None:
        """The last step of a commit."""

    @property
    def is_begun(self) -> bool:
        """Whether a run has ever worked here."""
        return any(name.startswith((STAGING, history.HISTORY, SUMMARY)) for name in self.present)

    def likely_columns(self, glanced: Manifest) -> pa.Schema:
        """A hint at the output's columns. If the manifest has none, a file of ours shows them."""
        if glanced.schema is not None:
            return glanced.schema
        paths = [file.path for file in of_rows(glanced.files)] or self.present
        for path in (p for p in paths if re.fullmatch(rf"{partitions.FOLDERS}{NAME}\.parquet", p)):
            with contextlib.suppress(CixingError, FileNotFoundError):
                schema = stored_schema(f"{self.folder}/{path}")
                if glanced.shards:  # of formats 1 to 3
                    schema = pa.schema(own.with_metadata(ZONE_ASSUMED) for own in schema)
                return partitions.with_fields(schema, partitions.values_of(path))
        return pa.schema([])

    def writable(self) -> Self:
        """Refuse a folder with anything but Parquet and book-keeping. A survey checks the Parquet."""
        require_ours(self.folder, r".*\.parquet", (n for n in self.present if not is_hidden(n)))
        return self

    def require_columns(self, schema: pa.Schema) -> None:  # noqa: B027
        """Refuse columns that the layout cannot hold."""

    def fits(self, file: DataFile, schema: pa.Schema, partition_by: Sequence[str]) -> bool:
        """Whether a file can stay in an output with these columns."""
        untyped = [name for name in file.partition if file.schema.field(name).type == pa.null()]
        same_folders = tuple(file.partition) == tuple(partition_by)
        return same_folders and columns.alike(file.schema, schema, untyped)

    def require_versions(self, wanted_by: str) -> None:
        """Refuse an option or a command that is for a layout with versions."""
        if not self.versioned:
            raise UsageError(
                f"{wanted_by} is for a Delta table, and {self.folder} is none. "
                "`cixing tag --table delta` makes it one, without tagging it again."
            )

    def destination(self, stem: str, run: str, **partitioning: Any) -> Destination:
        """Where a worker of some run is to write the part that has this stem below `_staging`."""
        return Destination(self.folder, stem, **partitioning)

    def roll_back(self, to: int | None) -> history.Record:
        """Return to an earlier version. It takes the holder of both locks."""
        raise NotImplementedError

    def discard(self, owner: str) -> None:  # noqa: B027
        """Delete what a refused run wrote among the rows. It takes the holder of the commit's lock."""

    @property
    def needs_preparing(self) -> bool:
        """Whether anything must be done before workers may write, as after a kill in a commit."""
        return False

    def prepared(self) -> Self:
        """The output once that is done. It takes the holder of the commit's lock."""
        return self

    def reopened(self) -> Self:
        return type(self)(self.folder, visible_files(self.folder))

    def commit(self, commit: Commit) -> None:
        """Make the output hold exactly the new manifest's files, or refuse and remove nothing.

        It takes the holder of the commit's lock, and is safe to repeat.
        """
        run = commit.after.run["id"]
        if self.is_as(commit.before):
            self._require_written(commit)
            record = self.replace(commit)
        elif (record := self.survey().manifest.run).get("id") != run:
            raise ConflictError(
                f"{self.folder}: another run or tool has changed the rows since this run began. "
                "They are as it left them. Run this one again."
            )
        storage.write_json(f"{self.folder}/{SUMMARY}", commit.summary)
        self.seal(commit.keep_versions)
        history.add_records(self.folder, commit.before.manifest.run, record)
        self._clear_staging(commit.owner)

    def rejects_present(self) -> list[str]:
        return [n for n in self.present if n.startswith(REJECTS) and n.endswith(rejects.SUFFIX)]

    def publish(self, files: Sequence[DataFile]) -> None:
        """Give those that are staged their places."""

        def publish(file: DataFile) -> None:
            storage.publish(f"{self.folder}/{file.staged}", f"{self.folder}/{file.path}")

        storage.each(publish, [file for file in files if file.staged], self.folder)

    def settled(self, commit: Commit) -> Manifest:
        """The new manifest, with the versions that the store has given the files that were added."""
        if not (added := {file.path for file in commit.added}):
            return commit.after
        now = storage.list_files(self.folder)
        files = [
            replace(file, version=now[file.path].version, staged="") if file.path in added else file
            for file in commit.after.files
        ]
        return replace(commit.after, files=files)

    def _require_written(self, commit: Commit) -> None:
        for file in commit.added:
            stored = self.present.get(path := file.staged or file.path)
            if stored is None or stored.size != file.size:
                storage.remove(self.folder, self.staged_by(commit.owner))  # its receipt is false
                raise ConflictError(
                    f"{self.folder}/{path} has gone, so nothing was committed, and the earlier rows "
                    "are whole. Run this again, on storage that all workers share."
                )

    def staged_by(self, owner: str) -> list[str]:
        folder = posixpath.join(STAGING, owner).rstrip("/")
        return [name for name in self.present if posixpath.dirname(name) == folder]

    def _clear_staging(self, owner: str) -> None:
        by_run: defaultdict[str, list[str]] = defaultdict(list)
        for name in storage.list_files(f"{self.folder}/{STAGING}"):
            by_run[posixpath.dirname(name)].append(f"{STAGING}/{name}")
        for run, names in by_run.items():
            if run == owner or all(map(self._is_abandoned, names)):
                self.clear_staged(names)
        scratch = (name for name in self.present if storage.is_unfinished(name))
        unfinished = [name for name in scratch if not name.startswith((STAGING, locks.NAME))]
        if self.versioned:  # other runs' workers may be writing them
            unfinished = list(filter(self._is_abandoned, unfinished))
        storage.remove(self.folder, unfinished)

    def clear_staged(self, names: Sequence[str]) -> None:
        """Delete one run's files below `_staging`."""
        storage.remove(self.folder, names)

    def _is_abandoned(self, name: str) -> bool:
        """Whether a file is so old that no run can still want it."""
        modified = storage.modified(f"{self.folder}/{name}")
        return modified is not None and time.time() - modified > _ABANDONED
