"""Tasks: a pack, a block or a member, with the receipt that says it is done.

A task reads from storage and writes to storage, its receipt last. Its outputs have fixed names and
appear atomically, so a retry is harmless and a re-run skips what has a receipt.
"""

import os
import posixpath
import socket
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cixing.corpus import storage
from cixing.corpus.native.threads import CORES
from cixing.transforms.stages.journal import Journal

Report = Mapping[str, Any]  # JSON values; "counts" are added up as the job's metrics
Work = Callable[..., Report | None]

_REPORT = ".report.json"


@dataclass(frozen=True)
class Task:
    """The arguments for one call of a stage's work.

    Either the work writes the receipt, as the last of its results, or the task comes from
    `reporting`, and the receipt is the report that the work returns.
    """

    receipt: str
    arguments: tuple[Any, ...]
    weight: float = 1  # its share of the time

    @classmethod
    def reporting(cls, stem: str, arguments: tuple[Any, ...], weight: float = 1) -> "Task":
        """A task whose report is kept beside `stem`."""
        return cls(stem + _REPORT, arguments, weight)


@dataclass
class Ledger:
    """What some stages did, as a summary gives it."""

    stages: list[dict[str, Any]] = field(default_factory=list)
    metrics: Counter[str] = field(default_factory=Counter)

    def as_summary(self) -> dict[str, Any]:
        return {"metrics": dict(self.metrics), "stages": self.stages}

    def __add__(self, other: "Ledger") -> "Ledger":
        metrics = Counter(self.metrics)
        metrics.update(other.metrics)  # unlike +, it keeps the zeros
        return Ledger(self.stages + other.stages, metrics)


class Outcome(NamedTuple):
    """What a stage's tasks left."""

    reports: list[Report]  # of all that give one, in the order of the plan
    ledger: Ledger  # of those that this run did


def do_task(work: Work, journal: Journal | None, task: Task) -> Mapping[str, int]:
    """Do a task, unless an earlier attempt did. Return what it counted."""
    if storage.exists(task.receipt):
        return {}
    with CORES.offering(-1):
        report = storage.retrying(work)(*task.arguments) or {}
    if task.receipt.endswith(_REPORT):
        if journal:
            journal.require_open()
        worker = f"{socket.gethostname()}:{os.getpid()}"
        storage.write_json(task.receipt, {**report, "worker": worker}, compact=True)
    return {"tasks": 1, **report.get("counts", {})}


def read_reports(receipts: Sequence[str]) -> dict[str, Report]:
    """Those of the receipts that are reports."""
    urls = [receipt for receipt in receipts if receipt.endswith(_REPORT)]
    reports = storage.each(storage.read_json, urls, urls[0]) if urls else []
    return dict(zip(urls, reports, strict=True))


def missing(receipts: Sequence[str]) -> list[str]:
    """The receipts that are not there, at the cost of one listing."""
    if not receipts:
        return []
    folder = posixpath.dirname(os.path.commonprefix(receipts))  # noqa: RUF071  (URLs are no paths)
    present = storage.list_files(folder)
    return [receipt for receipt in receipts if receipt[len(folder) + 1 :] not in present]
