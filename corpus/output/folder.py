"""The plain folder of Parquet files, and how it changes while others read it.

    part-<source>-<shard>-<content>.parquet    rows; a name never stands for other rows
    _rejected/part-….parq                      records that could not be read
    _manifest.json  _SUCCESS                   book-keeping

A commit first writes down what the folder is to hold, so the next run can finish one that was cut
short. (A model folder is simpler: its readers start from the manifest, so replacing that one file
is the commit. Readers of this folder list it.)
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from cixing.corpus import storage
from cixing.corpus.output.files import NAME, DataFile
from cixing.corpus.output.manifest import MANIFEST, read_manifest, write_manifest
from cixing.corpus.output.partitions import FOLDERS
from cixing.corpus.output.sink import Sink
from cixing.corpus.raw import rejects

SUCCESS = "_SUCCESS"
PARTS = rf"{FOLDERS}{NAME}\.parquet|{rejects.FOLDER}/{NAME}{rejects.SUFFIX}"


class Folder(Sink):
    """Any reader of Parquet takes it as it stands."""

    ours = rf"{PARTS}|{MANIFEST}|{SUCCESS}"

    def read(self) -> tuple[list[DataFile], bool]:
        files, complete = read_manifest(self._manifest)
        return files, complete and SUCCESS in self.present

    @property
    def interrupted(self) -> bool:
        return any(file.staged for file in self.files)

    def recovered(self) -> Self:
        if not self.interrupted:
            return self
        staged = [
            file for file in self.files if all(path in self.present for path in file.staged_paths)
        ]
        self._swap(self.files, staged)
        write_manifest(self._manifest, _settled(self.files), False)
        return type(self)(self.folder)

    def replace(self, files: Sequence[DataFile]) -> None:
        staged = [file for file in files if file.staged]
        changing = bool(staged or self._stale(files))
        if changing:
            storage.remove(self.folder, [SUCCESS])
            write_manifest(self._manifest, files, False)
            self._swap(files, staged)
        if changing or files != self.files or not self.complete:
            write_manifest(self._manifest, _settled(files), True)

    def seal(self, keep_versions: int | None) -> None:
        """Tell schedulers that it has ended."""
        if not storage.exists(f"{self.folder}/{SUCCESS}"):
            storage.write_bytes(f"{self.folder}/{SUCCESS}", b"")

    @property
    def _manifest(self) -> str:
        return f"{self.folder}/{MANIFEST}"

    def _stale(self, files: Sequence[DataFile]) -> list[str]:
        wanted = {path for file in files for path in file.paths}
        rows = (name for name in self.present if re.fullmatch(PARTS, name))
        return [name for name in rows if name not in wanted]

    def _swap(self, files: Sequence[DataFile], staged: Sequence[DataFile]) -> None:
        """Old rows go before any new ones come, so that no sentence is ever there twice."""
        storage.remove(self.folder, self._stale(files))
        moves = [move for f in staged for move in zip(f.staged_paths, f.paths, strict=True)]
        storage.each(self._publish, moves, self.folder)

    def _publish(self, move: tuple[str, str]) -> None:
        storage.publish(f"{self.folder}/{move[0]}", f"{self.folder}/{move[1]}")


def _settled(files: Sequence[DataFile]) -> list[DataFile]:
    return [replace(file, staged="") for file in files]
