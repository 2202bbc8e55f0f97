"""What every layout of an output does, and the commit that they share. `sinks.py` lists them.

Workers write below `_staging/` alone. Commands hold the folder's lock from start to end, and so can
share that folder. Pipelines may overlap with any other run, so each has a subfolder of its own.
"""

import abc
import posixpath
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.files import DataFile
from cixing.corpus.output.parquet import ROWS
from cixing.corpus.raw import rejects
from cixing.corpus.storage import locks
from cixing.corpus.storage.digests import digest
from cixing.corpus.storage.folders import require_ours, visible_files

SUMMARY, STAGING = "_summary.json", "_staging"
_ABANDONED = 7 * 24 * 3600  # seconds after which another run's staged work is deleted


class Sink(abc.ABC):
    """An output as it was when this was made."""

    ours: ClassVar[str]  # a regular expression for the layout's own files

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.present = visible_files(folder)
        self.files, self.complete = self.read()

    def writable(self) -> Self:
        """Refuse a folder that holds anything that is not ours."""
        shared = rf"{STAGING}/.*|{locks.NAME}.*|{SUMMARY}"
        require_ours(self.folder, f"{self.ours}|{shared}", self.present)
        return self

    @classmethod
    def recognises(cls, folder: str) -> bool:
        """Whether a folder has this layout. The default one need not say."""
        return False

    @abc.abstractmethod
    def read(self) -> tuple[list[DataFile], bool]:
        """The files, in the order of the input, and whether readers see just those."""

    @abc.abstractmethod
    def replace(self, files: Sequence[DataFile]) -> None:
        """Hold exactly these files. Each is either held already, or `staged` and whole."""

    def seal(self) -> None:  # noqa: B027
        """Tell schedulers that a commit has ended, in a layout that has a sign for that."""

    @property
    def interrupted(self) -> bool:
        """Whether a commit was cut short, in a layout whose commit takes several steps."""
        return False

    def recovered(self) -> Self:
        """The output once such a commit is finished. It takes the holder of the commit's lock."""
        return self

    @property
    def version(self) -> str:
        """It changes whenever the rows do."""
        return _version(self.files)

    def holds(self, file: DataFile) -> bool:
        """Whether a file is there as it is described."""
        return self._whole(file.paths, file.bytes)

    def staged_paths(self, file: DataFile) -> list[str]:
        """Where the `paths` of a file are until the commit."""
        suffixes = (ROWS, rejects.SUFFIX)[: len(file.paths)]
        return [f"{STAGING}/{file.staged}{suffix}" for suffix in suffixes]

    def commit(
        self,
        files: Sequence[DataFile],
        summary: Mapping[str, Any],
        owner: str,
        basis: str | None = None,
    ) -> None:
        """Make the output hold exactly these files, or refuse and remove nothing.

        It takes the holder of the commit's lock, and is safe to repeat. `owner` is the run's folder
        below `_staging`, and `basis` the `version` from which it kept some files.
        """
        if basis is not None and self.version not in (basis, _version(files)):
            raise CixingError(
                f"{self.folder}: another run has committed here since this one began. "
                "Its rows are as it left them. Run this one again."
            )
        self.replace(sorted(map(self._located, files), key=lambda file: file.place))
        storage.write_json(f"{self.folder}/{SUMMARY}", summary)
        self.seal()
        self._clear_staging(owner)
        unfinished = filter(storage.is_unfinished, self.present)
        storage.remove(self.folder, [n for n in unfinished if not n.startswith(STAGING + "/")])

    def _whole(self, paths: Sequence[str], size: int) -> bool:
        return all(path in self.present for path in paths) and self.present[paths[0]].size == size

    def _located(self, file: DataFile) -> DataFile:
        if file.staged and self._whole(self.staged_paths(file), file.bytes):
            return file
        if self.holds(file):
            return replace(file, staged="")
        missing = self.staged_paths(file) if file.staged else file.paths
        raise CixingError(
            f"{self.folder}/{missing[0]} has gone, so nothing was committed, and the earlier rows "
            "are whole. Run this again, on storage that all workers share."
        )

    def _clear_staging(self, owner: str) -> None:
        staging = f"{self.folder}/{STAGING}"
        owned: defaultdict[str, list[str]] = defaultdict(list)
        for name in storage.list_files(staging):
            owned[posixpath.dirname(name)].append(name)
        for run, names in owned.items():
            if run == owner or all(_is_old(f"{staging}/{name}") for name in names):
                storage.remove(self.folder, [f"{STAGING}/{name}" for name in names])


def _version(files: Sequence[DataFile]) -> str:
    return digest(sorted(file.name for file in files))


def _is_old(url: str) -> bool:
    modified = storage.modified(url)
    return modified is not None and time.time() - modified > _ABANDONED
