"""The distillation job: from an ensemble and raw text to a model with one CRF."""

import functools
import logging
from dataclasses import replace
from pathlib import Path

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Labelling
from cixing.models.native.cache import source_digest
from cixing.models.scoring import per_cent
from cixing.models.settings import Settings
from cixing.models.store.manifest import Manifest
from cixing.models.tagging.crf import CrfTagger
from cixing.pipelines.runner import Runner
from cixing.pipelines.train import Inputs, train_members
from cixing.pipelines.workshop import Workshop, part_name, raw_digest
from cixing.transforms import distilling
from cixing.transforms.distilling import Teacher
from cixing.transforms.shards import plan_shards
from cixing.transforms.training import Recipe, Source, training_set

log = logging.getLogger(__name__)


def distill(model: str, inputs: Inputs, output: str, budget: int, runner: Runner) -> Manifest:
    """Write a model with the student, or with the single tagger if that does as well on dev.

    Labelled files that `inputs` leaves out are those that the ensemble was trained on.
    """
    url, shop = storage.absolute(model), Workshop(output, runner)
    stored = Manifest.read(url)
    if shop.model == url:
        raise CixingError(
            f"{url} holds the ensemble, which would be lost. Choose another --output."
        )
    if [member[0] for member in stored.members] in ([], ["crf"]):
        raise CixingError(f"{url} has no ensemble to learn from. Train with --members or --bags.")
    source, dev = (
        _source(stored, part, getattr(inputs, part), inputs.labelling) for part in ("train", "dev")
    )
    if source.digest != stored.data["train"]["digest"]:
        raise CixingError(
            f"{source.files[0]} is not what {url} was trained on. Give that as --train."
        )
    if not dev.read().having("tags").sentences:
        raise CixingError(
            f"{dev.files[0]} has no tags to judge the student by. Give a tagged --dev."
        )
    shards = plan_shards(storage.find_inputs(inputs.raw), inputs.reading)
    teacher = Teacher(url, stored.fingerprint)
    parts = teacher.load()
    settings = replace(
        Settings(**stored.settings), members=("crf",), bags=1, cycles=None, char_pos=None
    )
    recipe = Recipe(shop.model, source, dev, settings, stored.vocabulary, None, stored.classes)
    with shop.opened() as commit:
        shop.store(stored.vocabulary, parts.vocabulary)
        shop.store(stored.segmenter[1], parts.segmenter)
        if stored.classes:
            shop.store(stored.classes, parts.classes)
        ((*seat, single),) = train_members(shop, recipe)
        key = source_digest(Path(distilling.__file__)), teacher.fingerprint, single, budget
        student = part_name("student", raw_digest(shards), *key)
        if not shop.has(student):
            tally = functools.partial(distilling.tally_sentences, teacher, recipe, single, budget)
            sentences = shop.count("sentences", shards, tally, inputs.max_rejected, *key)
            choosing, lessons = distilling.lesson_tasks(teacher, sentences, budget)
            runner.run("Choosing sentences", [choosing])
            runner.run("Tagging with the ensemble", lessons)
            taught = [lesson.receipt for lesson in lessons]
            runner.run(
                "Training the student", [recipe.task(student, distilling.build_student, taught)]
            )
        before, after = (_accuracy(recipe, part) for part in (single, student))
        winner = "student" if after > before else "single tagger"
        log.info(
            "Development tags: single tagger %.2f, student %.2f. The %s is kept.",
            before,
            after,
            winner,
        )
        record = {
            "ensemble": teacher.fingerprint,
            "budget": budget,
            "single": before,
            "student": after,
        }
        members = [(*seat, student if after > before else single)]
        data = {"raw": raw_digest(shards), "distilled": record}
        return commit(shop.describe(recipe, stored.segmenter, members, data, single, student))


def _source(stored: Manifest, part: str, given: list[str], labelling: Labelling) -> Source:
    if given:
        return Source.find(
            given,
            labelling
            if labelling != Labelling()
            else Labelling(**stored.data["train"]["labelling"]),
        )
    recorded = stored.data[part]
    if not recorded or not all(map(storage.exists, recorded["files"])):
        where = f"is no longer at {recorded['files'][0]}" if recorded else "was never given"
        raise CixingError(f"distilling needs the model's --{part}, which {where}. Give --{part}.")
    return Source.find(recorded["files"], Labelling(**recorded["labelling"]))


def _accuracy(recipe: Recipe, part: str) -> float:
    dev = training_set(recipe).dev
    assert dev is not None
    return per_cent(recipe.load(part, CrfTagger).best(dev.batch) == dev.tags) or 0.0
