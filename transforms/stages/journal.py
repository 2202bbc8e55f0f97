"""The line between a command and the workers of its pipeline: a folder in the job's storage.

Workers leave news there, which the command shows. Deleting it calls the job off: a worker then
starts no task, files no report and commits nothing, even on a runner that cannot cancel. A user's
own pipeline has no journal.
"""

import contextlib
import socket
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.storage import locks

FOLDER = f"{locks.NAME}-journal"
_OPEN = "open"

News = dict[str, Any]
Listener = Callable[[str, News], None]

_LISTENERS: dict[str, Listener] = {}  # workers in the command's own process need no files


@dataclass(frozen=True)
class Journal:
    """News is named so that it sorts in the order of the pipeline."""

    folder: str

    @classmethod
    @contextlib.contextmanager
    def opened(cls, parent: str, listener: Listener) -> Iterator["Journal"]:
        """A new one in a folder whose lock the caller holds. Those of earlier runs are deleted."""
        storage.clear(f"{parent}/{FOLDER}")
        folder = f"{parent}/{FOLDER}/{uuid.uuid4().hex}"
        storage.write_bytes(f"{folder}/{_OPEN}", b"")
        _LISTENERS[folder] = listener
        try:
            yield cls(folder)
        finally:
            del _LISTENERS[folder]
            with contextlib.suppress(OSError):  # the next run clears it away
                storage.remove(parent, [f"{folder[len(parent) + 1 :]}/{_OPEN}"])
                storage.clear(f"{parent}/{FOLDER}")

    @property
    def is_here(self) -> bool:
        """Whether this is the command's own process."""
        return self.folder in _LISTENERS

    def require_open(self) -> None:
        """Refuse to go on with a job that has been called off, or whose storage is out of sight."""
        if not storage.exists(f"{self.folder}/{_OPEN}"):
            raise CixingError(
                f"the worker on {socket.gethostname()} cannot find the job's tasks at {self.folder}. "
                "Unless the job was stopped, use storage that this machine and the workers share."
            )

    def tell(self, name: str, news: News) -> News:
        """Pass news on. If an earlier attempt at the step did, that stands, and is returned."""
        if listener := _LISTENERS.get(self.folder):
            listener(name, news)
            return news
        if earlier := storage.read_json(url := f"{self.folder}/{name}.json"):
            return earlier
        storage.write_json(url, news, compact=True)
        return news

    def names(self) -> list[str]:
        """Those of the news that other processes have left, in order."""
        files = storage.list_files(self.folder)
        return sorted(name.removesuffix(".json") for name in files if name.endswith(".json"))

    def read(self, name: str) -> News:
        """One of them."""
        return storage.read_json(f"{self.folder}/{name}.json")


@contextlib.contextmanager
def committing(folder: str, journal: Journal | None) -> Iterator[None]:
    """Be the only one to change a model or an output. A command has the folder's own lock already."""
    run = contextlib.nullcontext() if journal else locks.locked(folder)
    with run, locks.locked(folder, locks.COMMIT):
        if journal:
            journal.require_open()
        yield
