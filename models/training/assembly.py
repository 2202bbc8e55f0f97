"""From finished parts to a manifest: fitting the vote, and scoring the development data."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.storage.digests import digest
from cixing.corpus.urls import public
from cixing.models.ensemble.panels import Ensemble, fit_vote
from cixing.models.evaluation import metrics
from cixing.models.store import manifest, parts
from cixing.models.store.loading import assemble
from cixing.models.store.manifest import Manifest, part_folder
from cixing.models.training.members import PlannedMember
from cixing.models.training.recipe import Recipe, training_set

_GREAT_FALL = 5  # points of F


def describe(
    recipe: Recipe, members: Sequence[PlannedMember], spare: Sequence[str] = ()
) -> Manifest:
    """The manifest of a model whose parts are finished.

    `spare` parts are kept although the model may not use them, so that a re-run finds them.
    """
    kind = recipe.settings.segmenter
    joint = (member.part for member in members if member.id.kind == kind)
    segmenter = kind, str(recipe.segmenter) if kind == recipe.segmenter_kind else next(joint)
    names = [recipe.vocabulary, recipe.segmenter, segmenter[1], recipe.classes, *spare]
    names += [member.part for member in members]
    paths = not recipe.settings.compact  # such a model is for handing on
    sources = {"train": recipe.train.record(paths), "dev": recipe.dev and recipe.dev.record(paths)}
    if recipe.lists:
        sources["lists"] = {"digest": recipe.lists.digest}
    settings = asdict(recipe.settings).items()
    draft = Manifest(
        vocabulary=recipe.vocabulary,
        segmenter=segmenter,
        classes=recipe.classes,
        members=[(*member.id, member.part) for member in members],
        vote={"majority": False},
        checksums={name: parts.checksum(part_folder(recipe.model, name)) for name in names if name},
        settings={
            key: public(value) if isinstance(value, str) else value for key, value in settings
        },
        data={**sources, **recipe.record},
    )
    if storage.exists(f"{recipe.model}/{manifest.NAME}"):
        earlier = Manifest.read(recipe.model)
        if _origin(earlier) == _origin(draft):
            return earlier
    analyser = assemble(recipe.model, draft)
    loaded = analyser.ensemble.members
    dev = training_set(recipe).dev if loaded else None
    vote = fit_vote(loaded, dev, recipe.settings)
    if dev is None and recipe.adapted and recipe.adapted.ensemble.members:
        vote = recipe.adapted.ensemble.vote  # which keeps its calibration
    analyser = replace(analyser, ensemble=Ensemble(loaded, vote))
    scores = metrics.evaluate(analyser, recipe.dev.read()) if recipe.dev else {}
    _require_no_great_fall(recipe, headline(scores))
    return replace(draft, vote=asdict(vote), scores=scores)


def headline(scores: Mapping[str, Any]) -> float | None:
    """The one figure by which two models are compared: the F of words and tags together."""
    return (scores.get("joint") or {}).get("f")


def _require_no_great_fall(recipe: Recipe, score: float | None) -> None:
    if score is not None and recipe.rival is not None and score < recipe.rival - _GREAT_FALL:
        raise CixingError(
            f"the new model scores {score:.2f} for words and tags on --dev, and the one in "
            f"{recipe.model} scores {recipe.rival:.2f}, so that one stays. Check the training "
            "data, or pass --force."
        )


def _origin(model: Manifest) -> str:
    return digest(model.members, model.checksums, model.settings, model.data)
