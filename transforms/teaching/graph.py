"""The transforms that teach a student. Only commands use them."""

from collections.abc import Sequence
from typing import Any

import apache_beam as beam

from cixing.transforms.counting.graph import Count
from cixing.transforms.counting.packs import TextToCount
from cixing.transforms.stages import graph
from cixing.transforms.stages.graph import Stage
from cixing.transforms.stages.tasks import Task
from cixing.transforms.teaching.labels import label_block
from cixing.transforms.teaching.students import Distillation, choose_sentences, tag_lesson
from cixing.transforms.training.parts import build_part


class TrainStudents(beam.PTransform):
    """It follows the training of the single tagger, and leaves a part for each student."""

    def __init__(self, how: Distillation, text: TextToCount) -> None:
        super().__init__()
        self._how = how
        self._text = text

    def expand(self, recipes: Any) -> Any:
        how = self._how
        words = graph.step(recipes, "Words", how.word_counter) | Count("words", self._text)
        return (
            graph.step(words, "Sentences", how.sentence_counter)
            | Count("sentences", self._text)
            | Stage("Choosing sentences", how.choosing, choose_sentences)
            | Stage("Tagging with the ensemble", how.teaching, tag_lesson)
            | Stage("Training students", how.training, build_part)
        )


class LabelSentences(beam.PTransform):
    """`label_block` for each block in the file `sentences`, with a stem for each."""

    def __init__(self, teacher: str, sentences: str, stems: Sequence[str]) -> None:
        super().__init__()
        self._tasks = [
            Task.reporting(stem, (teacher, sentences, number, stem))
            for number, stem in enumerate(stems)
        ]

    def expand(self, pipeline: Any) -> Any:
        tasks = pipeline | graph.Begin(self._tasks)
        return tasks | Stage("Labelling with the teacher", list, label_block)
