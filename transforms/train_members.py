"""Word classes and a labelled corpus as an ensemble, whose members train in parallel."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import apache_beam as beam
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Labelling
from cixing.models.clustering.classes import WordClasses
from cixing.models.counting.tally import column
from cixing.models.settings import Settings, is_paper
from cixing.models.store.folder import ModelFolder
from cixing.models.store.loading import open_analyser
from cixing.models.store.manifest import Manifest
from cixing.models.taggers.kinds import KINDS
from cixing.models.training import members as rounds
from cixing.models.training.assembly import describe
from cixing.models.training.members import PlannedMember
from cixing.models.training.recipe import Recipe, store_classes
from cixing.models.training.sources import source_of
from cixing.models.training.steps import build_member
from cixing.transforms import metrics


def _prepare(table: pa.Table, base: str, recipe: Recipe) -> Recipe:
    """Put the base's vocabulary and segmenter, and the classes, into the new model's folder."""
    folder, analyser = ModelFolder(recipe.model), open_analyser(base)
    folder.store(recipe.vocabulary, analyser.vocabulary)
    folder.store(str(recipe.segmenter), analyser.segmenter)
    paths = dict(zip(table["class"].to_pylist(), table["path"].to_pylist(), strict=True))
    every = tuple(paths.get(number, "") for number in range(max(paths, default=-1) + 1))
    classes = WordClasses(column(table, "key"), column(table, "class"), every)
    return replace(recipe, classes=store_classes(folder, classes))


def train_member(member: PlannedMember) -> str:
    """Train one member, unless an earlier attempt did."""
    if not ModelFolder(member.recipe.model).has(member.part):
        member.recipe.build(member.part, build_member, member.id)
        metrics.count({"members": 1})
    return member.part


def _commit(recipe: Recipe, segmenter_kind: str, *_: object) -> str:
    segmenter = segmenter_kind, str(recipe.segmenter)
    with ModelFolder(recipe.model).locked() as commit:
        commit(describe(recipe, segmenter, rounds.all_members(recipe), {}))
    return recipe.model


@beam.ptransform_fn
def _train(planned: Any) -> Any:
    return planned | beam.Reshuffle() | beam.Map(train_member)


@beam.typehints.with_input_types(pa.Table)
@beam.typehints.with_output_types(str)
class TrainMembers(beam.PTransform):
    """Train taggers and parsers with the classes of `ClusterWords`, by the options of `cixing train`.

    `base` is a model that gives the segmenter, and whose labelled files the members learn from.
    The one element is the path `output`, once a whole model is there; `Tag` takes it.
    """

    def __init__(
        self,
        base: storage.PathLike,
        output: storage.PathLike,
        *,
        members: Sequence[str] = ("crf",),
        bags: int = 1,
        preset: str = "default",
        cycles: int | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__()
        self._base, folder = storage.absolute(base), ModelFolder(os.fspath(output))
        kinds = tuple(members.split(",") if isinstance(members, str) else members)
        if not kinds or set(kinds) - KINDS.keys() or bags < 1 or folder.model == self._base:
            raise CixingError(
                f"TrainMembers needs members among {', '.join(KINDS)}, at least one bag, and an "
                "output other than its base."
            )
        stored = Manifest.read(self._base)
        train = source_of(stored, "train", (), Labelling())
        dev = source_of(stored, "dev", (), Labelling()) if stored.data["dev"] else None
        if train.digest != stored.data["train"]["digest"]:
            raise CixingError(
                f"{train.files[0]} has changed since {base} was trained. Train it again."
            )
        chosen: dict[str, Any] = {
            "members": kinds,
            "bags": bags,
            "paper": is_paper(preset),
            "cycles": cycles,
            "seed": seed,
        }
        settings = Settings(**stored.settings | chosen)
        for kind in kinds:
            KINDS[kind].check(train.read().having("tags"), settings)
        self._segmenter_kind = stored.segmenter[0]
        self._recipe = Recipe(
            folder.model, train, dev, settings, stored.vocabulary, stored.segmenter[1]
        )

    def expand(self, classes: Any) -> Any:
        """Train the members in two rounds, each waiting for the one before, then fit the vote."""
        recipe = classes | beam.Map(_prepare, self._base, self._recipe)
        first = recipe | beam.FlatMap(rounds.first_round) | "First round" >> _train()
        waiting = beam.FlatMap(lambda own, _: rounds.second_round(own), beam.pvalue.AsList(first))
        second = recipe | waiting | "Second round" >> _train()
        return recipe | beam.Map(
            _commit, self._segmenter_kind, beam.pvalue.AsList(second), beam.pvalue.AsList(first)
        )
