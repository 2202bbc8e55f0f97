"""Counts of bigrams as word classes."""

import functools
import posixpath
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any

import apache_beam as beam
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, UsageError
from cixing.corpus.storage.blocks import read_block, write_blocks
from cixing.corpus.storage.digests import digest
from cixing.models.clustering.algorithms import Clustering, in_blocks
from cixing.models.clustering.classes import WordClasses
from cixing.models.clustering.exchange import MOST_PASSES
from cixing.models.clustering.files import ClassFile
from cixing.models.settings import Settings, is_paper
from cixing.models.store.loading import earlier_classes
from cixing.models.text.alphabet import standard
from cixing.models.training.recipe import part_name
from cixing.transforms import exchanging
from cixing.transforms.exchanging import Exchanging
from cixing.transforms.stages import graph
from cixing.transforms.stages.stage import Stage
from cixing.transforms.stages.tasks import Outcome, Task
from cixing.transforms.stages.threads import spread

ONE_MACHINE = 4 << 30  # bytes of text, whose bigrams take it about 4 GB of memory

Block = tuple[tuple[str, int], pa.Table | str]  # of `CountBigrams`


def cluster_words(
    blocks: Iterable[Block], settings: Settings, start: WordClasses | None
) -> pa.Table:
    """The classes, from this process and its free cores."""

    def readers(name: str) -> list[Callable[[], pa.Table]]:
        return [functools.partial(_read, block) for block in _tally(blocks, name)]

    clustering = Clustering.of((read() for read in readers("words")), settings, start)
    graph.count({"clustered_words": len(clustering.words)})
    return clustering.run(readers("bigrams"), spread)


def _tally(blocks: Iterable[Block], wanted: str) -> list[Any]:
    return [block for (name, _), block in blocks if name == wanted]


def _read(block: pa.Table | str) -> pa.Table:
    return read_block(block, 0) if isinstance(block, str) else block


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

    The one element is a table with `key`, `count`, `word`, `class` and the class's bit `path`, the
    most frequent word first. If the counts lie in a `work` folder, that keeps the table too.
    `warm_start` is a class file or a model.

    With `on_workers`, each pass of exchange is spread over all workers; the classes are the same.
    That needs counts in a `work` folder, and is the default for more than 4 GiB of text.
    """

    def __init__(
        self,
        classes: int | None = None,
        *,
        algorithm: str = "exchange",
        min_count: int = 3,
        preset: str = "default",
        warm_start: storage.PathLike | WordClasses | None = None,
        on_workers: bool | None = None,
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
        if on_workers and not in_blocks(self._arguments[0]):
            raise CixingError("Brown and the paper's exchange run on one worker. Drop on_workers.")
        self._on_workers = on_workers if in_blocks(self._arguments[0]) else False
        self.name = part_name(
            "classes", asdict(self._arguments[0]), warm_start and warm_start.digest
        )

    def expand(self, blocks: Any) -> Any:
        """Gather the blocks, for one task or for the stages of `exchanging.py`."""
        graph.require_bounded(blocks, self)
        large = getattr(blocks, "text_bytes", 0) > ONE_MACHINE
        on_workers = large if self._on_workers is None else self._on_workers
        classes = (self._in_passes if on_workers else self._at_once)(graph.gather(blocks))
        classes.element_type = pa.Table
        return classes

    def _at_once(self, blocks: Any) -> Any:
        plan = functools.partial(_plan, self.name, self._arguments)
        finish = functools.partial(_finish, self.name, self._arguments)
        return blocks | Stage("Clustering", plan, store_classes, finish, alone=True)

    def _in_passes(self, blocks: Any) -> Any:
        """Once the classes have settled, the stages that are left have no tasks."""
        own = Exchanging
        states = (
            graph.step(blocks, "Begin", _begin, self.name, self._arguments)
            | Stage("Choosing words", own.words_to_choose, exchanging.choose_words, own.chosen)
            | Stage("Numbering bigrams", own.bigrams_to_number, exchanging.number_bigrams)
            | Stage("Gathering bigrams", own.bigrams_to_gather, exchanging.gather_bigrams)
        )
        counting = own.classes_to_count, exchanging.count_classes, own.summed
        proposing = own.moves_to_propose, exchanging.propose_moves, own.applied
        states |= Stage("Counting classes", *counting)
        for number in range(1, MOST_PASSES + 1):
            states |= Stage(f"Proposing moves, pass {number}", *proposing)
            states |= Stage(f"Counting classes, pass {number}", *counting)
        return graph.step(states, "Hierarchy", own.classes)


def _begin(name: str, arguments: tuple[Any, ...], blocks: Iterable[Block]) -> Exchanging:
    if (url := _stored(name, blocks)) is None:
        raise CixingError(
            "on_workers needs counts in files. Give CountBigrams `inputs` and `work`."
        )
    ordered = sorted(blocks)
    return Exchanging.begin(url, _tally(ordered, "words"), _tally(ordered, "bigrams"), *arguments)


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
