"""Running a command's pipelines on the runner that the user chose."""

import contextlib
import pkgutil
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from cixing.corpus.errors import UsageError
from cixing.corpus.storage import locks
from cixing.pipelines.runners.backend import Backend
from cixing.pipelines.runners.watching import Watcher
from cixing.transforms.stages.context import Context
from cixing.transforms.stages.journal import Journal, committing
from cixing.transforms.stages.tasks import Ledger

# Only the chosen one is imported.
_BACKENDS = {
    "direct": "local:Local",
    "fnapi": "local:Local",
    "flinknative": "flink_native:FlinkNative",
    "dask": "dask:Dask",
    "prism": "portable:Prism",
    "flink": "portable:Flink",
    "portable": "portable:Portable",
}


class Runner:
    """Holds the folder that a job writes, shows the progress of its pipelines, and adds them up."""

    def __init__(
        self, name: str = "DirectRunner", workers: int | None = None, flags: Sequence[str] = ()
    ) -> None:
        kind = name.rpartition(".")[2].lower().removesuffix("runner")
        if kind not in _BACKENDS:
            raise UsageError(
                f"--runner {name}: use DirectRunner, FlinkNative, DaskRunner, PrismRunner, "
                "FlinkRunner or PortableRunner."
            )
        backend = pkgutil.resolve_name(f"{__package__}.{_BACKENDS[kind]}")
        self.backend: Backend = backend(name, workers, flags)
        self.ledger = Ledger()
        self._held: list[tuple[str, Callable[[], None]]] = []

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
    def pipeline(self, title: str) -> Iterator[Any]:
        """A Beam pipeline, which runs when the block ends. No worker goes on after it."""
        watcher = Watcher()
        with self._journal() as (folder, journal), watcher.following(journal):
            context = Context(self.backend.name, journal, self.ledger)
            yield (pipeline := self.backend.pipeline(title, folder, context))
            self.backend.run(title, pipeline)
        self.ledger += watcher.ledger

    @contextlib.contextmanager
    def committing(self) -> Iterator[None]:
        """Commit from this process."""
        with self._journal() as (folder, journal), committing(folder, journal):
            yield

    @contextlib.contextmanager
    def _journal(self) -> Iterator[tuple[str, Journal]]:
        folder, still_held = self._held[-1]
        still_held()
        with Journal.opened(folder) as journal:
            yield folder, journal
