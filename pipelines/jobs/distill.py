"""The distillation jobs: from an ensemble, an encoder or taught text to a model with one CRF."""

import logging
from dataclasses import replace

from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.named import usual_dev
from cixing.models.analyser import Analyser
from cixing.models.evaluation.metrics import per_cent
from cixing.models.model import PinnedModel
from cixing.models.request import Request
from cixing.models.settings import Settings
from cixing.models.store.built_in import folder_of, is_named, model_url
from cixing.models.store.folder import ModelFolder
from cixing.models.store.manifest import Manifest
from cixing.models.taggers.crf import CrfTagger
from cixing.models.training.assembly import describe
from cixing.models.training.members import PlannedMember, first_round
from cixing.models.training.recipe import Recipe, part_name, store_classes, training_set
from cixing.models.training.sources import Source, source_of
from cixing.pipelines.jobs.adapt import adapt
from cixing.pipelines.jobs.lessons import Teachers
from cixing.pipelines.jobs.train import Data, train
from cixing.pipelines.runners.runner import Runner
from cixing.transforms.options.reading import Labelled
from cixing.transforms.options.training import Training
from cixing.transforms.stages.graph import Begin
from cixing.transforms.teaching.graph import TrainStudents
from cixing.transforms.teaching.students import Distillation
from cixing.transforms.training.graph import MemberRounds

log = logging.getLogger(__name__)


def teach(
    model: str | None,
    data: Data,
    output: str,
    teachers: Teachers,
    training: Training,
    runner: Runner,
) -> Manifest:
    """Write a student of an encoder or of taught text.

    A `model` gives the labelled files that `data` leaves out, its settings, and what it knows of
    raw text. One that has no corpus is adapted to the taught text instead.
    """
    if model is None:
        return train(data, output, training, runner, teachers)
    url = model_url(model)
    ModelFolder(output).require_other_than(url)
    stored = Manifest.read(folder_of(url))
    if not data.train and (is_named(model) or "adapted" in stored.data):
        if teachers.encoder:
            raise CixingError(
                f"{model} comes without a corpus to tune the teacher on. Give --train."
            )
        if training.word_list:
            raise CixingError(f"{model} comes without a corpus to weigh lists on. Give --train.")
        corrections = replace(data, train=teachers.taught)
        return adapt(model, corrections, output, None, training.compact, runner)
    corpus = source_of(stored, "train", data.train, data.labelled.labelling)
    has_dev = data.dev or (stored.data["dev"] and not is_named(model))
    dev = source_of(stored, "dev", data.dev, data.labelled.labelling).files if has_dev else ()
    data = replace(data, train=corpus.files, dev=dev, labelled=Labelled(**vars(corpus.labelling)))
    settings = Settings(**stored.settings)
    training = replace(training, segment_labels=settings.segment_labels, seed=settings.seed)
    teachers = replace(teachers, base=url)
    student = train(data.excluding(folder_of(url)), output, training, runner, teachers)
    if student.data["dev"] == stored.data["dev"] and "joint" in stored.scores:
        before, after = (manifest.scores["joint"]["f"] for manifest in (stored, student))
        verdict = "" if after >= before else " The student is worse: check the lessons."
        log.info("Development word+tag F: %.2f before, %.2f now.%s", before, after, verdict)
    return student


def distill(
    model: str,
    data: Data,
    output: str,
    budget: int,
    compact: bool,
    runner: Runner,
    rival: float | None = None,
) -> Manifest:
    """Write a model with the best student, or with the single tagger if that does as well on dev.

    Labelled files that `data` leaves out are those that the ensemble was trained on.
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
    corpus, dev = _labelled(url, stored, data)
    text = data.excluding(url).raw_text(folder)
    teacher = PinnedModel(url, stored.fingerprint)
    ensemble = teacher.ready(Request())[0]
    settings = Settings(**stored.settings)
    settings = replace(
        settings, members=("crf",), bags=1, cycles=None, char_pos=None, compact=compact
    )
    with runner.holding(folder.model):
        parts = _take_over(folder, ensemble, stored, compact)
        recipe = Recipe(
            folder.model,
            corpus,
            dev,
            settings,
            *parts,
            segmenter_kind=stored.segmenter[0],
            rival=rival,
        )
        (single,) = first_round(recipe)
        how = Distillation(
            teacher, recipe, single.part, budget, text.raw.digest, data.cuts or text.work + "/cuts"
        )
        with runner.pipeline("Distilling") as pipeline:
            trained = pipeline | Begin(recipe) | MemberRounds()
            if not all(map(folder.has, how.students.values())):
                trained | TrainStudents(how, text)
        manifest = _judged(how, single)
        with runner.committing():
            return folder.commit(manifest)


def _take_over(
    folder: ModelFolder, ensemble: Analyser, stored: Manifest, compact: bool
) -> tuple[str, str, str | None]:
    """Store the ensemble's vocabulary, segmenter and classes; return their parts."""
    return (
        folder.store(
            part_name("vocabulary", stored.vocabulary, compact), ensemble.vocabulary, compact
        ),
        folder.store(
            part_name("segmenter", stored.segmenter, compact), ensemble.segmenter, compact
        ),
        store_classes(folder, ensemble.classes, compact),
    )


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


def _labelled(url: str, stored: Manifest, data: Data) -> tuple[Source, Source]:
    """The ensemble's own training corpus, and development data to judge the student by."""
    source = source_of(stored, "train", data.train, data.labelled.labelling)
    dev = source_of(stored, "dev", data.dev or usual_dev(data.train), data.labelled.labelling)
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
