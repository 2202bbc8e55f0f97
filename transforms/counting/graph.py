"""`CountStrings` and `CountBigrams`, and the graph that all counts of files share."""

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import apache_beam as beam

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.transforms.counting import merging, strings
from cixing.transforms.counting.merging import Tallies
from cixing.transforms.counting.packs import TextToCount, count_pack
from cixing.transforms.counting.tables_graph import count_tables
from cixing.transforms.counting.words import word_counter
from cixing.transforms.options.expanding import takes_options
from cixing.transforms.options.flags import Flag
from cixing.transforms.options.reading import Cuts, Inputs, Presegmented, Reading
from cixing.transforms.stages import graph
from cixing.transforms.stages.graph import Stage

_Work = Annotated[str | None, Flag("A folder for the counts, which all workers share.")]


class Count(beam.PTransform):
    """From a `Counter` to its finished `Tallies`: count each pack, then merge level by level."""

    def __init__(self, what: str, text: TextToCount) -> None:
        super().__init__(f"Count {what}")
        self._what = what
        self._text = text

    def expand(self, counters: Any) -> Any:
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


def _blocks(tallies: Tallies) -> Iterator[tuple[tuple[str, int], str]]:
    for name in tallies.names:
        for number, url in enumerate(tallies.blocks(name)):
            yield (name, number), url


class CountStrings(beam.PTransform):
    """Count the short character strings of some files, for `TrainSegmenter`.

    It reads them as `ReadCorpus` does. `work` is a folder that all workers share. Counts are spilt
    there, so memory is bounded, and a pipeline that is run again skips what is done. Delete the
    folder when you like. Each element is `(("strings", block), the URL of an Arrow file)`, which
    has the strings that a segmenter could use.

    Of more than 128 MiB of text, it counts a sample of that size, unless it is to be `exact`.
    """

    @takes_options
    def __init__(
        self,
        inputs: Inputs,
        work: _Work = None,
        *,
        exact: bool = False,
        presegmented: Presegmented = False,
        reading: Reading,
    ) -> None:
        super().__init__()
        text = TextToCount.find(inputs, work, reading, presegmented)
        self._text = replace(text, most_bytes=None if exact else strings.SAMPLE_BYTES)

    @property
    def name(self) -> str:
        """The same for all counts that give the same tally."""
        return self._text.name(strings.string_counter(self._text))

    def expand(self, pipeline: Any) -> Any:
        text = self._text
        counters = pipeline | graph.Begin(strings.string_counter(text))
        if text.most_bytes is not None:
            plan = functools.partial(strings.packs_to_measure, text)
            finish = functools.partial(strings.measured, text)
            counters |= Stage("Measuring the text", plan, strings.measure_pack, finish)
        return counters | Count("strings", text) | beam.FlatMap(_blocks)


class CountBigrams(beam.PTransform):
    """Count words and bigrams, for `ClusterWords`.

    Given `inputs`, it counts files as `CountStrings` does, with the same arguments. It then follows
    `TrainSegmenter`, or the path of a model, and segments with that. At the start of a pipeline,
    `presegmented=True` counts words that are given. In the folder `cuts` it leaves a bit for each
    character, which spares a `TagCorpus` with the same segmenter and the same `cuts` its cutting.

    Without `inputs`, it counts the tables of `Segment` or `Tag`, in the runner's own shuffle.

    Each element is `((name, block), table)`, or has the URL of the table's Arrow file in `work`.
    The tally "words" has `key`, `count` and `word`, and "bigrams" has `count` with the keys `left`
    and `right`, where 0 is the edge of a sentence. The number of blocks grows with the corpus, not
    their size. With `fold`, words count as models see them: both scripts, both widths and all
    digits alike.
    """

    @takes_options
    def __init__(
        self,
        inputs: Inputs = (),
        work: _Work = None,
        *,
        fold: bool = True,
        cuts: Cuts = None,
        presegmented: Presegmented = False,
        reading: Reading,
    ) -> None:
        super().__init__()
        if not inputs and (work or presegmented or reading != Reading()):
            raise CixingError(
                "CountBigrams takes `work` and the options of reading only with files."
            )
        self.text = TextToCount.find(inputs, work, reading, presegmented) if inputs else None
        self.fold = fold
        self._cuts = cuts and storage.absolute(cuts)

    def expand(self, before: Any) -> Any:
        graph.require_bounded(before, self)
        if self.text is None:
            return count_tables(before, self.fold)
        follows_model = isinstance(before, beam.PCollection)
        if follows_model == self.text.raw.reading.segmented:
            raise CixingError(
                "CountBigrams needs either a model before it, or presegmented=True, to find words."
            )
        if follows_model:
            counters = graph.step(
                before, "Segmenter", functools.partial(word_counter, self.fold, cuts=self._cuts)
            )
        else:
            counters = before | graph.Begin(word_counter(self.fold, None))
        return counters | Count("words", self.text) | beam.FlatMap(_blocks)
