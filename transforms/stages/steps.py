"""Calling a function on a worker: only in the submitter's release, and so that users hear of faults."""

import contextlib
import logging
import pickle
import re
import socket
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from cixing.corpus.errors import FIXABLE, CixingError, RefusalError, explain, is_refusal
from cixing.corpus.release import release
from cixing.transforms.stages.journal import Journal

_CARRIED = re.compile(r"cixing-error:([0-9a-f]+):(refused)?")


class TaskError(RuntimeError):
    """A fault that the user can fix, in a form that survives any runner.

    Runners pass on only the text of an exception, wrapped and escaped in their own ways.
    """

    def __init__(self, text: str, final: bool = False) -> None:
        super().__init__(text)
        self.final = final  # another attempt would fail alike


def carried_error(text: str) -> CixingError | None:
    """The error that a worker raised, if a runner's report of a failure holds one."""
    if not (carried := _CARRIED.search(text)):
        return None
    return (RefusalError if carried[2] else CixingError)(bytes.fromhex(carried[1]).decode())


class Call(NamedTuple):
    """A function on its way to the workers. It is unpickled only once the release is known to fit."""

    release: str
    journal: str | None
    event: str | None  # the name under which its warnings go to the journal
    function: bytes

    @classmethod
    def of(cls, function: Callable[..., Any], journal: Journal | None, event: str | None) -> "Call":
        return cls(release(), journal.folder if journal else None, event, pickle.dumps(function))


def perform(call: tuple[Any, ...], *arguments: Any) -> Any:
    """Make a `Call`. A submitter of any release may ask this, so its name and form must stay."""
    sent, folder, event, function = call
    journal = Journal(folder) if folder else None
    try:
        if sent != release():
            raise CixingError(
                f"the worker on {socket.gethostname()} has cixing {release()}, and this job comes "
                f"from {sent}. Install the same wheel on all machines."
            )
        if journal:
            journal.require_open()
        with _relaying(journal, event):
            return pickle.loads(function)(*arguments)
    except FIXABLE as error:
        if not journal:
            raise
        message = explain(error)
        coded = message.encode(errors="replace").hex()
        final = not isinstance(error, OSError | MemoryError)
        kind = "refused" if is_refusal(error) else ""
        raise TaskError(f"{message} (cixing-error:{coded}:{kind})", final) from None


class _Warnings(logging.Handler):
    """Keeps those of the thread that made it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.thread = threading.get_ident()
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            self.messages.append(record.getMessage())


@contextlib.contextmanager
def _relaying(journal: Journal | None, event: str | None) -> Iterator[None]:
    """A worker's own log is not where a command's user would look."""
    if not (journal and event) or journal.is_here:
        yield
        return
    logging.getLogger("cixing").addHandler(warnings := _Warnings())
    try:
        yield
    finally:
        logging.getLogger("cixing").removeHandler(warnings)
        if warnings.messages:
            journal.record(event, {"warnings": warnings.messages})
