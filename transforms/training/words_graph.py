"""`LearnWords`."""

import functools
from dataclasses import replace
from typing import Any

import apache_beam as beam

from cixing.corpus.errors import CixingError
from cixing.models.model import PinnedModel
from cixing.models.store.built_in import DEFAULT_MODEL, folder_of
from cixing.models.store.folder import ModelFolder
from cixing.models.store.manifest import Manifest
from cixing.transforms.counting.graph import Count
from cixing.transforms.counting.packs import TextToCount
from cixing.transforms.counting.strings import measure_pack
from cixing.transforms.options.asking import Model
from cixing.transforms.options.expanding import takes_options
from cixing.transforms.options.reading import Inputs, Reading
from cixing.transforms.options.training import Compact, NewModel
from cixing.transforms.stages import graph
from cixing.transforms.stages.graph import Stage
from cixing.transforms.stages.pipeline_graph import context_of
from cixing.transforms.training import words
from cixing.transforms.training.graph import TrainSegmenter
from cixing.transforms.training.words import Learner


@beam.typehints.with_output_types(str)
class LearnWords(beam.PTransform):
    """Write the model `output`: `model`, with the words that it learns from some raw text.

    It starts a pipeline, and reads the files as `ReadCorpus` does. Of more than 48 MiB of text, it
    looks at a sample of that size. The one element is the new model's path, once it is whole; `Tag`
    and `TagCorpus` take it.

    If `model` was adapted to corrections, pass the `TrainSegmenter` that did so as `corrections`.
    They then decide how far the words are trusted.
    """

    @takes_options
    def __init__(
        self,
        inputs: Inputs,
        output: NewModel,
        model: Model = DEFAULT_MODEL,
        *,
        corrections: TrainSegmenter | None = None,
        compact: Compact = False,
        reading: Reading,
    ) -> None:
        super().__init__()
        base, folder = PinnedModel.of(model), ModelFolder(output)
        folder.require_other_than(base.url)
        source = folder_of(base.url)
        exclude = *reading.exclude, folder.model, source
        reading = replace(reading, exclude=exclude, rejected=reading.rejected or folder.rejected)
        text = TextToCount.find(inputs, folder.work, reading)
        self._text = replace(text, most_bytes=words.SAMPLE_BYTES)
        compact = compact or Manifest.read(source).is_compact
        recipe = corrections.recipe if corrections else None
        self._learner = Learner(base, folder.model, text.raw.digest, compact, recipe)
        if not self._learner.before.weighs:
            raise CixingError(
                f"{base.name} cuts with the lattice, which cannot learn words. Use `cixing adapt`, "
                "which first has it teach a CRF."
            )

    def expand(self, pipeline: Any) -> Any:
        plan = functools.partial(words.packs_to_measure, self._text)
        finish = functools.partial(words.measured, self._text)
        learners = pipeline | graph.Begin(self._learner)
        learners |= Stage("Measuring the text", plan, measure_pack, finish)
        learners |= "Words" >> _Build("candidates", self._text, "segmenter", "Choosing words")
        if words.settles_tags(self._learner.before):
            learners |= "Tags" >> _Build("tags", self._text, "tagger", "Settling their tags")
        return graph.commit(learners, words.commit_model, context_of(learners.pipeline).journal)


class _Build(beam.PTransform):
    """Count something in the text, and build a part of the model from that."""

    def __init__(self, what: str, text: TextToCount, part: str, title: str) -> None:
        super().__init__()
        self._what = what
        self._text = text
        self._part = part
        self._title = title

    def expand(self, learners: Any) -> Any:
        counter = Learner.tag_counter if self._what == "tags" else Learner.candidate_counter
        tallies = graph.step(learners, "Counter", counter) | Count(self._what, self._text)
        jobs = graph.step(graph.gather(learners, tallies), "Job", words.part_to_build, self._part)
        return jobs | Stage(self._title, words.building, words.build_part, words.built)
