"""The adapting job: from a model, with corrected sentences or raw text, to a new model."""

import logging
from dataclasses import replace

import pyarrow.parquet as pq

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.urls import public
from cixing.models import load
from cixing.models.adaptation.parts import can_go_on
from cixing.models.analyser import Analyser
from cixing.models.evaluation import metrics
from cixing.models.model import PinnedModel
from cixing.models.request import Request
from cixing.models.store.built_in import NAMES, folder_of
from cixing.models.store.folder import ModelFolder
from cixing.models.store.loading import open_analyser
from cixing.models.store.manifest import Manifest
from cixing.models.training.sources import Source
from cixing.pipelines.jobs.lessons import Teachers
from cixing.pipelines.jobs.train import Data, train
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import LearnWords, TrainMembers, TrainSegmenter
from cixing.transforms.counting.packs import TextToCount
from cixing.transforms.counting.sampling import sample_lines
from cixing.transforms.options.expanding import as_keywords
from cixing.transforms.options.training import Training
from cixing.transforms.stages.graph import step
from cixing.transforms.training.parts import with_origins

log = logging.getLogger(__name__)

_LABELLED = 1_500_000  # characters, for the student of a model whose weights cannot be adapted


def adapt(
    model: str, data: Data, output: str, seed: int | None, compact: bool, runner: Runner
) -> Manifest:
    """Write the model `output`. `data.train` has any corrections.

    They come first, so that the words of the raw text are learnt in the corrected standard.
    """
    given, folder = PinnedModel.of(model), ModelFolder(output)
    folder.require_other_than(given.url)
    analyser = given.ready(Request(tags=False))[0]
    data = data.excluding(folder_of(given.url))
    text = data.raw_text(folder)
    dev = Source.find(data.dev, data.labelled.labelling).read() if data.dev else None
    if data.train:
        _review_tags(model, analyser, data.sources()[0].read())
    serves_as_it_is = can_go_on(analyser) if data.train else analyser.weighs
    if not (serves_as_it_is or data.raw):
        raise CixingError(
            f"{public(model)} is not a single CRF, so it must first teach one. Add --raw, "
            "text for it to label."
        )
    compact = compact or Manifest.read(folder_of(given.url)).is_compact
    with runner.holding(folder.model):
        base = given.url if serves_as_it_is else _student(given.url, text, runner)
        corrections = None
        if data.train:
            corrected = f"{text.work}/corrected" if data.raw else folder.model
            corrections = _correct(given, data, seed, compact, runner, base, corrected)
            base = corrected
        if data.raw:
            options = as_keywords(data.reading_for(folder)) | {"compact": compact}
            learn = LearnWords(data.raw, folder.model, base, corrections=corrections, **options)
            with runner.pipeline("Learning words") as pipeline:
                pipeline | learn
    adapted = Manifest.read(folder.model)
    if dev is None:
        return adapted
    scores = adapted.scores or metrics.evaluate(open_analyser(folder.model), dev)
    _compare(metrics.evaluate(analyser, dev), scores)
    return replace(adapted, scores=scores)


def _correct(
    given: PinnedModel,
    data: Data,
    seed: int | None,
    compact: bool,
    runner: Runner,
    base: str,
    output: str,
) -> TrainSegmenter:
    """Go on from the weights of `base`, which comes from the model that was `given`."""
    options = as_keywords(data.labelled) | {"seed": seed, "compact": compact}
    train_segmenter = TrainSegmenter(data.train, output, dev=data.dev, adapt=base, **options)
    recipe = train_segmenter.recipe
    has_tags = given.ready(Request(tags=False))[0].ensemble.members or len(recipe.train.read().tags)
    origins = recipe.settings, {"raw": None, "adapted": given.fingerprint}, None, None
    with runner.pipeline("Adapting") as pipeline:
        segmenter = step(pipeline | train_segmenter, "Origins", with_origins, *origins)
        segmenter | TrainMembers(segmenter, members=("crf",) if has_tags else ())
    return train_segmenter


def _student(model: str, text: TextToCount, runner: Runner) -> str:
    """A single CRF that has learnt from the model's labels on the raw text."""
    log.info("Labelling raw text, to teach a single CRF.")
    teacher = load(model)
    rows = (teacher.tag if teacher.tags else teacher.segment)(sample_lines(text.raw, _LABELLED))
    with storage.writing(labelled := f"{text.work}/labelled.parquet") as file:
        pq.write_table(rows, file)
    student = f"{text.work}/student"
    train(Data((labelled,)), student, Training(), runner, Teachers(base=model))
    return student


def _review_tags(model: str, base: Analyser, fixes: Corpus) -> None:
    """A new tag may be a slip of the finger. If most are new, the corrections are another model's."""
    new = fixes.tags.filter(base.vocabulary.number(fixes.tags) < 0)
    if not (base.vocabulary.tags and len(new)):
        return
    counts = sorted(new.value_counts().to_pylist(), key=lambda row: -row["counts"])
    listed = ", ".join(f"{row['values']} ({row['counts']:,})" for row in counts[:30])
    if 2 * len(new) <= len(fixes.tags):
        log.warning(
            "%s lacks these tags of the corrections, which are added: %s.", public(model), listed
        )
        return
    fitting = [name for name in NAMES if counts[0]["values"] in load(name).tags]
    fix = f"Add --model {fitting[0]}" if fitting else "Name their model with --model"
    raise CixingError(
        f"{fixes.sources[0]} is in another tag set than {public(model)}, which lacks most of its "
        f"tags: {listed}. {fix}, or learn a new tag set with `cixing train`."
    )


def _compare(before: metrics.Scores, after: metrics.Scores) -> None:
    key, title = ("joint", "word+tag") if "joint" in before else ("segmentation", "word")
    log.info("Development %s F: %.2f before, %.2f now.", title, before[key]["f"], after[key]["f"])
