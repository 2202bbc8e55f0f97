"""The distillation jobs: from an ensemble, an encoder or taught text to a model with one CRF."""

import logging
from dataclasses import replace

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.models.evaluation.metrics import per_cent
from cixing.models.model import PinnedModel
from cixing.models.request import Request
from cixing.models.settings import Settings
from cixing.models.store.built_in import folder_of, is_named, model_url
from cixing.models.store.folder import ModelFolder
from cixing.models.store.loading import open_analyser
from cixing.models.store.manifest import Manifest
from cixing.models.taggers.crf import CrfTagger
from cixing.models.training.assembly import describe
from cixing.models.training.members import PlannedMember, first_round
from cixing.models.training.recipe import Recipe, training_set
from cixing.models.training.sources import Source, source_of
from cixing.pipelines.jobs.adapt import adapt
from cixing.pipelines.jobs.lessons import Teaching
from cixing.pipelines.jobs.train import Inputs, train
from cixing.pipelines.runners.runner import Runner
from cixing.transforms.distill import Distillation, TrainStudents
from cixing.transforms.stages.graph import Begin
from cixing.transforms.train import MemberRounds

log = logging.getLogger(__name__)


def teach(
    model: str | None,
    inputs: Inputs,
    output: str,
    teaching: Teaching,
    compact: bool,
    runner: Runner,
) -> Manifest:
    """Write a student of an encoder or of taught text.

    A `model` gives the labelled files that `inputs` leaves out, its settings, and what it knows of
    raw text. One that has no corpus is adapted to the taught text instead.
    """
    if model is None:
        return train(inputs, output, Settings(compact=compact), runner, teaching)
    url = model_url(model)
    if url == storage.absolute(output):
        raise CixingError(f"{url} holds the model, which would be lost. Choose another --output.")
    stored = Manifest.read(folder_of(url))
    if not inputs.train and (is_named(model) or "adapted" in stored.data):
        if teaching.encoder:
            raise CixingError(
                f"{model} comes without a corpus to tune the teacher on. Give --train."
            )
        return adapt(model, replace(inputs, train=list(teaching.taught)), output, 0, runner)
    source = source_of(stored, "train", inputs.train, inputs.labelling)
    dev = (
        source_of(stored, "dev", inputs.dev, inputs.labelling).files
        if inputs.dev or (stored.data["dev"] and not is_named(model))
        else ()
    )
    own = Settings(**stored.settings)
    settings = Settings(segment_labels=own.segment_labels, seed=own.seed, compact=compact)
    inputs = replace(
        inputs, train=list(source.files), dev=list(dev), labelling=source.labelling, outputs=(url,)
    )
    student = train(inputs, output, settings, runner, replace(teaching, base=open_analyser(url)))
    if student.data["dev"] == stored.data["dev"] and "joint" in stored.scores:
        before, after = (manifest.scores["joint"]["f"] for manifest in (stored, student))
        verdict = "" if after >= before else " The student is worse: check the lessons."
        log.info("Development word+tag F: %.2f before, %.2f now.%s", before, after, verdict)
    return student


def distill(model: str, inputs: Inputs, output: str, budget: int, runner: Runner) -> Manifest:
    """Write a model with the best student, or with the single tagger if that does as well on dev.

    Labelled files that `inputs` leaves out are those that the ensemble was trained on.
    """
    url, folder = model_url(model), ModelFolder(output)
    stored = Manifest.read(folder_of(url))
    if folder.model == url:
        raise CixingError(
            f"{url} holds the ensemble, which would be lost. Choose another --output."
        )
    if [member[0] for member in stored.members] in ([], ["crf"]):
        raise CixingError(
            f"{url} has no ensemble to learn from. Train with --members or --bags, or add "
            "--teacher or --taught."
        )
    source, dev = _labelled(url, stored, inputs)
    text = replace(inputs, outputs=(url, *inputs.outputs)).raw_text(folder)
    teacher = PinnedModel(url, stored.fingerprint)
    teacher.ready(Request())
    settings = replace(
        Settings(**stored.settings), members=("crf",), bags=1, cycles=None, char_pos=None
    )
    kind, segmenter = stored.segmenter
    parts = stored.vocabulary, segmenter, stored.classes
    recipe = Recipe(folder.model, source, dev, settings, *parts, segmenter_kind=kind)
    (single,) = first_round(recipe)
    how = Distillation(teacher, recipe, single.part, budget, text.raw.digest)
    with runner.holding(folder.model):
        folder.copy(url, list(filter(None, parts)))
        with runner.pipeline("Distilling") as pipeline:
            trained = pipeline | Begin(recipe) | MemberRounds()
            if not all(map(folder.has, how.students.values())):
                trained | TrainStudents(how, text)
        manifest = _judged(how, single)
        with runner.committing():
            return folder.commit(manifest)


def _judged(how: Distillation, single: PlannedMember) -> Manifest:
    """The model with the better tagger. The others stay in its folder, for a re-run to find."""
    students = list(how.students.values())
    accuracies = {part: _accuracy(how.recipe, part) for part in (single.part, *students)}
    student = max(students, key=accuracies.__getitem__)
    before, after = accuracies[single.part], accuracies[student]
    name, kept = ("student", student) if after > before else ("single tagger", single.part)
    log.info(
        "Development tags: single tagger %.2f, student %.2f. The %s is kept.", before, after, name
    )
    verdict = {
        "ensemble": how.teacher.fingerprint,
        "budget": how.budget,
        "single": before,
        "student": after,
    }
    recipe = replace(how.recipe, record={"raw": how.raw, "distilled": verdict})
    return describe(recipe, [single._replace(part=kept)], list(accuracies))


def _labelled(url: str, stored: Manifest, inputs: Inputs) -> tuple[Source, Source]:
    """The ensemble's own training corpus, and development data to judge the student by."""
    source = source_of(stored, "train", inputs.train, inputs.labelling)
    dev = source_of(stored, "dev", inputs.dev, inputs.labelling)
    if source.digest != stored.data["train"]["digest"]:
        raise CixingError(
            f"{source.files[0]} is not what {url} was trained on. Give that as --train."
        )
    if not dev.read().having("tags").sentences:
        raise CixingError(
            f"{dev.files[0]} has no tags to judge the student by. Give a tagged --dev."
        )
    return source, dev


def _accuracy(recipe: Recipe, part: str) -> float:
    dev = training_set(recipe).dev
    assert dev is not None
    return per_cent(recipe.load(part, CrfTagger).best(dev.batch) == dev.tags) or 0.0
