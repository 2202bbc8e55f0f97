"""`CountBigrams` for tables, which have no place in storage: their counts go through the shuffle."""

from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam
import numpy as np
import pyarrow as pa

from cixing.models.counting.tally import merge, partition
from cixing.models.counting.words import count_words
from cixing.models.text.alphabet import standard, verbatim
from cixing.models.text.words import Words
from cixing.transforms.stages import graph

BLOCK_ROWS = 1_000_000  # before merging; a block is then at most some 40 MB

Block = tuple[tuple[str, int], pa.Table]  # a tally's name and the block's number, and its rows


def count_bigrams(rows: pa.Table, fold: bool) -> Iterable[tuple[str, pa.Table]]:
    """The tallies "words" and "bigrams" of a table's column `words`."""
    words = Words.read(rows["words"].combine_chunks(), standard() if fold else verbatim())
    graph.count({"counted_words": len(words.ids)})
    return count_words(words).items()


def _blocks(named: tuple[str, pa.Table], rows: int) -> Iterator[Block]:
    name, tally = named
    for number, block in enumerate(partition(tally, min(1 + rows // BLOCK_ROWS, 1 << 16), 1)):
        yield (name, number), block.take(np.arange(len(block)))  # a slice pickles whole


class MergeTallies(beam.CombineFn):
    """Adds up blocks. An accumulator is a list of them, which is merged whenever it doubles."""

    def create_accumulator(self) -> list[pa.Table]:
        return []

    def add_input(self, held: list[pa.Table], block: pa.Table) -> list[pa.Table]:
        held.append(block)
        return self.compact(held) if sum(map(len, held)) > 2 * len(held[0]) else held

    def merge_accumulators(self, accumulators: Iterable[list[pa.Table]]) -> list[pa.Table]:
        held = self.create_accumulator()
        for block in (block for blocks in accumulators for block in blocks):
            held = self.add_input(held, block)
        return held

    def compact(self, held: list[pa.Table]) -> list[pa.Table]:
        """The same counts in one block."""
        return [merge(held)] if len(held) > 1 else held

    def extract_output(self, held: list[pa.Table]) -> pa.Table:
        return self.compact(held)[0]


def count_tables(rows: Any, fold: bool) -> Any:
    """Count each table, split the counts by their keys, and add up each block."""
    tallies = rows | beam.FlatMap(count_bigrams, fold)
    size = tallies | "Sizes" >> beam.MapTuple(lambda _, t: len(t)) | beam.CombineGlobally(sum)
    blocks = tallies | beam.FlatMap(_blocks, beam.pvalue.AsSingleton(size))
    return blocks | beam.CombinePerKey(MergeTallies())
