"""The output as a Delta Lake table: a commit is one transaction, and earlier versions stay readable.

    part-….parquet  _rejected/part-….parq    written once, by the workers, under these names
    _delta_log/                              which files each version has
    _versions/<state>.json                   the manifest of each version that is kept

Each of our commits has a note that names its manifest. A version without one is another tool's.
"""

import itertools
import re
import time
import uuid
from collections.abc import Sequence
from typing import Any, Self

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output import delta_log, history
from cixing.corpus.output.files import DataFile, state_of
from cixing.corpus.output.folder import PARTS, SUCCESS, Folder
from cixing.corpus.output.manifest import MANIFEST, read_manifest, write_manifest
from cixing.corpus.output.parquet import stored_schema
from cixing.corpus.output.sink import SUMMARY, Sink, is_abandoned
from cixing.corpus.output.writing import Destination
from cixing.corpus.storage.digests import digest

KEPT = 10  # versions, unless the user has ever said otherwise
_VERSIONS = "_versions"
_SETTINGS = f"{_VERSIONS}/keep.json"


class Delta(Sink):
    """Until its first commit it may be a plain folder, whose files that commit takes over."""

    ours = rf"{Folder.ours}|({delta_log.LOG}|{_VERSIONS})/.*"
    versioned = True

    @classmethod
    def recognises(cls, folder: str) -> bool:
        return delta_log.is_table(folder)

    def read(self) -> tuple[list[DataFile], bool]:
        """The files of our latest commit."""
        delta_log.library()
        self._log = delta_log.Log(self.folder)
        self._foreign = None
        self._latest: tuple[int, dict[str, Any]] | None = None
        for version, operation, note in self._log.commits():
            if note:
                self._latest = version, note
                files = self._manifest(note["state"])
                if files is None:
                    raise CixingError(
                        f"{self._url(note['state'])} has gone, which says what the table was made "
                        "from. Restore it, or tag into a new folder."
                    )
                return files, not self._foreign
            self._foreign = self._foreign or f"{operation}, version {version}"
        return read_manifest(f"{self.folder}/{MANIFEST}")[0], False

    def require_unchanged(self) -> None:
        if self._foreign and not self._latest:
            raise CixingError(f"{self.folder} is another tool's Delta table. Choose a new folder.")
        if self._foreign and self._latest:
            raise CixingError(
                f"another tool has changed {self.folder} ({self._foreign}), so cixing no longer knows "
                "which rows come from which input. Nothing was touched. Tag into a new folder, or undo "
                f"that change with `cixing rollback --to {self._latest[0]}`."
            )

    def writable(self) -> Self:
        """A table may hold other tools' files, which are left alone."""
        self.require_unchanged()
        return self if self._latest else super().writable()

    def require_columns(self, schema: pa.Schema) -> None:
        delta_log.table_schema(schema)

    def destination(self, stem: str, **partitioning: Any) -> Destination:
        """The name is new with each version, so that no file of a kept one is ever written again."""
        stem += f"-{self._log.version + 1}"
        name = f"part-{digest(stem)}-{self._log.version + 1:012}-{digest(self._latest, stem)}"
        return Destination(self.folder, stem, name, **partitioning)

    @property
    def interrupted(self) -> bool:
        """Whether a plain folder has yet to be taken over."""
        return MANIFEST in self.present

    def recovered(self) -> Self:
        """Its rows become version 0, before any worker puts new files among them."""
        if not self.interrupted:
            return self
        if not self._latest:
            plain = Folder(self.folder).recovered()
            self.files = []
            if files := list(filter(plain.holds, plain.files)):
                self.replace(files)
        storage.remove(self.folder, [SUCCESS])
        storage.remove(self.folder, [MANIFEST])
        return type(self)(self.folder)

    def number(self, files: Sequence[DataFile]) -> int | None:
        unchanged = self._latest and state_of(files) == self.version
        return self._log.version + (not unchanged)

    def replace(self, files: Sequence[DataFile]) -> None:
        """If inputs were only touched, their new times go into the same manifest."""
        state = state_of(files)
        if list(files) != self.files:
            write_manifest(self._url(state), files, True, table=True)
        if not self._latest or state != self.version:
            schema = stored_schema(f"{self.folder}/{files[0].paths[0]}")
            self._log.commit(self.files, files, schema, {"state": state})

    def seal(self, keep_versions: int | None) -> None:
        """Delete the files that only older versions have, and those that killed runs left."""
        settings = f"{self.folder}/{_SETTINGS}"
        if keep_versions:
            storage.write_json(settings, keep_versions)
        notes = (note for *_, note in delta_log.Log(self.folder).commits() if note)
        count = storage.read_json(settings) or KEPT
        kept = {note["state"] for note in itertools.islice(notes, count)}
        stored = (re.fullmatch(rf"{_VERSIONS}/([0-9a-f]+)\.json", name) for name in self.present)
        expired = {match[1] for match in stored if match} - kept
        spare = {name for name in self.present if re.fullmatch(PARTS, name)}
        for state in kept:
            spare -= self._paths(state)
        outdated = set[str]().union(*map(self._paths, expired))
        gone = [n for n in spare if n in outdated or is_abandoned(f"{self.folder}/{n}")]
        storage.remove(self.folder, gone)
        storage.remove(self.folder, list(map(_manifest_path, expired)))

    def roll_back(self, to: int | None) -> history.Record:
        """Without a version, each call goes one further back."""
        if to is None or not self._latest:
            self.require_unchanged()
        notes = {version: note for version, _, note in self._log.commits() if note}
        if to is None and self._latest:
            version, note = self._latest
            to = max((n for n in notes if n < note.get("restores", version)), default=None)
        files = self._manifest(notes[to]["state"]) if to in notes else None
        if to is None or files is None or not all(map(self.holds, files)):
            kept = [n for n in sorted(notes) if _manifest_path(notes[n]["state"]) in self.present]
            wanted = "earlier version" if to is None else f"whole version {to} that cixing wrote"
            raise CixingError(
                f"{self.folder} has no {wanted}. It keeps these: {', '.join(map(str, kept))}."
            )
        record = {
            "id": uuid.uuid4().hex,
            "action": "rollback",
            "restores": to,
            "started": history.timestamp(time.time()),
            "model": files[0].causes.get("model"),
            "state": state_of(files),
            "version": self._log.version + (to != self._log.version),
            **history.changes(self.files, files),
        }
        if to != self._log.version:
            history.add_record(self.folder, self.version, record)
            note = {"state": record["state"], "restores": notes[to].get("restores", to)}
            self._log.restore(to, note)
            storage.remove(self.folder, [SUMMARY])  # which describes the rows that were taken back
        return record

    def _url(self, state: str) -> str:
        return f"{self.folder}/{_manifest_path(state)}"

    def _manifest(self, state: str) -> list[DataFile] | None:
        files, found = read_manifest(self._url(state))
        return files if found else None

    def _paths(self, state: str) -> set[str]:
        return {path for file in self._manifest(state) or () for path in file.paths}


def _manifest_path(state: str) -> str:
    return f"{_VERSIONS}/{state}.json"
