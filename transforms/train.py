"""A labelled corpus as a model: first its segmenter, then its members, which train in parallel.

What passes from one to the next is a `Recipe`, which names the parts that are finished. Their
folder holds any earlier model, whole, until `TrainMembers` commits the new one.
"""

import functools
from collections.abc import Sequence
from typing import Any

import apache_beam as beam

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.named import usual_dev
from cixing.corpus.labelled.reader import Labelling
from cixing.models.settings import Settings, is_paper
from cixing.models.store.folder import ModelFolder
from cixing.models.taggers.kinds import KINDS
from cixing.models.training import members as rounds
from cixing.models.training.recipe import Recipe
from cixing.models.training.sources import Source
from cixing.transforms import options, training
from cixing.transforms.checking import checked, listed
from cixing.transforms.stages import graph
from cixing.transforms.stages.stage import Stage


class TrainSegmenter(beam.PTransform):
    """Train the segmenter of the model `output`, by the options of `cixing train`.

    It follows `CountStrings`, or starts a pipeline and learns from `train` alone. The one element
    stands for the model so far: `CountBigrams` and `Segment` segment with it, and `TrainMembers`
    completes it.
    """

    @checked
    def __init__(
        self,
        train: options.Train,
        output: options.NewModel,
        *,
        dev: options.Dev = (),
        format: options.Format = None,
        encoding: options.Encoding = None,
        tagset: options.Tagset = None,
        segment_labels: options.SegmentLabels = "e-bies",
        preset: options.Preset = "default",
        seed: options.Seed = 0,
    ) -> None:
        super().__init__()
        labelling = Labelling(format, encoding, tagset)
        settings = Settings(segment_labels=segment_labels, paper=is_paper(preset), seed=seed)
        sources = Source.train_and_dev(
            listed(train), listed(dev) or usual_dev(listed(train)), labelling
        )
        self._recipe = Recipe.new(ModelFolder(output), *sources, settings)

    @classmethod
    def of(cls, recipe: Recipe) -> "TrainSegmenter":
        """The transform for a recipe that a command has made already."""
        transform = cls.__new__(cls)
        beam.PTransform.__init__(transform)
        transform._recipe = recipe
        return transform

    def expand(self, blocks: Any) -> Any:
        """One task, which reads all the counts."""
        graph.require_bounded(blocks, self)
        plan = functools.partial(training.segmenter_to_train, self._recipe)
        finish = functools.partial(training.with_segmenter, self._recipe)
        stage = Stage("Training the segmenter", plan, training.build_part, finish, alone=True)
        return graph.gather(blocks) | stage


class MemberRounds(beam.PTransform):
    """Train a recipe's members in two rounds; see `models/training/members.py`."""

    def expand(self, recipes: Any) -> Any:
        """The recipe passes through."""
        for title, planned in (
            ("Training members", rounds.first_round),
            ("Training further members", rounds.second_round),
        ):
            plan = functools.partial(training.members_to_train, planned)
            recipes |= Stage(title, plan, training.train_member)
        return recipes


@beam.typehints.with_output_types(str)
class TrainMembers(beam.PTransform):
    """Train taggers and parsers, by the options of `cixing train`, and commit the model.

    It follows `ClusterWords`, or `TrainSegmenter` for a model without word classes. `base` gives
    the segmenter and the labelled files: it is the output of `TrainSegmenter`, or the path of a
    model, in which case `output` must be another. With no `members`, the model only segments.
    The one element is the model's path, once it is whole; `Tag` and `TagCorpus` take it.
    """

    def __init__(
        self,
        base: "storage.PathLike | beam.PCollection[Any] | None" = None,
        output: storage.PathLike | None = None,
        *,
        members: Sequence[str] = ("crf",),
        bags: int = 1,
        preset: str = "default",
        cycles: int | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__()
        kinds = tuple(members.split(",") if isinstance(members, str) else members)
        if set(kinds) - KINDS.keys() or bags < 1:
            raise CixingError(
                f"TrainMembers needs members among {', '.join(KINDS)}, and at least one bag."
            )
        self._output = None if output is None else ModelFolder(output).model
        self._chosen = {
            "members": kinds,
            "bags": bags,
            "paper": is_paper(preset),
            "cycles": cycles,
            "seed": seed,
        }
        self._base: Any = base
        if not isinstance(base, beam.PCollection | None):
            if self._output in (None, storage.absolute(base)):
                raise CixingError("TrainMembers needs an output other than its base.")
            self._base = Recipe.of_model(storage.absolute(base))
            training.with_members(self._base, self._chosen)

    def expand(self, before: Any) -> Any:
        """Gather the segmenter and the classes, train the members, fit the vote and commit."""
        graph.require_bounded(before, self)
        base = self._base
        if isinstance(base, Recipe):
            base = before.pipeline | "Base" >> graph.Begin(base)
        given = graph.gather(before) if base is before else graph.gather(before, base)
        recipes = graph.step(given, "Prepare", training.prepare, self._output, self._chosen)
        journal = graph.supervision_of(before).journal
        return graph.step(recipes | MemberRounds(), "Commit", training.commit_model, journal)
