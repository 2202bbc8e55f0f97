"""The steps of `TrainSegmenter` and `TrainMembers`, which build and commit a model's parts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.models.clustering.classes import WordClasses
from cixing.models.settings import Settings
from cixing.models.store import parts
from cixing.models.store.folder import ModelFolder
from cixing.models.store.manifest import part_folder
from cixing.models.taggers.kinds import KINDS
from cixing.models.training import steps
from cixing.models.training.assembly import describe
from cixing.models.training.members import PlannedMember, all_members
from cixing.models.training.recipe import Recipe, store_classes
from cixing.transforms.options.training import MemberTraining
from cixing.transforms.stages.journal import Journal, committing
from cixing.transforms.stages.tasks import Outcome, Report, Task


def receipt(recipe: Recipe, part: str) -> str:
    """The file that a part has once it is whole."""
    return parts.marker(part_folder(recipe.model, part))


def build_part(recipe: Recipe, part: str, step: Callable[..., Any], *arguments: Any) -> None:
    """Store `step(recipe, *arguments)` as a part."""
    built = step(recipe, *arguments)
    parts.save_part(
        part_folder(recipe.model, part), built, recipe.settings.compact, quickly=bool(recipe.base)
    )


@dataclass(frozen=True)
class SegmenterJob:
    """A recipe, and the counts of strings that its segmenter is to learn from."""

    recipe: Recipe
    counts: list[str]  # files
    part: str

    @classmethod
    def of(cls, recipe: Recipe, blocks: Iterable[Any]) -> "SegmenterJob":
        """From the elements of `CountStrings`, if there are any."""
        blocks = list(blocks)
        if not all(isinstance(block, tuple) and block[0][0] == "strings" for block in blocks):
            raise CixingError("TrainSegmenter follows CountStrings, or starts a pipeline.")
        urls = [url for _, url in sorted(blocks)]
        if urls and recipe.base:
            raise CixingError(
                "an adapted model learns from raw text by LearnWords. Drop CountStrings."
            )
        count_names = {url.split("/")[-3] for url in urls}
        if len(count_names) > 1:
            raise CixingError("TrainSegmenter takes one count. Give all files to one CountStrings.")
        return cls(recipe, urls, recipe.segmenter_name(min(count_names, default=None)))

    def tasks(self) -> list[Task]:
        """The one for `build_part`."""
        self.recipe.store_vocabulary()
        arguments = self.recipe, self.part, steps.build_segmenter, self.counts
        return [Task(receipt(self.recipe, self.part), arguments)]

    def finished(self, _: Outcome) -> Recipe:
        return replace(self.recipe, segmenter=self.part)


def with_members(recipe: Recipe, options: MemberTraining) -> Recipe:
    """The recipe with these options. Members that cannot learn from its corpus are refused."""
    settings = options.applied_to(recipe.settings)
    tagged = recipe.train.read().having("tags")
    if settings.members and not (tagged.sentences or recipe.base):
        raise CixingError(f"{recipe.train.files[0]} has words but no tags. Train with members=().")
    for kind in settings.members:
        KINDS[kind].check(tagged, settings)
    return replace(recipe, settings=settings)


def prepare(output: str | None, options: MemberTraining, gathered: Iterable[Any]) -> Recipe:
    """The recipe for the members, from one so far and perhaps a table of classes."""
    elements = list(gathered)
    recipes = [element for element in elements if isinstance(element, Recipe)]
    tables = [element for element in elements if isinstance(element, pa.Table)]
    if len(recipes) != 1 or len(tables) > 1 or len(recipes) + len(tables) < len(elements):
        raise CixingError("TrainMembers needs one `base`, and at most one table of ClusterWords.")
    recipe = with_members(recipes[0], options)
    folder = ModelFolder(output or recipe.model)
    if folder.model != recipe.model:
        folder.copy(recipe.model, [recipe.vocabulary, str(recipe.segmenter)])
        recipe = replace(recipe, model=folder.model)
    classes = WordClasses.of_table(tables[0]) if tables else None
    if base := recipe.adapted:
        if classes:
            raise CixingError("an adapted model keeps its base's classes. Drop ClusterWords.")
        classes = base.classes
    if classes is None:
        return recipe
    return replace(recipe, classes=store_classes(folder, classes, recipe.settings.compact))


def with_origins(
    settings: Settings,
    record: Mapping[str, Any],
    classes: str | None,
    rival: float | None,
    recipe: Recipe,
) -> Recipe:
    """The recipe with what a command knows of how it came about, and with any classes at hand."""
    return replace(recipe, settings=settings, record=record, classes=classes, rival=rival)


def members_to_train(
    planned: Callable[[Recipe], Sequence[PlannedMember]], recipe: Recipe
) -> list[Task]:
    """The tasks of one round."""
    return [Task(receipt(recipe, each.part), (each,), each.effort) for each in planned(recipe)]


def train_member(member: PlannedMember) -> Report:
    """Train one member on its bag."""
    build_part(member.recipe, member.part, steps.build_member, member.id, member.begun)
    return {"counts": {"members": 1}}


def commit_model(journal: Journal | None, recipe: Recipe) -> str:
    """Fit the vote, score the development data, and make this the folder's model."""
    manifest = describe(recipe, all_members(recipe))
    with committing(recipe.model, journal):
        ModelFolder(recipe.model).commit(manifest)
    return recipe.model
