"""`_versions/`: the manifests of a Delta table's latest commits, and what goes when one expires.

A manifest is named by the *mark* that its commit left in the log. It is written first, so one whose
commit never happened is simply never looked up. Format 3 named them by a digest.
"""

import re
from collections.abc import Mapping

from cixing.corpus import storage
from cixing.corpus.delta.log import Log
from cixing.corpus.output import history
from cixing.corpus.output.manifest import Manifest, read_manifest, write_manifest
from cixing.corpus.storage import File

FOLDER = "_versions"
KEPT = 10  # unless the user has ever said otherwise
_SETTING = f"{FOLDER}/keep.json"
_MANIFEST = re.compile(rf"{FOLDER}/([0-9a-f]+)\.json")
_DIGEST = 16  # the length of a name from format 3


class Versions:
    """Those that a listing of the table showed."""

    def __init__(self, table: str, present: Mapping[str, File]) -> None:
        self._table = table
        names = [match[1] for match in map(_MANIFEST.fullmatch, present) if match]
        self.marks = sorted(int(name) for name in names if len(name) < _DIGEST)
        self._digests = sorted(name for name in names if len(name) == _DIGEST)

    def name_at(self, log: Log) -> str:
        """That of the manifest of our last commit up to a version; empty if there is no telling."""
        if log.mark is not None:
            return str(log.mark)
        if note := next((note for *_, note in log.commits() if note), None):
            return str(note["state"])
        runs = (run for run in history.read_history(self._table)[::-1] if "state" in run)
        return next((run["state"] for run in runs if (run["version"] or 0) <= log.version), "")

    def latest(self) -> Manifest | None:
        """Without a look at the log, so it may be that of a commit that never happened."""
        if self.marks:
            return self.read(str(self.marks[-1]))
        runs = history.read_history(self._table) if self._digests else []
        return self.read(next((run["state"] for run in runs[::-1] if "state" in run), ""))

    def read(self, name: str) -> Manifest | None:
        return read_manifest(f"{self._table}/{FOLDER}/{name}.json") if name else None

    def write(self, name: str, manifest: Manifest) -> None:
        write_manifest(f"{self._table}/{FOLDER}/{name}.json", manifest)
        if len(name) < _DIGEST:
            self.marks = sorted({*self.marks, int(name)})

    def paths_in_use(self) -> set[str]:
        """The files of all versions that are kept."""
        return self._paths([*self._digests, *map(str, self.marks)])

    def expire(self, keep: int | None, current: str) -> None:
        """Delete the files that only older versions have. Other tools' are left to VACUUM."""
        setting = f"{self._table}/{_SETTING}"
        if keep:
            storage.write_json(setting, keep)
        count = keep or storage.read_json(setting) or KEPT
        marks = [mark for mark in self.marks if len(current) < _DIGEST and mark <= int(current)]
        if len(marks) < count or (len(marks) == count and not self._digests):
            return
        expired = [*self._digests, *map(str, marks[:-count])]
        unused = self._paths(expired) - self._paths(list(map(str, marks[-count:])))
        storage.remove(self._table, sorted(unused))
        storage.remove(self._table, [f"{FOLDER}/{name}.json" for name in expired])

    def _paths(self, names: list[str]) -> set[str]:
        paths = set()
        for manifest in filter(None, map(self.read, names)):
            paths |= {*manifest.retired, *(file.path for file in manifest.files)}
        return paths
