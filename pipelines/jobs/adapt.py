"""The adapting job: from a model and corrected sentences to a new model."""

import logging
from dataclasses import asdict, replace
from typing import Any

import pyarrow.parquet as pq

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.urls import public
from cixing.models import load
from cixing.models.adaptation.parts import can_go_on
from cixing.models.analyser import Analyser
from cixing.models.clustering.classes import WordClasses
from cixing.models.evaluation import metrics
from cixing.models.model import PinnedModel
from cixing.models.request import Request
from cixing.models.settings import Settings
from cixing.models.store.folder import ModelFolder
from cixing.models.store.manifest import Manifest
from cixing.models.training.recipe import Recipe, part_name, store_classes
from cixing.models.training.sources import Source
from cixing.pipelines.jobs.lessons import Teaching
from cixing.pipelines.jobs.train import Inputs, train
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import ClusterWords, CountBigrams, CountStrings, TrainMembers, TrainSegmenter
from cixing.transforms.counting import Countable
from cixing.transforms.sampling import sample_lines

log = logging.getLogger(__name__)

_LABELLED = 1_500_000  # characters, for the student of a model whose weights cannot be adapted
_LEAST_RAW = 2000  # bytes: less text has no words to cluster


def adapt(model: str, inputs: Inputs, output: str, seed: int, runner: Runner) -> Manifest:
    """Write the model `output`. `inputs.train` has the corrections."""
    given, folder = PinnedModel.of(model), ModelFolder(output)
    if given.url == folder.model:
        raise CixingError(
            f"{given.url} holds the model, which would be lost. Choose another --output."
        )
    analyser = given.ready(Request(tags=False))[0]
    text = replace(inputs, outputs=(given.url,)).raw_text(folder)
    fixes, dev = Source.train_and_dev(inputs.train, inputs.dev, inputs.labelling)
    _review_tags(model, analyser, fixes.read())
    if not (can_go_on(analyser) or inputs.raw):
        raise CixingError(
            f"{public(model)} is not a single CRF, so it must first teach one. Add --raw, "
            "text for it to label."
        )
    tags = analyser.ensemble.members or fixes.read().having("tags").sentences
    settings = Settings(members=("crf",) if tags else (), seed=seed)
    with runner.holding(folder.model):
        base = given if can_go_on(analyser) else _student(given, analyser, text, runner)
        name = part_name("vocabulary", base.fingerprint, fixes.digest, asdict(fixes.labelling))
        record = {"raw": text.raw.digest, "adapted": given.fingerprint}
        recipe = Recipe(folder.model, fixes, dev, settings, name, base=base, record=record)
        recipe = replace(recipe, classes=store_classes(folder, analyser.classes))
        with runner.pipeline("Adapting") as pipeline:
            _compose(pipeline, recipe, text)
    adapted = Manifest.read(folder.model)
    if dev:
        _compare(metrics.evaluate(analyser, dev.read()), adapted.scores)
    return adapted


def _compose(pipeline: Any, recipe: Recipe, text: Countable) -> None:
    strings = pipeline | CountStrings(text) if text.raw.shards else pipeline
    segmenter = classes = strings | TrainSegmenter.of(recipe)
    if recipe.settings.members and sum(shard.weight for shard in text.raw.shards) >= _LEAST_RAW:
        start = recipe.load(recipe.classes, WordClasses) if recipe.classes else None
        classes = segmenter | CountBigrams(text) | ClusterWords(warm_start=start)
    classes | TrainMembers(segmenter, members=recipe.settings.members, seed=recipe.settings.seed)


def _student(
    model: PinnedModel, analyser: Analyser, text: Countable, runner: Runner
) -> PinnedModel:
    """A single CRF that has learnt from the model's labels on the raw text."""
    log.info("Labelling raw text, to teach a single CRF.")
    teacher = load(model.url)
    rows = (teacher.tag if teacher.tags else teacher.segment)(sample_lines(text.raw, _LABELLED))
    with storage.writing(url := f"{text.work}/labelled.parquet") as file:
        pq.write_table(rows, file)
    train(
        Inputs([url]),
        student := f"{text.work}/student",
        Settings(),
        runner,
        Teaching(base=analyser),
    )
    return PinnedModel.of(student)


def _review_tags(model: str, base: Analyser, fixes: Corpus) -> None:
    """A new tag may be a slip of the finger."""
    new = fixes.tags.filter(base.vocabulary.number(fixes.tags) < 0)
    if base.vocabulary.tags and len(new):
        counts = sorted(new.value_counts().to_pylist(), key=lambda row: -row["counts"])
        listed = ", ".join(f"{row['values']} ({row['counts']:,})" for row in counts[:30])
        log.warning(
            "%s lacks these tags of the corrections, which are added: %s.", public(model), listed
        )


def _compare(before: metrics.Scores, after: metrics.Scores) -> None:
    key, title = ("joint", "word+tag") if "joint" in before else ("segmentation", "word")
    log.info("Development %s F: %.2f before, %.2f now.", title, before[key]["f"], after[key]["f"])
