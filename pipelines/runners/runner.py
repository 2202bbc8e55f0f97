"""Running a command's pipelines on the runner that the user chose."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from cixing.corpus.storage import locks
from cixing.pipelines.runners.choice import choose
from cixing.pipelines.runners.watching import Watcher
from cixing.transforms.stages.journal import Journal, committing
from cixing.transforms.stages.supervision import Supervision
from cixing.transforms.stages.tasks import Ledger


class Runner:
    """Holds the folder that a job writes, shows the news of its pipelines, and keeps their ledger."""

    def __init__(
        self, workers: int | None = None, flags: Sequence[str] = (), own_flags: Sequence[str] = ()
    ) -> None:
        self.backend = choose(workers, flags, own_flags)
        self.ledger = Ledger()
        self._held: list[tuple[str, Callable[[], None]]] = []

    def account(self) -> dict[str, Any]:
        """What a summary says of the work so far."""
        return {"metrics": dict(self.ledger.metrics), "stages": self.ledger.stages}

    @contextlib.contextmanager
    def holding(self, folder: str) -> Iterator[None]:
        """Lock a folder, or refuse. The other methods are for use within this."""
        with locks.locked(folder) as still_held:
            self._held.append((folder, still_held))
            try:
                yield
            finally:
                self._held.pop()

    @contextlib.contextmanager
    def supervising(self) -> Iterator[Supervision]:
        """Keep a journal open. However the block ends, no worker goes on after it."""
        folder, still_held = self._held[-1]
        still_held()
        watcher = Watcher()
        with Journal.opened(folder, watcher.hear) as journal, watcher.following(journal):
            yield Supervision(self.backend.name, journal, self.backend.dispatcher, self.ledger)
        self.ledger += watcher.ledger

    @contextlib.contextmanager
    def pipeline(self, title: str) -> Iterator[Any]:
        """A Beam pipeline, which runs when the block ends."""
        from cixing.transforms.stages.graph import supervise

        with self.supervising() as supervision:
            pipeline = self.backend.pipeline(title)
            supervise(pipeline, supervision)
            yield pipeline
            self.backend.run(title, pipeline)

    @contextlib.contextmanager
    def committing(self) -> Iterator[None]:
        """Commit from this process."""
        with self.supervising() as supervision, committing(self._held[-1][0], supervision.journal):
            yield
