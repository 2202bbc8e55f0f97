"""The distillation jobs: from an ensemble, an encoder or taught text to a model with one CRF."""

import functools
import logging
from dataclasses import replace
from pathlib import Path

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.release import source_digest
from cixing.models.analyser import Request
from cixing.models.evaluation.metrics import per_cent
from cixing.models.model import load_once, ready
from cixing.models.settings import Settings
from cixing.models.store.built_in import folder_of, model_url
from cixing.models.store.folder import ModelFolder
from cixing.models.store.loading import open_analyser
from cixing.models.store.manifest import Manifest
from cixing.models.taggers.crf import CrfTagger
from cixing.models.training.assembly import describe
from cixing.models.training.recipe import Recipe, part_name, training_set
from cixing.models.training.sources import Source, source_of
from cixing.pipelines.jobs.count import RawText
from cixing.pipelines.jobs.lessons import Teaching
from cixing.pipelines.jobs.train import Inputs, train
from cixing.pipelines.stages import distilling
from cixing.pipelines.stages.distilling import Distillation
from cixing.pipelines.stages.runner import Runner
from cixing.pipelines.stages.training import part_task, train_members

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
    raw text.
    """
    if model is None:
        return train(inputs, output, Settings(compact=compact), runner, teaching)
    url = model_url(model)
    if url == storage.absolute(output):
        raise CixingError(f"{url} holds the model, which would be lost. Choose another --output.")
    stored = Manifest.read(folder_of(url))
    source = source_of(stored, "train", inputs.train, inputs.labelling)
    dev = (
        source_of(stored, "dev", inputs.dev, inputs.labelling).files
        if inputs.dev or stored.data["dev"]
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
    url, folder = storage.absolute(model), ModelFolder(output)
    stored = Manifest.read(url)
    if folder.model == url:
        raise CixingError(
            f"{url} holds the ensemble, which would be lost. Choose another --output."
        )
    if [member[0] for member in stored.members] in ([], ["crf"]):
        raise CixingError(
            f"{url} has no ensemble to learn from. Train with --members or --bags, or add --teacher."
        )
    source, dev = _labelled(url, stored, inputs)
    raw = replace(inputs, outputs=(url, *inputs.outputs)).raw_text(folder, runner)
    teacher = ready(load_once(url, stored.fingerprint), Request())[0]
    settings = replace(
        Settings(**stored.settings), members=("crf",), bags=1, cycles=None, char_pos=None
    )
    recipe = Recipe(folder.model, source, dev, settings, stored.vocabulary, None, stored.classes)
    with folder.locked() as commit:
        folder.store(stored.vocabulary, teacher.vocabulary)
        folder.store(stored.segmenter[1], teacher.segmenter)
        if stored.classes:
            folder.store(stored.classes, teacher.classes)
        (single,) = train_members(recipe, runner)
        students = _train_students(
            Distillation(url, stored.fingerprint, recipe, single.part, budget), raw
        )
        accuracies = {part: _accuracy(recipe, part) for part in (single.part, *students)}
        student = max(students, key=accuracies.__getitem__)
        before, after = accuracies[single.part], accuracies[student]
        name, kept = ("student", student) if after > before else ("single tagger", single.part)
        log.info(
            "Development tags: single tagger %.2f, student %.2f. The %s is kept.",
            before,
            after,
            name,
        )
        record = {
            "ensemble": stored.fingerprint,
            "budget": budget,
            "single": before,
            "student": after,
        }
        data = {"raw": raw.digest, "distilled": record}
        return commit(
            describe(recipe, stored.segmenter, [single._replace(part=kept)], data, list(accuracies))
        )


def _train_students(distillation: Distillation, raw: RawText) -> list[str]:
    code = source_digest(Path(distilling.__file__))
    key = code, distillation.fingerprint, distillation.single, distillation.budget
    students = {kind: part_name(f"student-{kind}", raw.digest, key) for kind in ("plain", "wide")}
    if not all(map(raw.folder.has, students.values())):
        words = raw.count("words", distillation.tally_words, key)
        sentences = raw.count("sentences", functools.partial(distillation.tally, words), key)
        choosing, teaching = distillation.tasks(sentences)
        raw.runner.run("Choosing sentences", [choosing])
        raw.runner.run("Tagging with the ensemble", teaching)
        lessons = distillation.lessons(sentences)
        tasks = [
            part_task(distillation.recipe, part, distilling.build_student, lessons, kind)
            for kind, part in students.items()
        ]
        raw.runner.run("Training students", tasks)
    return list(students.values())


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
