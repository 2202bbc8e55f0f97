"""The output as a Delta Lake table: a commit is one transaction, and earlier versions stay readable.

part-….parquet  _rejected/part-….parq    rows are written once, by the workers, under these names
_delta_log/                              which files each version has; other tools may commit too
_versions/                               our manifests
read-as-a-delta-table.parquet            a guard, since a plain reader would add up all versions
"""

import functools
import posixpath
import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.delta.log import LOG, Listed, Log, library, table_uri
from cixing.corpus.errors import CixingError
from cixing.corpus.output import columns, history, parquet
from cixing.corpus.output.files import DataFile, of_rows, part_name
from cixing.corpus.output.layouts import delta_files, delta_versions
from cixing.corpus.output.layouts.delta_versions import Versions
from cixing.corpus.output.layouts.folder import SUCCESS, Folder
from cixing.corpus.output.layouts.sink import SUMMARY, Commit, Sink
from cixing.corpus.output.manifest import MANIFEST, Manifest
from cixing.corpus.output.survey import Contents, survey
from cixing.corpus.output.tally import NEEDED
from cixing.corpus.output.writing import Destination
from cixing.corpus.storage import File
from cixing.corpus.storage.clutter import is_hidden
from cixing.corpus.storage.digests import digest

GUARD = "read-as-a-delta-table.parquet"
_NOTICE = b"This folder is part of a Delta table. Read that with a Delta reader.\n"
_UNBORN = f"{delta_versions.FOLDER}/no-commit-yet"  # so the files here are a killed first run's
# Other tools' operations that a rollback may undo, since they change no row.
_LEAVE_ROWS = "OPTIMIZE", "VACUUM", "SET TBL", "UNSET TBL", "UPDATE TABLE METADATA", "ADD FEATURE"


class Delta(Sink):
    """Until its first commit it may be a plain folder, whose files that commit takes over."""

    versioned = True

    def __init__(self, folder: str, present: Mapping[str, File]) -> None:
        super().__init__(folder, present)
        self._versions = Versions(folder, present)
        self._current = ""  # the name of the manifest, once this has committed

    @classmethod
    def recognises(cls, present: Mapping[str, File]) -> bool:
        """A plain folder stays one until a commit has taken it over."""
        is_plain = MANIFEST in present or SUCCESS in present
        ours = any(name.startswith(delta_versions.FOLDER) or name == GUARD for name in present)
        return (ours and not is_plain) or any(name.startswith(f"{LOG}/0") for name in present)

    @functools.cached_property
    def _log(self) -> Log:
        return Log(self.folder)

    @property
    def complete(self) -> bool:
        return self._log.version >= 0

    def writable(self) -> Self:
        """A table may hold other tools' files, which are left alone."""
        library()
        table_uri(self.folder)
        return self if self.recognises(self.present) else super().writable()

    def glance(self) -> Manifest:
        return self._versions.latest() or Folder(self.folder, self.present).glance()

    def survey(self) -> Contents:
        if self.complete:
            return self._survey_at(self._log)
        if not self.recognises(self.present):  # only a dry run finds it so
            return Folder(self.folder, self.present).survey()
        self._require_no_lost_log()
        return Contents(Manifest(), _basis(self._log), version=-1)

    def is_as(self, before: Contents) -> bool:
        return before.version == self._log.version or before.basis == _basis(self._log)

    def require_columns(self, schema: pa.Schema) -> None:
        delta_files.declared(schema)

    def fits(self, file: DataFile, schema: pa.Schema, partition_by: Sequence[str]) -> bool:
        return super().fits(file, delta_files.declared(schema), partition_by)

    def destination(self, stem: str, run: str, **partitioning: Any) -> Destination:
        """The name is the run's own, so that no file of any version is ever written again."""
        name = part_name((stem, self._log.version + 1), run)
        return Destination(self.folder, stem, name, **partitioning)

    @property
    def needs_preparing(self) -> bool:
        is_marked = _UNBORN in self.present
        return GUARD not in self.present or is_marked == self.complete

    def prepared(self) -> Self:
        """A plain folder's rows become version 0, before any worker puts new files among them."""
        if not self.needs_preparing:
            return self
        if not (self.complete or self.recognises(self.present)):
            self._take_over(Folder(self.folder, self.present).prepared().survey())
        if self.complete:
            self._require_tagged(self._log)
            storage.remove(self.folder, [_UNBORN])
        else:
            self._require_no_lost_log()
            storage.write_bytes(f"{self.folder}/{_UNBORN}", b"")
        storage.remove(self.folder, [SUCCESS, MANIFEST])
        storage.write_bytes(f"{self.folder}/{GUARD}", _NOTICE)
        return self.reopened()

    def replace(self, commit: Commit) -> history.Record:
        """A merge of small files is a transaction of its own, which streaming readers pass over."""
        before, log = commit.before, self._log
        self.publish(commit.added)
        after = self.settled(commit)
        assert after.schema is not None
        self._current = before.name
        if before.name and not (commit.added or commit.removed or self._is_reshaped(commit)):
            record = after.run | {"version": log.version}
            if commit.changes_manifest:
                self._versions.write(before.name, replace(after, run=record))
            return record
        previous = log.version if log.version >= 0 else None
        log.allow_columns(delta_files.declared(after.schema))
        added = {f.path: Listed(f.size, f.partition) for f in of_rows(commit.added)}
        merges = {path: added.pop(path) for path in commit.merged & added.keys()}
        retired = sorted(commit.merged & log.files.keys())
        staying = {file.path for file in after.files}.union(retired)
        wanted = {path: file for path, file in log.files.items() if path in staying} | added
        record = after.run | {"version": log.version + 1 + bool(merges)}
        self._commit(wanted, replace(after, run=record, previous=previous, retired=retired))
        if merges:
            merged = {path: file for path, file in wanted.items() if path not in retired} | merges
            log.commit(merged, self._statistics(merged), int(self._current), changes_rows=False)
        return record

    def seal(self, keep_versions: int | None) -> None:
        """Expire old versions. Renew the guards, since VACUUM deletes one that has grown old."""
        self._versions.expire(keep_versions, self._current or self._versions.name_at(self._log))
        names = [name for name in storage.list_files(self.folder) if not is_hidden(name)]
        guards = {name for name in names if posixpath.basename(name) == GUARD}
        wanted = {posixpath.join(posixpath.dirname(n), GUARD) for n in set(names) - guards}
        urls = [f"{self.folder}/{name}" for name in wanted - guards | {GUARD}]
        storage.each(lambda url: storage.write_bytes(url, _NOTICE), urls, self.folder)
        spare = guards - wanted - {GUARD} | {_UNBORN} & self.present.keys()
        storage.remove(self.folder, sorted(spare))

    def discard(self, owner: str) -> None:
        self._remove_uncommitted(self.staged_by(owner))

    def clear_staged(self, names: Sequence[str]) -> None:
        self._remove_uncommitted(names)
        super().clear_staged(names)

    def roll_back(self, to: int | None) -> history.Record:
        """Without a version, each call goes one further back."""
        before = self.survey()
        to = before.manifest.previous if to is None else to
        if to is None and len(before.name) == 16:
            to = self._previous_in_format_3()
        target, old = self._whole_version(to)
        for version, operation, note in self._log.commits():
            if version > old.version and not (note or operation.startswith(_LEAVE_ROWS)):
                raise CixingError(
                    f"another tool has changed {self.folder} since version {to} ({operation}, "
                    f"version {version}). A rollback would undo that, and might bring erased rows "
                    "back. Tag again with the earlier model or inputs instead."
                )
        record = {
            "id": uuid.uuid4().hex,
            "action": "rollback",
            "restores": to,
            "started": history.timestamp(time.time()),
            **{key: target.manifest.run.get(key) for key in ("model", "model_name")},
            "version": self._log.version + (to != self._log.version),
            **history.changes(before.manifest, target.manifest),
        }
        if to != self._log.version:
            self._commit(old.files, replace(target.manifest, run=record, retired=[]))
            storage.remove(self.folder, [SUMMARY])  # which describes the rows that were taken back
            history.add_records(self.folder, before.manifest.run, record)
        return record

    def _require_tagged(self, log: Log) -> None:
        if not set(NEEDED) <= set(log.schema.names):
            raise CixingError(f"{self.folder} is another tool's Delta table. Choose a new folder.")

    def _survey_at(self, log: Log) -> Contents:
        self._require_tagged(log)
        schema = log.schema
        name = self._versions.name_at(log)
        stored = self._versions.read(name)
        manifest = stored or Manifest()
        known = {file.path for file in manifest.files}
        live = {path: file.partition for path, file in log.files.items()}
        live |= {path: {} for path in self.rejects_present() if path in known or not stored}
        contents = survey(self.folder, manifest, live, self.present, may_vanish=True)
        files = _with_columns(contents.manifest.files, schema)
        resized = (f.path for f in of_rows(files) if f.size != log.files[f.path].size)
        retired = sorted({*manifest.retired, *known - live.keys()})
        return replace(
            contents,
            manifest=replace(
                contents.manifest, files=files, schema=manifest.schema or schema, retired=retired
            ),
            basis=_basis(log),
            misfits=frozenset(resized),
            version=log.version,
            name=name,
        )

    def _require_no_lost_log(self) -> None:
        rows = [n for n in self.present if not is_hidden(n) and posixpath.basename(n) != GUARD]
        if rows and self.recognises(self.present) and _UNBORN not in self.present:
            raise CixingError(
                f"{self.folder} has the files of a Delta table, but no {LOG} that says which of them "
                "are current. Nothing was touched. Restore the log, or tag into a new folder."
            )

    def _take_over(self, plain: Contents) -> None:
        for _, fault in plain.lost:
            raise CixingError(f"{fault}. Run once without --table delta, and then with it.")
        files = [file for file in plain.manifest.files if file.spans]
        rows = of_rows(files)
        if rows:
            first = min(rows, key=lambda file: not file.is_ours)
            schema, names = plain.manifest.schema, tuple(first.partition)
            if odd := [file for file in rows if not Sink.fits(self, file, schema, names)]:
                raise CixingError(
                    f"{self.folder}/{odd[0].path} has other columns than the output. "
                    "Run once without --table delta, and then with it."
                )
            typed = [f.with_type(pa.string()) if f.type == pa.null() else f for f in schema or ()]
            manifest = replace(plain.manifest, schema=pa.schema(typed), partition_by=names)
            wanted = {file.path: Listed(file.size, file.partition) for file in rows}
            self._commit(wanted, replace(manifest, files=files))
        storage.remove(self.folder, [file.path for file in plain.manifest.files if not file.spans])

    def _is_reshaped(self, commit: Commit) -> bool:
        before, after = commit.before.manifest, commit.after
        return not of_rows(after.files) and (before.schema, before.partition_by) != (
            after.schema,
            after.partition_by,
        )

    def _commit(self, wanted: Mapping[str, Listed], manifest: Manifest) -> None:
        """Have the table hold just these files. New columns take all new files."""
        log = self._log
        mark = log.version + 1
        self._current = str(mark)
        self._versions.write(self._current, manifest)
        schema = delta_files.declared(manifest.schema)
        if wanted.keys() & log.files.keys() or (
            self.complete
            and log.partition_by == manifest.partition_by
            and columns.alike(log.schema, schema)
        ):
            log.commit(wanted, self._statistics(wanted), mark)
            return
        notes = {field.name: field.metadata for field in (log.schema if self.complete else ())}
        schema = pa.schema(field.with_metadata(notes.get(field.name) or {}) for field in schema)
        log.commit(wanted, self._statistics(wanted), mark, columns=(schema, manifest.partition_by))

    def _statistics(self, wanted: Mapping[str, Listed]) -> dict[str, str]:
        new = sorted(wanted.keys() - self._log.files.keys())
        urls = [f"{self.folder}/{path}" for path in new]
        return dict(zip(new, storage.each(delta_files.statistics, urls, self.folder), strict=True))

    def _whole_version(self, number: int | None) -> tuple[Contents, Log]:
        if number is not None and number <= self._log.version:
            old = Log(self.folder, number)
            if self._versions.read(self._versions.name_at(old)):
                contents = self._survey_at(old)
                if not contents.lost:
                    kept = replace(contents.manifest, partition_by=old.partition_by)
                    return replace(contents, manifest=kept), old
        wanted = "earlier version" if number is None else f"whole version {number}"
        kept_marks = ", ".join(map(str, self._versions.marks))
        raise CixingError(f"{self.folder} has no {wanted}. It keeps these: {kept_marks}.")

    def _previous_in_format_3(self) -> int | None:
        notes = {version: note for version, _, note in self._log.commits() if note}
        latest = notes[max(notes)].get("restores", max(notes)) if notes else 0
        return max((version for version in notes if version < latest), default=None)

    def _remove_uncommitted(self, staged: Sequence[str]) -> None:
        """The rows that some tasks wrote in place, as their receipts say, and those receipts."""
        receipts = [name for name in staged if name.endswith(".json")]
        reports = storage.each(storage.read_json, [f"{self.folder}/{name}" for name in receipts])
        files = (file for report in reports for file in (report or {}).get("files", ()))
        written = {file["path"] for file in files if not file.get("staged")}
        if written and (unlisted := written - self._log.files.keys()):
            storage.remove(self.folder, [*receipts, *unlisted - self._versions.paths_in_use()])


def _with_columns(files: Sequence[DataFile], schema: pa.Schema) -> list[DataFile]:
    """A file lacks a column that was added later, so the table's own columns count."""
    models = {parquet.model_of(file.schema) for file in files}
    schemas = {m: schema.with_metadata({parquet.MODEL: m or ""}) for m in models}
    return [
        file if file.is_rejects else replace(file, schema=schemas[parquet.model_of(file.schema)])
        for file in files
    ]


def _basis(log: Log) -> str:
    return digest(sorted(log.files), str(log.schema.types) if log.version >= 0 else None)
