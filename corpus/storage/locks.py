"""One writer at a time for a folder, with no lock that outlives its holder."""

import contextlib
import logging
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterator

from filelock import FileLock, Timeout

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, ConflictError
from cixing.corpus.urls import public

log = logging.getLogger(__name__)

NAME = "_lock"  # a command holds it from start to end
COMMIT = "_lock-commit"  # and whoever commits, which may be a worker, holds this one meanwhile
HEARTBEAT = 3.0  # seconds
_MISSED_BEATS = 10


def _busy(folder: str) -> CixingError:
    return ConflictError(
        f"{folder}: another run is writing here. Wait until it ends, then run again."
    )


@contextlib.contextmanager
def locked(folder: str, name: str = NAME) -> Iterator[Callable[[], None]]:
    """Hold the folder, or refuse. The value checks that it is still held: call it before a commit."""
    if not storage.is_local(folder):
        with _lease(folder, name) as check:
            yield check
        return
    os.makedirs(folder, exist_ok=True)
    path = f"{folder}/{name}"
    if os.path.isdir(path):  # the leases of a folder that was copied from an object store
        path += "/local"
    try:
        held = FileLock(path).acquire(blocking=False)  # the kernel frees it on death
    except Timeout:
        raise _busy(folder) from None
    with held:
        yield lambda: None


@contextlib.contextmanager
def _lease(folder: str, name: str) -> Iterator[Callable[[], None]]:
    """A lock for object stores: numbered files, of which the highest is rewritten while held.

    A run takes the next number by an exclusive create, once the highest file is empty (released) or
    has stopped changing (its holder died). No clocks are compared.
    """
    leases = f"{folder}/{name}"

    def highest() -> int:
        return max(map(int, filter(str.isdecimal, storage.list_files(leases))), default=0)

    def read(number: int) -> bytes:
        with contextlib.suppress(FileNotFoundError):
            return storage.read_bytes(f"{leases}/{number}")
        return b""

    last = highest()
    if beat := read(last):
        log.info("%s is locked; waiting to see whether the holder is alive.", public(folder))
        for _ in range(_MISSED_BEATS):
            time.sleep(HEARTBEAT)
            if (now := read(last)) != beat:
                if now:
                    raise _busy(folder)
                break
    mine = f"{leases}/{last + 1}"
    stop = threading.Event()
    if not storage.create(mine, uuid.uuid4().bytes):
        raise _busy(folder)

    def check() -> None:
        if highest() != last + 1:
            raise _busy(folder)

    def keep_alive() -> None:
        while not stop.wait(HEARTBEAT):
            with contextlib.suppress(OSError):
                storage.write_bytes(mine, uuid.uuid4().bytes)

    heart = threading.Thread(target=keep_alive, daemon=True)
    heart.start()
    try:
        check()
        storage.remove(
            leases, [lease for lease in storage.list_files(leases) if lease != str(last + 1)]
        )
        yield check
    finally:
        stop.set()
        heart.join()
        with contextlib.suppress(OSError):
            storage.write_bytes(mine, b"")
