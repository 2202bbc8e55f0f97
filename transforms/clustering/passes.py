"""The steps of exchange clustering on many workers, for bigrams that one machine cannot hold.

They go through the rounds of an `Exchange` as `Clustering.run` does, with files in between.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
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

    def exchange(self, rounds: int) -> Exchange:
        """As it was after so many."""
        return Exchange.of_table(read_block(self.url("exchange", rounds), 0))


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


def gather_bigrams(files: Files, number: int, url: str) -> None:
    """Take a block's share of each of those files."""
    shares = (read_blocks(source, number, files.blocks) for source in files.every("entries"))
    words = len(files.exchange(0).assigned)
    block = Neighbours.gather(itertools.chain.from_iterable(shares), number, files.blocks, words)
    write_blocks(url, [block.as_table()], compress=False)  # each round reads it


def do_share(files: Files, number: int, rounds: int, url: str) -> None:
    """A block's share of the round that follows so many."""
    block = Neighbours.of_table(
        read_block(files.url("neighbours", number), 0), number, files.blocks
    )
    write_blocks(url, [files.exchange(rounds).work()(block)])


@dataclass(frozen=True)
class Exchanging:
    """A clustering on its way. Each method that gives tasks is followed by the one that takes them up."""

    url: str  # for the classes
    files: Files
    words: list[str]  # the files of the two tallies
    bigrams: list[str]
    settings: Settings
    start: WordClasses | None
    is_over: bool  # so the stages that are left have no tasks
    rounds: int = 0

    @classmethod
    def begin(cls, job: ClusterJob) -> "Exchanging":
        if job.url is None:
            raise CixingError(
                "on_workers needs counts in files. Give CountBigrams `inputs` and `work`."
            )
        files = Files(f"{job.url}.work", min(-(-len(job.bigrams) // _TO_A_BLOCK), _MOST_BLOCKS))
        is_over = storage.exists(job.url)
        return cls(job.url, files, job.words, job.bigrams, job.settings, job.start, is_over)

    def words_to_choose(self) -> list[Task]:
        """The tasks for `choose_words`."""
        least = self.settings.min_count
        urls = self._urls("words")[: len(self.words)]
        return [Task(url, (self.words[n :: len(urls)], least, url)) for n, url in enumerate(urls)]

    def chosen(self, _: Outcome) -> "Exchanging":
        """Keep the vocabulary, and the exchange before its first round."""
        if self.is_over:
            return self
        clustering = self._clustering([task.receipt for task in self.words_to_choose()])
        clustering.announce()
        write_blocks(self.files.url("vocabulary"), [clustering.words])
        return self._with(clustering.exchange(), 0)

    def bigrams_to_number(self) -> list[Task]:
        """The tasks for `number_bigrams`."""
        files = self.files
        urls = enumerate(self._urls("entries"))
        return [Task(url, (files, self.bigrams[n :: files.blocks], url)) for n, url in urls]

    def bigrams_to_gather(self) -> list[Task]:
        """The tasks for `gather_bigrams`."""
        return [Task(url, (self.files, n, url)) for n, url in enumerate(self._urls("neighbours"))]

    def shares_to_do(self) -> list[Task]:
        """The tasks for `do_share`."""
        urls = enumerate(self._urls(f"shares-{self.rounds}"))
        return [Task(url, (self.files, n, self.rounds, url)) for n, url in urls]

    def after_round(self, _: Outcome) -> "Exchanging":
        if self.is_over:
            return self
        shares = (read_block(task.receipt, 0) for task in self.shares_to_do())
        return self._with(self.files.exchange(self.rounds).after(shares), self.rounds + 1)

    def classes(self) -> pa.Table:
        """Keep the result, and delete all else."""
        if not storage.exists(self.url):
            clustering = self._clustering([self.files.url("vocabulary")])
            write_blocks(self.url, [clustering.result(*self.files.exchange(self.rounds).outcome())])
        storage.clear(self.files.folder)
        return read_block(self.url, 0)

    def _urls(self, kind: str) -> list[str]:
        return [] if self.is_over else self.files.every(kind)

    def _with(self, exchange: Exchange, rounds: int) -> "Exchanging":
        write_blocks(self.files.url("exchange", rounds), [exchange.as_table()])
        return replace(self, rounds=rounds, is_over=exchange.is_settled)

    def _clustering(self, urls: Sequence[str]) -> Clustering:
        return Clustering.of((read_block(url, 0) for url in urls), self.settings, self.start)
