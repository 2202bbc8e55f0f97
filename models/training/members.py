"""Which members a recipe asks for, and in which order they can be trained.

Where a kind searches for a setting on the development data, its first member does so, and the
others do not repeat the search. Meanwhile they train as far as any answer needs, and then go on.
"""

from dataclasses import replace
from typing import NamedTuple

from cixing.models.ensemble.bagging import SHARE, MemberId, member_ids
from cixing.models.store.folder import ModelFolder
from cixing.models.taggers.kinds import KINDS
from cixing.models.training.recipe import Recipe


class PlannedMember(NamedTuple):
    """A member, the recipe that it is trained by, and the part that is to hold it."""

    id: MemberId
    recipe: Recipe
    part: str
    begun: str | None = None  # the part that holds its training so far, if that was done

    @classmethod
    def of(cls, member: MemberId, recipe: Recipe) -> "PlannedMember":
        own = KINDS[member.kind].depends_on(recipe.settings)
        part = recipe.name(f"{member.kind}-{member.number}", recipe.classes, member.bagged, own)
        return cls(member, recipe, part)

    @property
    def effort(self) -> float:
        """Its training time beside that of a CRF."""
        return KINDS[self.id.kind].effort * (SHARE if self.id.bagged else 1)


def _ids(recipe: Recipe, kind: str) -> tuple[list[MemberId], list[MemberId]]:
    """Those of one kind that can start at once, and those that wait."""
    every = member_ids(kind, KINDS[kind].varies_by_seed, recipe.settings)
    searches = recipe.dev and KINDS[kind].searches(recipe.settings)
    return (every[:1], every[1:]) if searches else (every, [])


def _head_start(member: MemberId, recipe: Recipe) -> PlannedMember:
    certain = KINDS[member.kind].common_start(recipe.settings)
    return PlannedMember.of(member, replace(recipe, settings=certain))


def _independent(recipe: Recipe) -> list[PlannedMember]:
    ids = (member for kind in recipe.settings.members for member in _ids(recipe, kind)[0])
    return [PlannedMember.of(member, recipe) for member in ids]


def first_round(recipe: Recipe) -> list[PlannedMember]:
    """The members that wait for no other, and the others' start while a search is still to be done."""
    planned = _independent(recipe)
    for kind in recipe.settings.members:
        first, waiting = _ids(recipe, kind)
        if waiting and not ModelFolder(recipe.model).has(PlannedMember.of(first[0], recipe).part):
            planned += [_head_start(member, recipe) for member in waiting]
    return planned


def second_round(recipe: Recipe) -> list[PlannedMember]:
    """The others, once the first round is finished."""
    planned = []
    for kind in recipe.settings.members:
        first, waiting = _ids(recipe, kind)
        if waiting:
            searcher = recipe.load(PlannedMember.of(first[0], recipe).part, KINDS[kind])
            chosen = replace(recipe, settings=searcher.with_choice(recipe.settings))
            planned += [
                PlannedMember.of(member, chosen)._replace(begun=_head_start(member, recipe).part)
                for member in waiting
            ]
    return planned


def all_members(recipe: Recipe) -> list[PlannedMember]:
    """The members of the model, in the order of its manifest, once the first round is finished."""
    return _independent(recipe) + second_round(recipe)
