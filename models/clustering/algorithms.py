"""From merged counts to classes, by either algorithm."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.corpus.native.jit import Array
from cixing.corpus.native.threads import spread
from cixing.corpus.raw.shard import Shard
from cixing.corpus.raw.shard_reader import read_shard
from cixing.models.clustering.brown import brown, brown_paths
from cixing.models.clustering.classes import WordClasses
from cixing.models.clustering.exact_exchange import exact_exchange
from cixing.models.clustering.exchange import Exchange, in_rounds
from cixing.models.clustering.neighbours import Neighbours, Numbering
from cixing.models.counting.tally import column
from cixing.models.counting.words import frequent_words
from cixing.models.settings import Settings

log = logging.getLogger(__name__)

DEFAULT_CLASSES = 500
MOST_WORDS = 250_000
_BLOCKS = 16  # of words, for the threads of one process


def too_few_words(classes: int, words: str, min_count: int) -> CixingError:
    """The error for more classes than words."""
    return CixingError(
        f"--classes {classes}: the raw text has {words} different words that occur at least "
        f"{min_count} times. Ask for fewer classes, lower --min-count, or give more text."
    )


def require_enough_text(shards: Sequence[Shard], settings: Settings) -> None:
    """Refuse at once a number of classes that files of this size cannot hold words for."""
    needed = (settings.classes or 0) * settings.min_count
    if sum(shard.weight for shard in shards) < needed:  # so little that it is worth reading
        size = sum(batch.size for shard in shards for batch in read_shard(shard))
        if size < needed:
            most = f"at most {size // settings.min_count}"
            raise too_few_words(settings.classes or 0, most, settings.min_count)


@dataclass(frozen=True)
class Clustering:
    """The words that are to be clustered, and how."""

    words: pa.Table  # rows of the tally "words", the most frequent first
    classes: int
    start: Array | None  # earlier classes of those words
    settings: Settings

    @classmethod
    def of(
        cls, words: Iterable[pa.Table], settings: Settings, start: WordClasses | None = None
    ) -> "Clustering":
        """From the blocks of that tally."""
        vocabulary = frequent_words(words, settings.min_count, MOST_WORDS)
        size = len(vocabulary)
        count = settings.classes or (len(start.paths) if start else DEFAULT_CLASSES)
        if size < (settings.classes or 2):
            raise too_few_words(count, f"only {size}", settings.min_count)
        count = min(count, size)
        keys = column(vocabulary, "key")
        earlier = None if start is None else _carried_over(start.of(keys) - 1, count)
        return cls(vocabulary, count, earlier, settings)

    def announce(self) -> None:
        """Say what is about to be done."""
        log.info("Clustering %s words into %d classes.", f"{len(self.words):,}", self.classes)

    def exchange(self) -> Exchange:
        """Before the first pass."""
        return Exchange.begin(len(self.words), self.classes, self.start)

    def result(self, assigned: Array, paths: Sequence[str]) -> pa.Table:
        """The words, with each one's `class` and `path`."""
        return WordClasses(column(self.words, "key"), assigned, tuple(paths)).beside(self.words)

    def run(self, bigrams: Sequence[Callable[[], pa.Table]]) -> pa.Table:
        """The `result`, from this process. Each of `bigrams` gives a block of that tally."""
        self.announce()
        count = _BLOCKS if in_blocks(self.settings) else 1
        blocks = self._gathered(bigrams, count)
        if self.settings.clusters == "brown":
            return self.result(*brown(blocks[0], self.classes))
        if self.settings.paper:
            exchange = Exchange(exact_exchange(blocks[0], self.classes, self.start), self.classes)
            return self.result(exchange.assigned, brown_paths(exchange.count(blocks[0])))

        def do_round(exchange: Exchange, _: str) -> Exchange:
            return (
                exchange if exchange.is_settled else exchange.after(spread(exchange.work(), blocks))
            )

        return self.result(*in_rounds(self.exchange(), do_round).outcome())

    def _gathered(self, bigrams: Sequence[Callable[[], pa.Table]], count: int) -> list[Neighbours]:
        numbering = Numbering(column(self.words, "key"))
        dealt = spread(lambda read: dict(enumerate(numbering.entries(count, read()))), bigrams)

        def gather(first: int) -> Neighbours:
            entries = (shares.pop(first) for shares in dealt)
            return Neighbours.gather(entries, first, count, len(self.words))

        return spread(gather, range(count))


def in_blocks(settings: Settings) -> bool:
    """Whether the algorithm can work on blocks of words in parallel."""
    return settings.clusters == "exchange" and not settings.paper


def _carried_over(earlier: Array, count: int) -> Array:
    """Earlier classes renumbered to fill exactly `count`; -1 for words that must be placed anew."""
    earlier = np.where(earlier < count, earlier, -1)
    _, leaders = np.unique(earlier, return_index=True)
    spare = np.setdiff1d(np.arange(len(earlier)), leaders[earlier[leaders] >= 0])
    empty = np.setdiff1d(np.arange(count), earlier)
    earlier[spare[: len(empty)]] = empty  # frequent words found the classes that are missing
    return earlier
