"""What every layout of an output does, and the commit that they share. `sinks.py` lists them.

Commands hold the folder's lock from start to end, and so can share `_staging/`. Pipelines may overlap
with any other run, so each has a subfolder of its own there.
"""

import abc
import posixpath
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, UsageError
from cixing.corpus.output import history
from cixing.corpus.output.files import STAGING, DataFile, state_of
from cixing.corpus.output.writing import Destination
from cixing.corpus.storage import locks
from cixing.corpus.storage.folders import require_ours, visible_files

SUMMARY = "_summary.json"
_ABANDONED = 7 * 24 * 3600  # seconds after which another run's unfinished work is deleted


class Sink(abc.ABC):
    """An output as it was when this was made."""

    ours: ClassVar[str]  # a regular expression for the layout's own files
    versioned: ClassVar[bool] = False  # it keeps earlier versions, and workers write in place

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.present = visible_files(folder)
        self.files, self.complete = self.read()

    def writable(self) -> Self:
        """Refuse a folder that holds anything that is not ours."""
        shared = rf"{STAGING}/.*|{locks.NAME}.*|{SUMMARY}|{history.HISTORY}"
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

    @abc.abstractmethod
    def seal(self, keep_versions: int | None) -> None:
        """The last step of a commit."""

    def require_unchanged(self) -> None:  # noqa: B027
        """Refuse an output whose rows another tool has changed, in a layout that can tell."""

    def require_columns(self, schema: pa.Schema) -> None:  # noqa: B027
        """Refuse columns that the layout cannot hold."""

    def require_versions(self, wanted_by: str) -> None:
        """Refuse an option or a command that is for a layout with versions."""
        if not self.versioned:
            raise UsageError(
                f"{wanted_by} is for a Delta table, and {self.folder} is none. "
                "`cixing tag --table delta` makes it one, without tagging it again."
            )

    def destination(self, stem: str, **partitioning: Any) -> Destination:
        """Where a worker is to write the part that has this stem below `_staging`."""
        return Destination(self.folder, stem, **partitioning)

    def number(self, files: Sequence[DataFile]) -> int | None:
        """The version that readers would ask for to get these files, once they are committed."""
        return None

    def roll_back(self, to: int | None) -> history.Record:
        """Return to an earlier version. It takes the holder of both locks."""
        raise NotImplementedError

    def runs(self) -> list[history.Record]:
        """What each run changed, the oldest first."""
        return history.read_history(self.folder, self.version)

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
        return state_of(self.files)

    def holds(self, file: DataFile) -> bool:
        """Whether a file is there as it is described."""
        return self._whole(file.paths, file)

    def commit(
        self,
        files: Sequence[DataFile],
        summary: Mapping[str, Any],
        owner: str,
        basis: str | None = None,
        keep_versions: int | None = None,
    ) -> None:
        """Make the output hold exactly these files, or refuse and remove nothing.

        It takes the holder of the commit's lock, and is safe to repeat. `owner` is the run's folder
        below `_staging`, and `basis` the `version` from which it kept some files.
        """
        if basis is not None and self.version not in (basis, state_of(files)):
            raise CixingError(
                f"{self.folder}: another run has committed here since this one began. "
                "Its rows are as it left them. Run this one again."
            )
        files = sorted(map(self._located, files), key=lambda file: file.place)
        history.add_record(self.folder, self.version, self._record(files, summary))
        self.replace(files)
        storage.write_json(f"{self.folder}/{SUMMARY}", summary)
        self.seal(keep_versions)
        self._clear_staging(owner)
        unfinished = [
            n for n in self.present if storage.is_unfinished(n) and not n.startswith(STAGING)
        ]
        if self.versioned:  # other runs' workers may be writing them
            unfinished = [name for name in unfinished if is_abandoned(f"{self.folder}/{name}")]
        storage.remove(self.folder, unfinished)

    def _record(self, files: Sequence[DataFile], summary: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "id": summary["run"],
            "action": "tag" if "shards" in summary else "write",
            **{key: summary.get(key) for key in ("started", "model")},
            "state": state_of(files),
            "version": self.number(files),
            **history.changes(self.files, files),
            "unknown_word_share": summary.get("run_unknown_word_share"),
        }

    def _whole(self, paths: Sequence[str], file: DataFile) -> bool:
        if not all(path in self.present for path in paths):
            return False
        sizes = zip(paths, file.folders.values(), strict=False)
        return all(self.present[path].size == size for path, (size, _) in sizes)

    def _located(self, file: DataFile) -> DataFile:
        if file.staged and self._whole(file.staged_paths, file):
            return file
        if self.holds(file):
            return replace(file, staged="")
        missing = file.staged_paths if file.staged else file.paths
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
            if run == owner or all(is_abandoned(f"{staging}/{name}") for name in names):
                storage.remove(self.folder, [f"{STAGING}/{name}" for name in names])


def is_abandoned(url: str) -> bool:
    """Whether a file is so old that no run can still want it."""
    modified = storage.modified(url)
    return modified is not None and time.time() - modified > _ABANDONED
