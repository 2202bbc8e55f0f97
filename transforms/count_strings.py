"""Raw text as counts of its character strings."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import apache_beam as beam
import numpy as np
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.raw.intake import Intake
from cixing.corpus.raw.planning import Pack, pack_weight
from cixing.models.counting import sampling
from cixing.models.counting.strings import count_strings
from cixing.models.segmentation.statistics import worth_keeping
from cixing.models.text.alphabet import Alphabet, standard
from cixing.models.text.characters import Characters
from cixing.transforms.count import Count, blocks_of, portable
from cixing.transforms.counting import Countable, Counter
from cixing.transforms.stages import graph
from cixing.transforms.stages.stage import Stage
from cixing.transforms.stages.tasks import Outcome, Report, Task

SAMPLE_BYTES = 128 << 20  # of UTF-8: some 45 million characters


def measure_pack(pack: Pack) -> Report:
    """How much of a pack each level of the sample has."""
    sizes = np.zeros(sampling.LEVELS, np.int64)
    for documents in Intake(pack, None):
        sizes += sampling.sizes_by_level(documents["text"].combine_chunks())
    return {"sizes": sizes.tolist()}


def tally_strings(alphabet: Alphabet, level: int, texts: pa.Array) -> Mapping[str, pa.Table]:
    """Count the character strings in the sample's lines."""
    return count_strings(Characters.read(sampling.sample(texts, level), alphabet), alphabet)


def _counter(text: Countable, level: int = 0) -> Counter:
    """The level follows from the text and the size of the sample, so the key needs only that."""
    alphabet, key = portable(standard())
    count = functools.partial(tally_strings, alphabet, level)
    return Counter(("strings",), count, [key, text.most_bytes], worth_keeping)


def _packs_to_measure(text: Countable, counter: Counter) -> list[Task]:
    folder = f"{text.tallies(counter).folder}/measured"
    numbered = enumerate(text.raw.packs)
    return [Task.reporting(f"{folder}/{n}", (pack,), pack_weight(pack)) for n, pack in numbered]


def _measured(text: Countable, _: Counter, outcome: Outcome) -> Counter:
    assert text.most_bytes is not None
    sizes = np.sum([report["sizes"] for report in outcome.reports], axis=0)
    return _counter(text, sampling.lowest_level(sizes, text.most_bytes))


class CountStrings(beam.PTransform):
    """Count the short character strings of some files, for `TrainSegmenter`.

    It takes the options of `ReadCorpus`. `work` is a folder that all workers share. Counts are
    spilt there, so memory is bounded, and a pipeline that is run again skips what is done. Delete
    the folder when you like. Each element is `(("strings", block), the URL of an Arrow file)`, which
    has the strings that a segmenter could use.

    Of more than 128 MiB of text, it counts a sample of that size, unless it is to be `exact`.
    """

    def __init__(
        self,
        inputs: Any,
        work: storage.PathLike | None = None,
        *,
        exact: bool = False,
        **reading: Any,
    ) -> None:
        super().__init__()
        text = Countable.of(inputs, work, **reading)
        self._text = replace(text, most_bytes=None if exact else SAMPLE_BYTES)

    @property
    def name(self) -> str:
        """The same for all counts that give the same tally."""
        return self._text.name(_counter(self._text))

    def expand(self, pipeline: Any) -> Any:
        """Find the sample's level, then see `Count`."""
        text = self._text
        counters = pipeline | graph.Begin(_counter(text))
        if text.most_bytes is not None:
            plan = functools.partial(_packs_to_measure, text)
            finish = functools.partial(_measured, text)
            counters |= Stage("Measuring the text", plan, measure_pack, finish)
        return counters | Count("strings", text) | beam.FlatMap(blocks_of)
