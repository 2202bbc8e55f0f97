"""Timing processes and functions, and printing what was found."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

import psutil

from cixing.corpus import CixingError

Result = TypeVar("Result")


class Sample(NamedTuple):
    """A process at one moment."""

    time: float
    memory: int  # resident bytes
    cpu: float  # seconds so far


@dataclass(frozen=True)
class Cost:
    """What a process took."""

    seconds: float
    cpu: float
    output: str
    samples: list[Sample]
    peak: int

    @property
    def gigabytes(self) -> str:
        """The peak of resident memory."""
        return f"{self.peak / 1e9:.2f} GB"


def process(*command: object, stdin: str = os.devnull, cwd: str | None = None) -> Cost:
    """Run a program to its end."""
    began = time.monotonic()
    samples = []
    with open(stdin) as source, tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as log:
        child = subprocess.Popen(
            list(map(str, command)), stdin=source, stdout=out, stderr=log, cwd=cwd
        )
        while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
            with contextlib.suppress(psutil.Error):
                now = psutil.Process(child.pid)
                samples.append(Sample(time.time(), now.memory_info().rss, sum(now.cpu_times()[:2])))
            time.sleep(0.02)
        seconds = time.monotonic() - began
        _, child.returncode, usage = ended
        out.seek(0)
        log.seek(0)
        if child.returncode:
            raise CixingError(f"{command} failed:\n{log.read().decode(errors='replace')[-2000:]}")
        peak = max((sample.memory for sample in samples), default=0)
        return Cost(seconds, usage.ru_utime + usage.ru_stime, out.read().decode(), samples, peak)


def cixing(*arguments: object) -> Cost:
    """Run a cixing command as a user would."""
    return process(sys.executable, "-m", "cixing.pipelines", *arguments)


@contextlib.contextmanager
def watching_size(folder: Path, pattern: str) -> Iterator[list[int]]:
    """The bytes in some of a folder's files, each second while the block runs."""
    sizes = [0]
    stop = threading.Event()

    def watch() -> None:
        while not stop.wait(1):
            with contextlib.suppress(FileNotFoundError):
                sizes.append(sum(path.stat().st_size for path in folder.glob(pattern)))

    threading.Thread(target=watch).start()
    try:
        yield sizes
    finally:
        stop.set()


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    """A function's result and its CPU seconds."""
    began = time.process_time()
    return work(), time.process_time() - began


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        cells = (f"{c:.2f}" if isinstance(c, float) else "" if c is None else str(c) for c in row)
        print(f"| {' | '.join(cells)} |", flush=True)
