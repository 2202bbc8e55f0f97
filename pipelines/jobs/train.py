"""The training job: which parts a model needs, in which order, and which exist already."""

import functools
import logging
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Corpus, Labelling
from cixing.corpus.raw import rejects
from cixing.corpus.raw.planning import plan_shards
from cixing.corpus.raw.shard import Reading
from cixing.corpus.storage.digests import bytes_digest
from cixing.corpus.storage.inputs import find_inputs
from cixing.models.clustering.classes import WordClasses
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.settings import Settings
from cixing.models.store.folder import ModelFolder
from cixing.models.store.manifest import Manifest
from cixing.models.taggers.kinds import KINDS
from cixing.models.text.alphabet import standard
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.training import steps
from cixing.models.training.assembly import describe
from cixing.models.training.recipe import Recipe, part_name, store_classes
from cixing.models.training.sources import Source
from cixing.pipelines.jobs.cluster import earlier_classes, require_enough_text
from cixing.pipelines.jobs.count import RawText
from cixing.pipelines.jobs.lessons import Teaching
from cixing.pipelines.stages.merging import Tallies
from cixing.pipelines.stages.runner import Runner
from cixing.pipelines.stages.training import part_task, train_members

log = logging.getLogger(__name__)

ALGORITHMS = ("exchange", "brown")


@dataclass(frozen=True)
class Inputs:
    """The data to train on, and how to read it."""

    train: list[str]
    dev: list[str] = field(default_factory=list)
    raw: list[str] = field(default_factory=list)
    labelling: Labelling = field(default_factory=Labelling)
    reading: Reading = field(default_factory=Reading)
    max_rejected: float = rejects.MAX_SHARE
    warm_start: str | None = None
    outputs: tuple[str, ...] = ()  # the job's own folders, which may lie among the raw text

    def raw_text(self, folder: ModelFolder, runner: Runner) -> RawText:
        """The raw text, for a job that writes into `folder`."""
        shards = plan_shards(find_inputs(self.raw, [folder.model, *self.outputs]), self.reading)
        return RawText(shards, self.max_rejected, folder, runner)


def train(
    inputs: Inputs,
    output: str,
    settings: Settings,
    runner: Runner,
    teaching: Teaching | None = None,
) -> Manifest:
    """Train the model `output`; with `teaching`, as a student."""
    folder = ModelFolder(output)
    job = _Job(inputs, folder, settings, teaching or Teaching(), runner)
    with folder.locked() as commit:
        return commit(job.build())


def _fitted_to(corpus: Corpus, settings: Settings) -> Settings:
    """The settings, without members if the corpus has no tags. What cannot work is refused."""
    if not corpus.having("tags").sentences:
        if replace(settings, members=("crf",), bags=1, segmenter="crf") != settings:
            raise CixingError(
                f"{corpus.sources[0]} has words but no tags, so it trains a segmenter alone. "
                "Give a tagged corpus, or drop --members, --bags and --segmenter."
            )
        log.warning("%s has words but no tags: training a segmenter alone.", corpus.sources[0])
        return replace(settings, members=(), clusters="none")
    for kind in settings.members:
        KINDS[kind].check(corpus.having("tags"), settings)
    return settings


class _Job:
    """Checks all input when it is made, before anything is written."""

    def __init__(
        self,
        inputs: Inputs,
        folder: ModelFolder,
        settings: Settings,
        teaching: Teaching,
        runner: Runner,
    ) -> None:
        self.folder, self.teaching, self.runner = folder, teaching, runner
        if teaching.encoder:
            teaching.encoder.check()
            inputs = replace(inputs, outputs=(*inputs.outputs, teaching.encoder.folder))
        self.raw = inputs.raw_text(folder, runner)
        source = Source.find(inputs.train, inputs.labelling)
        dev = Source.find(inputs.dev, inputs.labelling) if inputs.dev else None
        settings = _fitted_to(source.read(), settings)
        if dev:
            dev.read()
        self.vocabulary = Vocabulary.of(source.read())
        self.taught = teaching.read(inputs.labelling, self.vocabulary)
        self.clustering = (
            bool(self.raw.shards) and settings.clusters in ALGORITHMS and not teaching.base
        )
        self.given = teaching.base.classes if teaching.base else _given_classes(inputs, settings)
        if self.clustering:
            require_enough_text(self.raw.shards, settings)
        elif settings.clusters in ALGORITHMS and not teaching.base:
            log.info("Without --raw there are no word classes.")
        name = part_name("vocabulary", source.digest, asdict(inputs.labelling), settings.compact)
        self.recipe = Recipe(folder.model, source, dev, settings, name)

    def build(self) -> Manifest:
        """Build whichever parts are missing, and describe the model."""
        self.folder.store(self.recipe.vocabulary, self.vocabulary, self.recipe.settings.compact)
        data: dict[str, Any] = {"raw": self.raw.digest}
        if self.teaching.encoder or self.taught:
            url, data["taught"] = self.teaching.store(
                self.recipe, self.vocabulary, self.taught, self.raw
            )
            self.recipe = replace(self.recipe, lessons=url)
        self.recipe = replace(self.recipe, segmenter=self._segmenter())
        recipe = replace(self.recipe, classes=self._classes())
        members, kind = train_members(recipe, self.runner), recipe.settings.segmenter
        part = (
            recipe.segmenter
            if kind == "crf"
            else next(m.part for m in members if m.id.kind == kind)
        )
        return describe(recipe, (kind, str(part)), members, data)

    def _count(self, what: str, tally: Any, needs: str | None, part: str) -> Tallies | None:
        """The counts for a part, unless it is finished."""
        if self.folder.has(part):
            return None
        return self.raw.count(what, functools.partial(tally, self.recipe), needs)

    def _segmenter(self) -> str | None:
        recipe, settings, base = self.recipe, self.recipe.settings, self.teaching.base
        if settings.segmenter != "crf" and not self.clustering:
            return None
        raw = None if settings.supervised_segmenter or base else self.raw.digest
        strings: Tallies | str | None = None
        if base and isinstance(base.segmenter, CrfSegmenter):
            statistics = base.segmenter.strings.statistics()
            if len(statistics.keys):
                content = bytes_digest(statistics.keys.tobytes() + statistics.signatures.tobytes())
                strings = self.folder.store(part_name("strings", content), statistics)
        name = recipe.name("segmenter", raw, strings, settings.segment_labels)
        if raw:
            strings = self._count("strings", steps.tally_strings, recipe.vocabulary, name)
        self.runner.run(
            "Training the segmenter", [part_task(recipe, name, steps.build_segmenter, strings)]
        )
        return name

    def _classes(self) -> str | None:
        recipe, settings = self.recipe, self.recipe.settings
        given = store_classes(self.folder, self.given, settings.compact)
        if not self.clustering:
            return given
        key = settings.clusters, settings.classes, settings.min_count, settings.paper, given
        name = part_name("classes", recipe.segmenter, self.raw.digest, *key)
        words = self._count("words", steps.tally_words, recipe.segmenter, name)
        self.runner.run("Clustering", [part_task(recipe, name, steps.build_classes, words, given)])
        return name


def _given_classes(inputs: Inputs, settings: Settings) -> WordClasses:
    """Those to use, or to start exchange from."""
    given = inputs.warm_start if settings.clusters in (*ALGORITHMS, "none") else settings.clusters
    if given is None:
        return WordClasses.none()
    return earlier_classes(given, standard(), inputs.labelling.encoding)
