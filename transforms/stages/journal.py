"""The line between a command and the workers of its pipeline: a folder in the job's storage.

Workers leave *events* there, such as a warning or the start of a stage, and the command shows them.
Deleting the folder calls the job off: a worker then starts no task, files no receipt and commits
nothing, even on a runner that cannot cancel. A user's own pipeline has no journal.
"""

import contextlib
import posixpath
import socket
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.storage import locks
from cixing.corpus.urls import redact, with_login

FOLDER = f"{locks.NAME}-journal"
_OPEN = "open"
_TEXTS = "todo", "warnings"  # the lists in an event that may have URLs
_THIS_PROCESS = uuid.uuid4().hex[:16]

Event = dict[str, Any]


@dataclass(frozen=True)
class Journal:
    """Events are named so that they sort in the order of the pipeline."""

    folder: str

    @classmethod
    @contextlib.contextmanager
    def opened(cls, parent: str) -> Iterator["Journal"]:
        """A new one in a folder whose lock the caller holds. Those of earlier runs are deleted."""
        storage.clear(f"{parent}/{FOLDER}")
        name = f"{FOLDER}/{_THIS_PROCESS}{uuid.uuid4().hex[:16]}"
        storage.write_bytes(f"{parent}/{name}/{_OPEN}", b"")
        try:
            yield cls(f"{parent}/{name}")
        finally:
            with contextlib.suppress(OSError):  # the next run clears it away
                storage.remove(parent, [f"{name}/{_OPEN}"])
                storage.clear(f"{parent}/{FOLDER}")

    @property
    def is_here(self) -> bool:
        """Whether this is the command's own process."""
        return posixpath.basename(self.folder).startswith(_THIS_PROCESS)

    def require_open(self) -> None:
        """Refuse to go on with a job that has been called off, or whose storage is out of sight."""
        if not storage.exists(f"{self.folder}/{_OPEN}"):
            raise CixingError(
                f"the worker on {socket.gethostname()} cannot find the job's tasks at {self.folder}. "
                "Unless the job was stopped, use storage that this machine and the workers share."
            )

    def record(self, name: str, event: Event) -> Event:
        """Add an event. If an earlier attempt at the step did, that stands, and is returned."""
        if earlier := self.read(name):
            return earlier
        stored = event | {key: list(map(redact, event[key])) for key in _TEXTS if key in event}
        storage.write_json(f"{self.folder}/{name}.json", stored, compact=True)
        return event

    def names(self) -> list[str]:
        """Those of the events, in order."""
        files = storage.list_files(self.folder)
        return sorted(name.removesuffix(".json") for name in files if name.endswith(".json"))

    def read(self, name: str) -> Event:
        event: Event = storage.read_json(f"{self.folder}/{name}.json") or {}
        if "todo" in event:
            event["todo"] = [with_login(receipt, [self.folder]) for receipt in event["todo"]]
        return event


@contextlib.contextmanager
def committing(folder: str, journal: Journal | None) -> Iterator[None]:
    """Be the only one to change a model or an output. A command has the folder's own lock already."""
    run = contextlib.nullcontext() if journal else locks.locked(folder)
    with run, locks.locked(folder, locks.COMMIT):
        if journal:
            journal.require_open()
        yield
