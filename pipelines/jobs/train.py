"""The training job: which transforms a model needs, and which of its parts exist already."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Corpus, Labelling
from cixing.corpus.raw.raw_text import RawText
from cixing.corpus.storage.digests import bytes_digest, digest
from cixing.models.clustering.algorithms import require_enough_text
from cixing.models.clustering.classes import WordClasses
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.settings import Settings
from cixing.models.store import manifest
from cixing.models.store.folder import ModelFolder
from cixing.models.store.loading import earlier_classes
from cixing.models.store.manifest import Manifest
from cixing.models.taggers.kinds import KINDS
from cixing.models.text.alphabet import standard
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.training.recipe import Recipe, part_name, store_classes
from cixing.models.training.sources import Source
from cixing.pipelines.jobs.cluster import clustering
from cixing.pipelines.jobs.lessons import Teaching
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import CountBigrams, CountStrings, TrainMembers, TrainSegmenter
from cixing.transforms.counting import Countable
from cixing.transforms.reading import find_raw_text
from cixing.transforms.stages.graph import Begin

log = logging.getLogger(__name__)

ALGORITHMS = ("exchange", "brown")


@dataclass(frozen=True)
class Inputs:
    """The data to train on, and how to read it."""

    train: list[str]
    dev: list[str] = field(default_factory=list)
    raw: list[str] = field(default_factory=list)
    labelling: Labelling = field(default_factory=Labelling)
    reading: Mapping[str, Any] = field(default_factory=dict)  # the options of `find_raw_text`
    warm_start: str | None = None
    outputs: tuple[str, ...] = ()  # the job's own folders, which may lie among the raw text

    def raw_text(self, folder: ModelFolder) -> Countable:
        """The raw text, for a job that writes into `folder`."""
        outputs = [folder.model, *self.outputs]
        raw = find_raw_text(self.raw, outputs, **self.reading) if self.raw else RawText([])
        return Countable(raw, folder.work, folder.rejected)


def train(
    inputs: Inputs,
    output: str,
    settings: Settings,
    runner: Runner,
    teaching: Teaching | None = None,
) -> Manifest:
    """Train the model `output`; with `teaching`, as a student."""
    job = _Job(inputs, ModelFolder(output), settings, teaching or Teaching())
    with runner.holding(job.folder.model):
        recipe = job.prepared(runner)
        with runner.pipeline("Training") as pipeline:
            job.compose(pipeline, recipe)
        return Manifest.read(job.folder.model)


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
        self, inputs: Inputs, folder: ModelFolder, settings: Settings, teaching: Teaching
    ) -> None:
        self.folder = folder
        self.teaching = teaching
        if teaching.encoder:
            teaching.encoder.check()
            inputs = replace(inputs, outputs=(*inputs.outputs, teaching.encoder.folder))
        self.text = inputs.raw_text(folder)
        source, dev = Source.train_and_dev(inputs.train, inputs.dev, inputs.labelling)
        settings = _fitted_to(source.read(), settings)
        self.recipe = Recipe.new(folder, source, dev, settings)
        self.vocabulary = Vocabulary.of(source.read())
        self.taught = teaching.read(inputs.labelling, self.vocabulary)
        self.given = teaching.base.classes if teaching.base else _given_classes(inputs, settings)
        wants_classes = settings.clusters in ALGORITHMS and not teaching.base
        self.clusters = wants_classes and bool(inputs.raw)
        if self.clusters:
            require_enough_text(self.text.raw.shards, settings)
        elif wants_classes:
            log.info("Without --raw there are no word classes.")

    def prepared(self, runner: Runner) -> Recipe:
        """The recipe, with all that does not come from the pipeline."""
        recipe = self.recipe
        compact = recipe.settings.compact
        self.folder.store(recipe.vocabulary, self.vocabulary, compact)
        record: dict[str, Any] = {"raw": self.text.raw.digest}
        if self.teaching.encoder or self.taught:
            known = recipe, self.vocabulary, self.taught, self.text
            url, record["taught"] = self.teaching.store(*known, runner)
            recipe = replace(recipe, lessons=url)
        if self.given and not self.clusters:
            recipe = replace(recipe, classes=store_classes(self.folder, self.given, compact))
        return replace(recipe, strings=self._strings_of_base(), record=record)

    def compose(self, pipeline: Any, recipe: Recipe) -> None:
        """Leave out the transforms whose part an earlier run has committed, and whose counts are gone."""
        settings = recipe.settings
        count_strings = None
        if self.text.raw.shards and not (settings.supervised_segmenter or self.teaching.base):
            count_strings = CountStrings(self.text, exact=settings.exact_strings)
        segmenter = recipe.segmenter_name(count_strings.name if count_strings else None)
        cluster_words = clustering(settings, self.given) if self.clusters else None
        if cluster_words:
            origin = digest(segmenter, self.text.raw.digest, cluster_words.name)
            record = {**recipe.record, "classes": origin}
            recipe = replace(recipe, record=record, classes=self._committed_classes(origin))

        if settings.segmenter != "crf" and not self.clusters:
            base = pipeline | Begin(recipe)
        elif self.folder.has(segmenter):
            base = pipeline | Begin(replace(recipe, segmenter=segmenter))
        elif count_strings:
            base = pipeline | count_strings | TrainSegmenter.of(recipe)
        else:
            base = pipeline | TrainSegmenter.of(recipe)
        classes = base
        if cluster_words and not recipe.classes:
            classes = base | CountBigrams(self.text) | cluster_words
        classes | TrainMembers(
            base,
            members=settings.members,
            bags=settings.bags,
            preset=settings.preset,
            cycles=settings.cycles,
            seed=settings.seed,
        )

    def _committed_classes(self, origin: str) -> str | None:
        if not storage.exists(f"{self.folder.model}/{manifest.NAME}"):
            return None
        earlier = Manifest.read(self.folder.model)
        same = earlier.data.get("classes") == origin and self.folder.has(str(earlier.classes))
        return earlier.classes if same else None

    def _strings_of_base(self) -> str | None:
        base = self.teaching.base
        if not (base and isinstance(base.segmenter, CrfSegmenter)):
            return None
        statistics = base.segmenter.strings.statistics()
        content = bytes_digest(statistics.keys.tobytes() + statistics.signatures.tobytes())
        name = part_name("strings", content)
        return self.folder.store(name, statistics) if len(statistics.keys) else None


def _given_classes(inputs: Inputs, settings: Settings) -> WordClasses | None:
    """Those to use, or to start exchange from."""
    given = inputs.warm_start if settings.clusters in (*ALGORITHMS, "none") else settings.clusters
    return None if given is None else earlier_classes(given, standard(), inputs.labelling.encoding)
