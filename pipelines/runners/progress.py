"""Progress on standard error: a bar on a terminal, plain lines elsewhere."""

import contextlib
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

log = logging.getLogger(__name__)

_LINE_EVERY = 10.0  # seconds


@contextlib.contextmanager
def showing(title: str, total: int, done: Callable[[], int], interval: float) -> Iterator[None]:
    """Show a stage while the block runs, asking `done` every `interval` seconds."""
    stop = threading.Event()
    with _bar(title, total) if sys.stderr.isatty() else _lines(title, total) as update:

        def watch() -> None:
            while not stop.wait(interval):
                with contextlib.suppress(OSError):
                    update(done())

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            stop.set()
            watcher.join()


def report_end(title: str, seconds: float) -> None:
    log.info("%s: done in %.1f s.", title, seconds)


@contextlib.contextmanager
def _bar(title: str, total: int) -> Iterator[Callable[[int], None]]:
    from rich import console, progress

    columns = (
        progress.TextColumn(title, markup=False),
        progress.BarColumn(),
        *([progress.MofNCompleteColumn()] if total > 1 else []),
        progress.TimeElapsedColumn(),
        *([progress.TimeRemainingColumn()] if total > 1 else []),
    )
    stderr = console.Console(stderr=True)
    options: Any = {"transient": True, "redirect_stdout": False, "speed_estimate_period": 3600}
    with progress.Progress(*columns, console=stderr, **options) as bar:
        task = bar.add_task(title, total=total if total > 1 else None)
        yield lambda done: bar.update(task, completed=done)


@contextlib.contextmanager
def _lines(title: str, total: int) -> Iterator[Callable[[int], None]]:
    log.info("%s: %d to do.", title, total)
    began = time.monotonic()
    last = began, 0

    def update(done: int) -> None:
        nonlocal last
        if done != last[1] and time.monotonic() - last[0] >= _LINE_EVERY:
            left = (time.monotonic() - began) * (total - done) / max(done, 1)
            time_left = f"{left / 60:.0f} min" if left > 90 else f"{left:.0f} s"
            log.info("%s: %d of %d; about %s left.", title, done, total, time_left)
            last = time.monotonic(), done

    yield update
