"""Counts of bigrams as word classes."""

import functools
import posixpath
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

import apache_beam as beam
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, UsageError
from cixing.corpus.storage.blocks import read_block, write_blocks
from cixing.corpus.storage.digests import digest
from cixing.models.clustering.algorithms import cluster
from cixing.models.clustering.classes import WordClasses
from cixing.models.clustering.files import ClassFile
from cixing.models.settings import Settings, is_paper
from cixing.models.store.loading import earlier_classes
from cixing.models.text.alphabet import standard
from cixing.models.training.recipe import part_name
from cixing.transforms.stages import graph
from cixing.transforms.stages.stage import Stage
from cixing.transforms.stages.tasks import Outcome, Task

Block = tuple[tuple[str, int], pa.Table | str]  # of `CountBigrams`


def cluster_words(
    blocks: Iterable[Block], settings: Settings, start: WordClasses | None
) -> pa.Table:
    """The classes. The blocks are read one at a time."""

    def tally(wanted: str) -> Iterator[pa.Table]:
        own = (block for (name, _), block in blocks if name == wanted)
        return (read_block(block, 0) if isinstance(block, str) else block for block in own)

    words, classes = cluster(tally("words"), tally("bigrams"), settings, start)
    graph.count({"clustered_words": len(words)})
    return classes.beside(words)


def store_classes(url: str, *arguments: Any) -> None:
    """Keep the result of `cluster_words`."""
    write_blocks(url, [cluster_words(*arguments)])


def write_class_file(url: str, algorithm: str, classes: pa.Table) -> str:
    """Write that table as `cixing cluster` does."""
    names = classes["path" if algorithm == "brown" else "class"].cast(pa.string()).to_pylist()
    ClassFile(classes["word"].to_pylist(), names, classes["count"].to_pylist()).write(url)
    return url


class ClusterWords(beam.PTransform):
    """Sort the words of `CountBigrams` into classes, by the options of `cixing cluster`.

    It runs on one worker. The one element is a table with `key`, `count`, `word`, `class` and the
    class's bit `path`, the most frequent word first. If the counts lie in a `work` folder, that
    keeps the table too. `warm_start` is a class file or a model.
    """

    def __init__(
        self,
        classes: int | None = None,
        *,
        algorithm: str = "exchange",
        min_count: int = 3,
        preset: str = "default",
        warm_start: storage.PathLike | WordClasses | None = None,
    ) -> None:
        super().__init__()
        if algorithm not in ("exchange", "brown"):
            raise CixingError(f"algorithm is {algorithm!r}. Use 'exchange' or 'brown'.")
        if warm_start is not None and algorithm != "exchange":
            raise UsageError("--warm-start needs --algorithm exchange.")
        if not isinstance(warm_start, WordClasses | None):
            warm_start = earlier_classes(warm_start, standard())
        self._arguments = (
            Settings(
                clusters=algorithm, classes=classes, min_count=min_count, paper=is_paper(preset)
            ),
            warm_start,
        )
        self.name = part_name(
            "classes", asdict(self._arguments[0]), warm_start and warm_start.digest
        )

    def expand(self, blocks: Any) -> Any:
        """Give all the blocks to one call."""
        graph.require_bounded(blocks, self)
        plan = functools.partial(_plan, self.name, self._arguments)
        finish = functools.partial(_finish, self.name, self._arguments)
        classes = graph.gather(blocks) | Stage(
            "Clustering", plan, store_classes, finish, alone=True
        )
        classes.element_type = pa.Table
        return classes


def _stored(name: str, blocks: Iterable[Block]) -> str | None:
    """Where the classes are kept, if the counts are."""
    if (first := next(iter(blocks), None)) is None:
        raise CixingError("ClusterWords got no words. Check the input, and any filter on it.")
    if not isinstance(first[1], str):
        return None
    return f"{posixpath.dirname(first[1])}/{name}-{digest(sorted(blocks))}.arrow"


def _plan(name: str, arguments: tuple[Any, ...], blocks: Iterable[Block]) -> list[Task]:
    url = _stored(name, blocks)
    return [Task(url, (url, sorted(blocks), *arguments))] if url else []


def _finish(name: str, arguments: tuple[Any, ...], blocks: Iterable[Block], _: Outcome) -> pa.Table:
    url = _stored(name, blocks)
    return read_block(url, 0) if url else cluster_words(blocks, *arguments)
