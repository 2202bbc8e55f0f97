"""Following a pipeline through its journal, and showing what happens there."""

import contextlib
import logging
import sys
import threading
from collections import Counter
from collections.abc import Iterator

from cixing.corpus import storage
from cixing.pipelines.runners import progress
from cixing.transforms.stages.journal import Event, Journal
from cixing.transforms.stages.tasks import Ledger, missing

log = logging.getLogger(__name__)

_EVERY = 0.5  # seconds between looks at the journal
_EVERY_LOCALLY = 0.1


class Watcher:
    """A command's pipeline has one stage under way at a time."""

    def __init__(self) -> None:
        self.ledger = Ledger()
        self._heard: set[str] = set()
        self._showing = contextlib.ExitStack()

    @contextlib.contextmanager
    def following(self, journal: Journal) -> Iterator[None]:
        """Take in its events while the block runs, and what is left at its end."""
        stop = threading.Event()

        def catch_up() -> None:
            for name in journal.names():
                if name not in self._heard:
                    self._hear(name, journal.read(name))

        def follow() -> None:
            while not stop.wait(_EVERY_LOCALLY if storage.is_local(journal.folder) else _EVERY):
                with contextlib.suppress(OSError):
                    catch_up()

        follower = threading.Thread(target=follow, daemon=True)
        follower.start()
        with self._showing:
            try:
                yield
            finally:
                stop.set()
                follower.join()
                with contextlib.suppress(OSError) if sys.exception() else contextlib.nullcontext():
                    catch_up()

    def _hear(self, name: str, event: Event) -> None:
        self._heard.add(name)
        for message in event.get("warnings", ()):
            log.warning("%s", message)
        if "began" in event:
            self._begin(event["began"], event["all"], event["todo"])
        if ended := event.get("ended"):
            self._showing.close()
            self.ledger += Ledger(ended["stages"], Counter(ended["metrics"]))
            (stage,) = ended["stages"]
            progress.report_end(stage["stage"], stage["seconds"])

    def _begin(self, title: str, tasks: int, todo: list[str]) -> None:
        if len(todo) < tasks:
            log.info("%s: %d of %d done by an earlier run.", title, tasks - len(todo), tasks)
        if todo:
            # Progress costs a listing, so the more tasks there are the less often it is taken.
            interval = max(0.5 if storage.is_local(todo[0]) else 5, len(todo) / 500)
            shown = progress.showing(
                title, len(todo), lambda: len(todo) - len(missing(todo)), interval
            )
            self._showing.enter_context(shown)
