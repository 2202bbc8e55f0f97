"""A labelled corpus as a model: first its segmenter, then its members, which train in parallel.

What passes from one to the next is a `Recipe`, which names the parts that are finished. Their
folder holds any earlier model, whole, until `TrainMembers` commits the new one.
"""

import functools
from typing import Annotated, Any

import apache_beam as beam

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.named import usual_dev
from cixing.models.model import PinnedModel
from cixing.models.settings import Settings
from cixing.models.store.folder import ModelFolder
from cixing.models.training import members as rounds
from cixing.models.training.recipe import Recipe
from cixing.models.training.sources import Lists, Source
from cixing.transforms.options.expanding import takes_options
from cixing.transforms.options.flags import Flag
from cixing.transforms.options.reading import Labelled
from cixing.transforms.options.training import (
    Dev,
    MemberTraining,
    NewModel,
    SegmenterTraining,
    Train,
)
from cixing.transforms.stages import graph
from cixing.transforms.stages.graph import Stage
from cixing.transforms.stages.pipeline_graph import context_of
from cixing.transforms.training import parts
from cixing.transforms.training.parts import SegmenterJob

_Path = Annotated[str | None, Flag("A path or URL.")]


class TrainSegmenter(beam.PTransform):
    """Train the segmenter of the model `output`, by the options of `cixing train`.

    It follows `CountStrings`, or starts a pipeline and learns from `train` alone. The one element
    stands for the model so far: `CountBigrams` and `Segment` segment with it, and `TrainMembers`
    completes it.

    `adapt` is a model whose weights to go on from, as `cixing adapt` does; `train` then has the
    corrections. For a student, `lessons` is the file of a teacher's labels that `cixing distill`
    makes, and `strings_from` a model whose statistics of strings serve again.
    """

    @takes_options
    def __init__(
        self,
        train: Train,
        output: NewModel,
        *,
        dev: Dev = (),
        labelled: Labelled,
        training: SegmenterTraining,
        adapt: _Path = None,
        lessons: _Path = None,
        strings_from: _Path = None,
    ) -> None:
        super().__init__()
        self.recipe = Recipe.new(
            ModelFolder(output),
            *Source.train_and_dev(train, dev or usual_dev(train), labelled.labelling),
            training.applied_to(Settings()),
            base=PinnedModel.of(adapt) if adapt else None,
            lessons=storage.absolute(lessons) if lessons else None,
            strings=PinnedModel.of(strings_from) if strings_from else None,
            lists=Lists.find(training.word_list),
        )

    def expand(self, blocks: Any) -> Any:
        graph.require_bounded(blocks, self)
        jobs = graph.step(graph.gather(blocks), "Counts", SegmenterJob.of, self.recipe)
        return jobs | Stage(
            "Training the segmenter", SegmenterJob.tasks, parts.build_part, SegmenterJob.finished
        )


class MemberRounds(beam.PTransform):
    """Train a recipe's members in two rounds; see `models/training/members.py`."""

    def expand(self, recipes: Any) -> Any:
        for title, planned in (
            ("Training members", rounds.first_round),
            ("Training further members", rounds.second_round),
        ):
            plan = functools.partial(parts.members_to_train, planned)
            recipes |= Stage(title, plan, parts.train_member)
        return recipes


@beam.typehints.with_output_types(str)
class TrainMembers(beam.PTransform):
    """Train taggers and parsers, by the options of `cixing train`, and commit the model.

    It follows `ClusterWords`, or `TrainSegmenter` for a model without word classes. `base` gives
    the segmenter and the labelled files, and the preset and the seed unless others are named. It is
    the output of `TrainSegmenter`, or the path of a model, in which case `output` must be another.
    With no `members`, the model only segments. The one element is the model's path, once it is
    whole; `Tag` and `TagCorpus` take it.
    """

    @takes_options
    def __init__(self, base: Any = None, output: _Path = None, *, training: MemberTraining) -> None:
        super().__init__()
        self._output = None if output is None else ModelFolder(output).model
        self._training = training
        self._base = base
        if not isinstance(base, beam.PCollection | None):
            if self._output in (None, storage.absolute(base)):
                raise CixingError("TrainMembers needs an output other than its base.")
            self._base = Recipe.of_model(storage.absolute(base))
            parts.with_members(self._base, training)

    def expand(self, before: Any) -> Any:
        graph.require_bounded(before, self)
        base = self._base
        if isinstance(base, Recipe):
            base = before.pipeline | "Base" >> graph.Begin(base)
        gathered = graph.gather(before) if base is before else graph.gather(before, base)
        recipes = graph.step(gathered, "Prepare", parts.prepare, self._output, self._training)
        journal = context_of(before.pipeline).journal
        return graph.commit(recipes | MemberRounds(), parts.commit_model, journal)
