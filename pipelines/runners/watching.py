"""Following a pipeline through its journal, and showing what happens there."""

import contextlib
import logging
import sys
import threading
from collections import Counter
from collections.abc import Iterator

from cixing.corpus import storage
from cixing.pipelines.runners import progress
from cixing.transforms.stages.journal import Journal, News
from cixing.transforms.stages.tasks import Ledger, missing

log = logging.getLogger(__name__)

_EVERY = 0.5  # seconds between looks at the journal


class Watcher:
    """A command's pipeline has one stage under way at a time."""

    def __init__(self) -> None:
        self.ledger = Ledger()
        self._heard: set[str] = set()
        self._lock = threading.Lock()
        self._showing = contextlib.ExitStack()

    @contextlib.contextmanager
    def following(self, journal: Journal) -> Iterator[None]:
        """Take in the news of other processes while the block runs, and what is left at its end."""
        stop = threading.Event()

        def catch_up() -> None:
            for name in journal.names():
                if name not in self._heard:
                    self.hear(name, journal.read(name))

        def follow() -> None:
            while not stop.wait(_EVERY):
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

    def hear(self, name: str, news: News) -> None:
        """Take in one piece of news, unless a retry has repeated it."""
        with self._lock:
            if name in self._heard:
                return
            self._heard.add(name)
            for message in news.get("warnings", ()):
                log.warning("%s", message)
            if "began" in news:
                self._begin(news["began"], news["all"], news["todo"])
            if ended := news.get("ended"):
                self._showing.close()
                self.ledger += Ledger(ended["stages"], Counter(ended["metrics"]))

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
