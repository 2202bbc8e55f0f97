"""The steps of `TrainSegmenter` and `TrainMembers`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.models.clustering.classes import WordClasses
from cixing.models.store import parts
from cixing.models.store.folder import ModelFolder
from cixing.models.store.manifest import part_folder
from cixing.models.taggers.kinds import KINDS
from cixing.models.training import steps
from cixing.models.training.assembly import describe
from cixing.models.training.members import PlannedMember, all_members
from cixing.models.training.recipe import Recipe, store_classes
from cixing.transforms.stages.journal import Journal, committing
from cixing.transforms.stages.tasks import Outcome, Report, Task


def receipt(recipe: Recipe, part: str) -> str:
    """The file that a part has once it is whole."""
    return parts.marker(part_folder(recipe.model, part))


def build_part(recipe: Recipe, part: str, step: Callable[..., Any], *arguments: Any) -> None:
    """Store `step(recipe, *arguments)` as a part."""
    built = step(recipe, *arguments)
    parts.save_part(part_folder(recipe.model, part), built, recipe.settings.compact)


def _strings(blocks: Iterable[Any]) -> tuple[list[str], str | None]:
    """The files of `CountStrings`, and the name of their count."""
    found = list(blocks)
    if not all(isinstance(b, tuple) and b[0][0] == "strings" for b in found):
        raise CixingError("TrainSegmenter follows CountStrings, or starts a pipeline.")
    urls = [url for _, url in sorted(found)]
    counts = sorted({url.split("/")[-3] for url in urls})
    if len(counts) > 1:
        raise CixingError("TrainSegmenter takes one count. Give all files to one CountStrings.")
    return urls, next(iter(counts), None)


def segmenter_to_train(recipe: Recipe, blocks: Iterable[Any]) -> list[Task]:
    """The task for `build_part`."""
    urls, count = _strings(blocks)
    recipe.store_vocabulary()
    part = recipe.segmenter_name(count)
    return [Task(receipt(recipe, part), (recipe, part, steps.build_segmenter, urls))]


def with_segmenter(recipe: Recipe, blocks: Iterable[Any], _: Outcome) -> Recipe:
    """The recipe once that is done."""
    return replace(recipe, segmenter=recipe.segmenter_name(_strings(blocks)[1]))


def with_members(recipe: Recipe, chosen: Mapping[str, Any]) -> Recipe:
    """The recipe with other settings. Members that cannot learn from its corpus are refused."""
    settings = replace(recipe.settings, **chosen)
    tagged = recipe.train.read().having("tags")
    if settings.members and not (tagged.sentences or recipe.base):
        raise CixingError(f"{recipe.train.files[0]} has words but no tags. Train with members=().")
    for kind in settings.members:
        KINDS[kind].check(tagged, settings)
    return replace(recipe, settings=settings)


def prepare(output: str | None, chosen: Mapping[str, Any], given: Iterable[Any]) -> Recipe:
    """The recipe for the members, from one so far and perhaps a table of classes."""
    found = list(given)
    recipes = [each for each in found if isinstance(each, Recipe)]
    tables = [each for each in found if isinstance(each, pa.Table)]
    if len(recipes) != 1 or len(tables) > 1 or len(recipes) + len(tables) < len(found):
        raise CixingError("TrainMembers needs one `base`, and at most one table of ClusterWords.")
    recipe = with_members(recipes[0], chosen)
    folder = ModelFolder(output or recipe.model)
    if folder.model != recipe.model:
        folder.copy(recipe.model, [recipe.vocabulary, str(recipe.segmenter)])
        recipe = replace(recipe, model=folder.model)
    if not tables:
        return recipe
    classes = WordClasses.of_table(tables[0])
    if base := recipe.adapted:
        classes = base.classes.extended(classes)
    return replace(recipe, classes=store_classes(folder, classes, recipe.settings.compact))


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
