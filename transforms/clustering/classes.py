"""Clustering in one process, and the class file."""

import functools
import posixpath
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.corpus.storage.blocks import read_block, write_blocks
from cixing.corpus.storage.digests import digest
from cixing.models.clustering.algorithms import Clustering
from cixing.models.clustering.classes import WordClasses
from cixing.models.clustering.files import ClassFile
from cixing.models.settings import Settings
from cixing.models.training.recipe import part_name
from cixing.transforms.stages.tasks import Outcome, Report, Task

Block = tuple[tuple[str, int], pa.Table | str]  # an element of `CountBigrams`


def method_name(settings: Settings, start: WordClasses | None) -> str:
    """The same for all clusterings that make the same classes of the same counts."""
    return part_name("classes", asdict(settings), start and start.digest)


@dataclass(frozen=True)
class ClusterJob:
    """Counts, and how they are to be clustered."""

    settings: Settings
    start: WordClasses | None
    words: list[Any]  # the blocks of the two tallies: tables, or the URLs of their files
    bigrams: list[Any]
    url: str | None  # where the classes are kept, if the counts are

    @classmethod
    def of(
        cls, settings: Settings, start: WordClasses | None, blocks: Iterable[Block]
    ) -> "ClusterJob":
        ordered = sorted(blocks, key=lambda block: block[0])
        if not ordered:
            raise CixingError("ClusterWords got no words. Check the input, and any filter on it.")
        words = [block for (name, _), block in ordered if name == "words"]
        bigrams = [block for (name, _), block in ordered if name == "bigrams"]
        url = None
        if isinstance(first := ordered[0][1], str):
            name = f"{method_name(settings, start)}-{digest(ordered)}"
            url = f"{posixpath.dirname(first)}/{name}.arrow"
        return cls(settings, start, words, bigrams, url)

    def cluster(self) -> pa.Table:
        """The classes, from this process and its free cores."""
        clustering = Clustering.of(map(_table, self.words), self.settings, self.start)
        return clustering.run([functools.partial(_table, block) for block in self.bigrams])


def _table(block: pa.Table | str) -> pa.Table:
    return read_block(block, 0) if isinstance(block, str) else block


def job_or_classes(
    settings: Settings, start: WordClasses | None, blocks: Iterable[Block]
) -> ClusterJob | pa.Table:
    """Counts that came through the shuffle are too large to go on to a task: cluster them here."""
    job = ClusterJob.of(settings, start, blocks)
    return job if job.url else job.cluster()


def task_to_cluster(job: ClusterJob | pa.Table) -> list[Task]:
    """The one for `store_classes`, if any is needed."""
    return [Task(str(job.url), (job,))] if isinstance(job, ClusterJob) else []


def store_classes(job: ClusterJob) -> Report:
    classes = job.cluster()
    write_blocks(str(job.url), [classes])
    return {"counts": {"clustered_words": len(classes)}}


def clustered(job: ClusterJob | pa.Table, _: Outcome) -> pa.Table:
    return read_block(str(job.url), 0) if isinstance(job, ClusterJob) else job


def write_class_file(url: str, algorithm: str, classes: pa.Table) -> str:
    """Write that table as `cixing cluster` does."""
    names = classes["path" if algorithm == "brown" else "class"].cast(pa.string()).to_pylist()
    ClassFile(classes["word"].to_pylist(), names, classes["count"].to_pylist()).write(url)
    return url
