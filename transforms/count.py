"""Raw text as counts of its words and bigrams, and the graph that all counts share."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import apache_beam as beam
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.storage.digests import bytes_digest
from cixing.models.counting.words import count_words
from cixing.models.model import PinnedModel
from cixing.models.request import Request
from cixing.models.text.alphabet import Alphabet, standard, verbatim
from cixing.models.text.characters import Characters
from cixing.models.text.sentences import given_words
from cixing.models.text.words import Words
from cixing.models.training.recipe import Recipe
from cixing.transforms import merging
from cixing.transforms.count_tables import count_tables
from cixing.transforms.counting import Countable, Counter, count_pack
from cixing.transforms.merging import Tallies
from cixing.transforms.stages import graph
from cixing.transforms.stages.stage import Stage
from cixing.transforms.tag import pin

_WORDS = Request(tags=False)


class Count(beam.PTransform):
    """From a `Counter` to its finished `Tallies`. Every job that counts files does so with this."""

    def __init__(self, what: str, text: Countable) -> None:
        super().__init__(f"Count {what}")
        self._what = what
        self._text = text

    def expand(self, counters: Any) -> Any:
        """Count each pack, then merge level by level."""
        text = self._text
        title = f"Counting {self._what}"
        tallies = counters | Stage(title, text.packs_to_count, count_pack, text.counted)
        levels = Tallies.of(text.work, (), text.raw.packs, text.most_bytes).levels
        for level in range(1, levels + 1):
            title = f"Merging {self._what}" + f", level {level}" * (levels > 1)
            plan = functools.partial(merging.blocks_to_merge, level)
            finish = functools.partial(merging.level_merged, level)
            tallies |= Stage(title, plan, merging.merge_block, finish)
        return tallies


def blocks_of(tallies: Tallies) -> Iterator[tuple[tuple[str, int], str]]:
    """The elements of a finished count."""
    for name in tallies.names:
        for number, url in enumerate(tallies.blocks(name)):
            yield (name, number), url


def portable(alphabet: Alphabet) -> tuple[Alphabet, str]:
    """An alphabet without the large tables that it has cached, and its digest."""
    bare = replace(alphabet)
    return bare, bytes_digest(b"".join(array.tobytes() for array in vars(bare).values()))


def tally_words(model: PinnedModel | Recipe, fold: bool, texts: pa.Array) -> Mapping[str, pa.Table]:
    """Segment raw text, and count its words and bigrams."""
    found = model.ready(_WORDS)[0].analyse(texts, _WORDS)
    codes = found.text.codes if fold else Characters.read(texts, verbatim()).codes
    return count_words(Words.cut(codes, found.words, found.sentence_words))


def tally_given_words(alphabet: Alphabet, texts: pa.Array) -> Mapping[str, pa.Table]:
    """The same for text that has spaces between its words."""
    text = Characters.read(texts, alphabet)
    sentences, words = given_words(text)
    return count_words(Words.cut(text.codes, words, words.searchsorted(sentences).astype("int32")))


def word_counter(fold: bool, model: Any) -> Counter:
    """What `CountBigrams` counts in files. Without a model, the words are given."""
    names = "words", "bigrams"
    if model is None:
        alphabet, key = portable(standard() if fold else verbatim())
        return Counter(names, functools.partial(tally_given_words, alphabet), key)
    pinned = pin(model, _WORDS)
    return Counter(names, functools.partial(tally_words, pinned, fold), [pinned.fingerprint, fold])


class CountBigrams(beam.PTransform):
    """Count words and bigrams, for `ClusterWords`.

    Given `inputs`, it counts files as `CountStrings` does, with the same arguments. It then follows
    `TrainSegmenter`, or the path of a model, and segments with that. At the start of a pipeline,
    `presegmented=True` counts words that are given.

    Without `inputs`, it counts the tables of `Segment` or `Tag`, in the runner's own shuffle.

    Each element is `((name, block), table)`, or has the URL of the table's Arrow file in `work`.
    The tally "words" has `key`, `count` and `word`, and "bigrams" has `count` with the keys `left`
    and `right`, where 0 is the edge of a sentence. The number of blocks grows with the corpus, not
    their size. With `fold`, words count as models see them: both scripts, both widths and all
    digits alike.
    """

    def __init__(
        self,
        inputs: Any = None,
        work: storage.PathLike | None = None,
        *,
        fold: bool = True,
        **reading: Any,
    ) -> None:
        super().__init__()
        if inputs is None and (work or reading):
            raise CixingError(
                "CountBigrams takes `work` and the options of reading only with files."
            )
        self._text = None if inputs is None else Countable.of(inputs, work, **reading)
        self._fold = fold

    def expand(self, before: Any) -> Any:
        """See `Count`."""
        graph.require_bounded(before, self)
        if self._text is None:
            return count_tables(before, self._fold)
        if isinstance(before, beam.PCollection) == self._text.raw.reading.segmented:
            raise CixingError(
                "CountBigrams needs either a model before it, or presegmented=True, to find words."
            )
        if isinstance(before, beam.PCollection):
            counters = graph.step(before, "Segmenter", word_counter, self._fold)
        else:
            counters = before | graph.Begin(word_counter(self._fold, None))
        blocks = counters | Count("words", self._text) | beam.FlatMap(blocks_of)
        blocks.text_bytes = sum(shard.weight for shard in self._text.raw.shards)  # for ClusterWords
        return blocks
