"""The steps of exchange clustering on many workers, for bigrams that one machine cannot hold.

They make the calls that `Clustering.run` makes in one process, with files in between.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.native.jit import Array
from cixing.corpus.storage.blocks import read_block, read_blocks, write_blocks, writer
from cixing.models.clustering.algorithms import MOST_WORDS, Clustering
from cixing.models.clustering.classes import WordClasses
from cixing.models.clustering.exchange import Exchange
from cixing.models.clustering.neighbours import Neighbours, Numbering
from cixing.models.counting.tally import column
from cixing.models.counting.words import frequent_words
from cixing.models.settings import Settings
from cixing.transforms.clustering.classes import ClusterJob
from cixing.transforms.stages.tasks import Outcome, Task

_MOST_BLOCKS = 128  # of words
_TO_A_BLOCK = 8  # blocks of counts, until there are that many


@dataclass(frozen=True)
class Files:
    """Where the steps keep their results."""

    folder: str
    blocks: int

    def url(self, kind: str, number: int = 0) -> str:
        return f"{self.folder}/{kind}/{number}.arrow"

    def every(self, kind: str) -> list[str]:
        """Those of a kind that each block has."""
        return [self.url(kind, number) for number in range(self.blocks)]

    def neighbours(self, number: int) -> Neighbours:
        """A block of words."""
        table = read_block(self.url("neighbours", number), 0)
        return Neighbours.of_table(table, number, self.blocks)


def choose_words(counts: Sequence[str], min_count: int, url: str) -> None:
    """Keep the most frequent words of some blocks of their tally."""
    blocks = (read_block(source, 0) for source in counts)
    write_blocks(url, [frequent_words(blocks, min_count, MOST_WORDS)])


def number_bigrams(files: Files, counts: Sequence[str], url: str) -> None:
    """Deal some blocks of bigrams out to the blocks of words."""
    numbering = Numbering(column(read_block(files.url("vocabulary"), 0), "key"))
    dealt = (numbering.entries(files.blocks, read_block(source, 0)) for source in counts)
    first = next(dealt)
    with writer(url, first[0].schema) as add:
        for slices in itertools.chain([first], dealt):
            add(slices)


def gather_bigrams(files: Files, number: int, words: int, url: str) -> None:
    """Take a block's share of each of those files."""
    shares = (read_blocks(source, number, files.blocks) for source in files.every("entries"))
    block = Neighbours.gather(itertools.chain.from_iterable(shares), number, files.blocks, words)
    write_blocks(url, [block.as_table()])


def count_classes(files: Files, number: int, exchange: Exchange, url: str) -> None:
    """Keep a block's share of the counts of adjacent classes."""
    _write_counts(url, exchange.count(files.neighbours(number)))


def propose_moves(files: Files, number: int, exchange: Exchange, url: str) -> None:
    """Keep a block's proposals."""
    between = _read_counts(files.url("between", exchange.passes), exchange)
    write_blocks(url, [exchange.proposer(between).propose(files.neighbours(number))])


def _write_counts(url: str, counts: Array) -> None:
    write_blocks(url, [pa.table({"count": counts.ravel()})])


def _read_counts(url: str, exchange: Exchange) -> Array:
    return column(read_block(url, 0), "count").reshape(exchange.classes + 2, -1)


@dataclass(frozen=True)
class Exchanging:
    """A clustering on its way. Each method that gives tasks is followed by the one that takes them up."""

    url: str  # for the classes
    files: Files
    words: list[str]  # the files of the two tallies
    bigrams: list[str]
    settings: Settings
    start: WordClasses | None
    exchange: Exchange | None = None  # once the words are chosen, unless the classes are there
    counted: bool = False  # for the exchange as it is
    settled: bool = False

    @classmethod
    def begin(cls, job: ClusterJob) -> "Exchanging":
        """The two tallies have equally many blocks."""
        if job.url is None:
            raise CixingError(
                "on_workers needs counts in files. Give CountBigrams `inputs` and `work`."
            )
        files = Files(f"{job.url}.work", min(-(-len(job.bigrams) // _TO_A_BLOCK), _MOST_BLOCKS))
        words = [] if storage.exists(job.url) else job.words
        return cls(job.url, files, words, job.bigrams, job.settings, job.start)

    def words_to_choose(self) -> list[Task]:
        """The tasks for `choose_words`."""
        urls = enumerate(self.files.every("words") if self.words else ())
        least = self.settings.min_count
        return [Task(url, (self.words[n :: self.files.blocks], least, url)) for n, url in urls]

    def chosen(self, _: Outcome) -> "Exchanging":
        """Keep the vocabulary."""
        if not self.words:
            return self
        clustering = self._clustering(self.files.every("words"))
        clustering.announce()
        write_blocks(self.files.url("vocabulary"), [clustering.words])
        return replace(self, exchange=clustering.exchange())

    def bigrams_to_number(self) -> list[Task]:
        """The tasks for `number_bigrams`."""
        urls = enumerate(self.files.every("entries") if self.exchange else ())
        files = self.files
        return [Task(url, (files, self.bigrams[n :: files.blocks], url)) for n, url in urls]

    def bigrams_to_gather(self) -> list[Task]:
        """The tasks for `gather_bigrams`."""
        return self._tasks("neighbours", len(self.exchange.assigned)) if self.exchange else []

    def classes_to_count(self) -> list[Task]:
        """The tasks for `count_classes`."""
        if not self.exchange or self.counted:
            return []
        return self._tasks(f"counts-{self.exchange.passes}", self.exchange)

    def summed(self, _: Outcome) -> "Exchanging":
        """Add their counts up."""
        if not (exchange := self.exchange) or self.counted:
            return self
        between = np.zeros((exchange.classes + 2,) * 2, np.int64)
        for url in self.files.every(f"counts-{exchange.passes}"):
            between += _read_counts(url, exchange)
        _write_counts(self.files.url("between", exchange.passes), between)
        return replace(self, counted=True, settled=exchange.settled(between))

    def moves_to_propose(self) -> list[Task]:
        """The tasks for `propose_moves`."""
        if not self.exchange or self.settled:
            return []
        return self._tasks(f"proposals-{self.exchange.passes}", self.exchange)

    def applied(self, _: Outcome) -> "Exchanging":
        """End the pass."""
        if not (exchange := self.exchange) or self.settled:
            return self
        urls = self.files.every(f"proposals-{exchange.passes}")
        proposals = storage.each(lambda url: read_block(url, 0), urls)
        between = _read_counts(self.files.url("between", exchange.passes), exchange)
        return replace(self, exchange=exchange.applied(between, proposals), counted=False)

    def classes(self) -> pa.Table:
        """Keep the result, and delete all else."""
        if self.exchange and not storage.exists(self.url):
            clustering = self._clustering([self.files.url("vocabulary")])
            between = _read_counts(self.files.url("between", self.exchange.passes), self.exchange)
            paths = self.exchange.paths(between)
            write_blocks(self.url, [clustering.result(self.exchange.assigned, paths)])
        storage.clear(self.files.folder)
        return read_block(self.url, 0)

    def _clustering(self, urls: Sequence[str]) -> Clustering:
        return Clustering.of((read_block(url, 0) for url in urls), self.settings, self.start)

    def _tasks(self, kind: str, argument: object) -> list[Task]:
        urls = enumerate(self.files.every(kind))
        return [Task(url, (self.files, number, argument, url)) for number, url in urls]
