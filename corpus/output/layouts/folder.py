"""The plain folder of Parquet files, and how it changes while others read it.

    part-<source>-<shard>-<content>.parquet    rows; a name never stands for other rows
    _rejected/part-….parq                      records that could not be read
    _manifest.json  _SUCCESS                   book-keeping

Readers list this folder, so no one step can be the commit. While files are swapped, each folder that
changes holds a *guard*, a file that makes every Parquet reader fail. New files come before any old
one goes, and the first guard lists both, so the next run can finish or undo a swap that was cut short.
"""

import json
import posixpath
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from cixing.corpus import storage
from cixing.corpus.errors import ConflictError
from cixing.corpus.output import history, partitions
from cixing.corpus.output.files import DataFile, of_rows, staged_path
from cixing.corpus.output.layouts.empty_files import empty_files
from cixing.corpus.output.layouts.sink import Commit, Sink
from cixing.corpus.output.manifest import MANIFEST, Manifest, read_manifest, write_manifest
from cixing.corpus.output.parquet import parquet_writer
from cixing.corpus.output.survey import Contents, survey
from cixing.corpus.storage.clutter import is_hidden
from cixing.corpus.storage.digests import digest

SUCCESS = "_SUCCESS"
GUARD = "commit-in-progress.parquet"
_NOTICE = "cixing is swapping files here. If it was stopped, run the same command again."


class Folder(Sink):
    """Any reader of Parquet takes it as it stands."""

    def glance(self) -> Manifest:
        return read_manifest(f"{self.folder}/{MANIFEST}") or Manifest()

    def survey(self) -> Contents:
        if self._guards():
            raise ConflictError(
                f"{self.folder}: a commit is under way, or was cut short. Run the job to its end."
            )
        live = {path: partitions.values_of(path) for path in self._live()}
        contents = survey(self.folder, self.glance(), live, self.present)
        return replace(contents, basis=self._basis())

    def writable(self) -> Self:
        """A stranger's Parquet is refused before so much as a lock is left beside it."""
        super().writable()
        if not self.is_begun and MANIFEST not in self.present and not self._guards():
            survey(self.folder, Manifest(), {path: {} for path in self._live()[:1]}, self.present)
        return self

    def is_as(self, before: Contents) -> bool:
        return before.basis == self._basis()

    @property
    def complete(self) -> bool:
        return SUCCESS in self.present and not self._guards()

    def replace(self, commit: Commit) -> history.Record:
        commit = self._with_empty_files(commit)
        removed = [file for file in commit.removed if file.path in self.present]
        guards = []
        if commit.added or removed:
            storage.remove(self.folder, [SUCCESS])
        if of_rows(removed):
            guards = self._guard(commit, removed)
        self.publish(commit.added)
        if commit.changes_manifest:
            write_manifest(f"{self.folder}/{MANIFEST}", self.settled(commit))
        self._finish([file.path for file in removed], guards)
        return commit.after.run

    def seal(self, keep_versions: int | None) -> None:
        """Tell schedulers that it has ended."""
        if not storage.exists(f"{self.folder}/{SUCCESS}"):
            storage.write_bytes(f"{self.folder}/{SUCCESS}", b"")

    @property
    def needs_preparing(self) -> bool:
        return (MANIFEST in self.present and SUCCESS not in self.present) or bool(self._guards())

    def prepared(self) -> Self:
        if not self.needs_preparing:
            return self
        manifest = self.glance()
        if guards := self._guards():
            self._resume(guards, manifest)
        elif any(file.staged for file in manifest.files):
            self._resume_earlier_format(manifest)
        return self.reopened()

    def _live(self) -> list[str]:
        rows = (name for name in self.present if name.endswith(".parquet") and not is_hidden(name))
        return [name for name in rows if posixpath.basename(name) != GUARD] + self.rejects_present()

    def _basis(self) -> str:
        stored = (self.present[path] for path in sorted(self._live()))
        return digest([(file.url, file.size, file.version) for file in stored])

    def _guards(self) -> list[str]:
        return sorted(name for name in self.present if posixpath.basename(name) == GUARD)

    def _guard(self, commit: Commit, removed: Sequence[DataFile]) -> list[str]:
        guards = sorted({file.folder + GUARD for file in of_rows([*commit.added, *removed])})
        swap = {
            "notice": _NOTICE,
            "run": commit.after.run["id"],
            "add": [file.path for file in commit.added if file.path not in self.present],
            "remove": [file.path for file in removed],
        }
        storage.write_json(f"{self.folder}/{guards[0]}", swap)
        notice = json.dumps({"notice": _NOTICE}).encode()
        urls = [f"{self.folder}/{guard}" for guard in guards[1:]]
        storage.each(lambda url: storage.write_bytes(url, notice), urls, self.folder)
        return guards

    def _finish(self, paths: Sequence[str], guards: Sequence[str]) -> None:
        for step in paths, guards[1:], guards[:1]:
            storage.remove(self.folder, step)

    def _resume(self, guards: list[str], manifest: Manifest) -> None:
        """Go on if old files may have begun to go, and otherwise go back."""
        swap = storage.read_json(f"{self.folder}/{guards[0]}")
        add, remove = swap.get("add", []), swap.get("remove", [])
        has_turned = manifest.run.get("id") == swap.get("run") or set(remove) - self.present.keys()
        goes_on = has_turned and all(path in self.present for path in add)
        self._finish(remove if goes_on else add, guards)

    def _resume_earlier_format(self, manifest: Manifest) -> None:
        """Formats 2 and 3 first wrote down the new files, and then removed all others."""
        wanted = {file.path for file in manifest.files}
        stale = (path for path in self._live() if path not in wanted)
        storage.remove(self.folder, [path for path in stale if DataFile(path, 0, None).is_ours])
        absent = (file for file in manifest.files if file.path not in self.present)
        self.publish([file for file in absent if file.staged in self.present])
        settled = [replace(file, staged="") for file in manifest.files]
        write_manifest(f"{self.folder}/{MANIFEST}", replace(manifest, files=settled))

    def _with_empty_files(self, commit: Commit) -> Commit:
        held = {file.path: file for file in commit.before.manifest.files}
        files = list(commit.after.files)
        for path, schema in empty_files(commit.after):
            if path not in held:
                staged = staged_path("", posixpath.join(commit.owner, digest(path)))
                with parquet_writer(f"{self.folder}/{staged}", schema):
                    pass
                size = storage.stat(f"{self.folder}/{staged}").size
                held[path] = DataFile(path, size, schema, staged=staged)
            files.append(held[path])
        files.sort(key=lambda file: (file.start, file.path))
        return replace(commit, after=replace(commit.after, files=files))
