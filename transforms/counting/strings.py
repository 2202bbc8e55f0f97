"""Counting character strings, in a sample whose size is found by measuring the text first."""

import functools
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from cixing.corpus.raw.pack_reader import PackReader
from cixing.corpus.raw.planning import Pack, pack_weight
from cixing.models.counting import sampling
from cixing.models.counting.strings import count_strings
from cixing.models.segmentation.statistics import worth_keeping
from cixing.models.text.alphabet import Alphabet, standard
from cixing.models.text.characters import Characters
from cixing.transforms.counting.packs import Counter, TextToCount, portable
from cixing.transforms.stages.tasks import Outcome, Report, Task

SAMPLE_BYTES = 128 << 20  # of UTF-8: some 45 million characters


def measure_pack(pack: Pack) -> Report:
    """How much of a pack each level of the sample has."""
    sizes = np.zeros(sampling.LEVELS, np.int64)
    for documents in PackReader(pack, None):
        sizes += sampling.sizes_by_level(documents["text"].combine_chunks())
    return {"sizes": sizes.tolist()}


def tally_strings(alphabet: Alphabet, level: int, texts: pa.Array) -> Mapping[str, pa.Table]:
    """Count the character strings in the sample's lines."""
    return count_strings(Characters.read(sampling.sample(texts, level), alphabet), alphabet)


def string_counter(text: TextToCount, level: int = 0) -> Counter:
    """The level follows from the text and the size of the sample, so the key needs only that."""
    alphabet, key = portable(standard())
    count = functools.partial(tally_strings, alphabet, level)
    return Counter(("strings",), count, [key, text.most_bytes], worth_keeping)


def packs_to_measure(text: TextToCount, counter: Counter) -> list[Task]:
    folder = f"{text.tallies(counter).folder}/measured"
    numbered = enumerate(text.raw.packs)
    return [Task.reporting(f"{folder}/{n}", (pack,), pack_weight(pack)) for n, pack in numbered]


def level_of(text: TextToCount, measured: Outcome) -> int:
    """That from which the sample is small enough."""
    assert text.most_bytes is not None
    sizes = np.sum([report["sizes"] for report in measured.reports], axis=0)
    return sampling.lowest_level(sizes, text.most_bytes)


def measured(text: TextToCount, _: Counter, outcome: Outcome) -> Counter:
    return string_counter(text, level_of(text, outcome))
