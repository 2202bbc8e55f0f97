"""The training job: which transforms a model needs, and which of its parts exist already."""

import logging
from dataclasses import dataclass, field, replace
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, UsageError
from cixing.corpus.labelled.named import usual_dev
from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.raw.raw_text import RawText
from cixing.corpus.storage.digests import digest
from cixing.corpus.urls import public
from cixing.models.clustering.algorithms import require_enough_text
from cixing.models.clustering.classes import WordClasses
from cixing.models.store import manifest
from cixing.models.store.folder import ModelFolder
from cixing.models.store.loading import earlier_classes, open_analyser
from cixing.models.store.manifest import Manifest
from cixing.models.taggers.kinds import KINDS
from cixing.models.text.alphabet import standard
from cixing.models.training.recipe import store_classes
from cixing.models.training.sources import Lists, Source
from cixing.pipelines.jobs.lessons import Teachers
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import ClusterWords, CountBigrams, CountStrings, TrainMembers, TrainSegmenter
from cixing.transforms.counting.packs import TextToCount
from cixing.transforms.options.expanding import as_keywords, narrowed
from cixing.transforms.options.reading import Labelled, Reading
from cixing.transforms.options.training import (
    ALGORITHMS,
    Clustering,
    MemberTraining,
    SegmenterTraining,
    Training,
)
from cixing.transforms.stages.graph import Begin, step
from cixing.transforms.training.parts import with_origins

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Data:
    """The text to learn from, and how to read it."""

    train: tuple[str, ...]
    dev: tuple[str, ...] = ()
    raw: tuple[str, ...] = ()
    labelled: Labelled = field(default_factory=Labelled)
    reading: Reading = field(default_factory=Reading)
    cuts: str | None = None  # a folder in which to keep those of the raw text

    def excluding(self, *folders: str) -> "Data":
        """The same without some of the job's own folders, which may lie among the raw text."""
        exclude = *self.reading.exclude, *folders
        return replace(self, reading=replace(self.reading, exclude=exclude))

    def sources(self) -> tuple[Source, Source | None]:
        """The labelled corpus and its development part, read and so checked."""
        dev = self.dev or usual_dev(self.train)
        return Source.train_and_dev(self.train, dev, self.labelled.labelling)

    def reading_for(self, folder: ModelFolder) -> Reading:
        """How a job that writes a model counts the raw text."""
        reading = narrowed(self.excluding(folder.model).reading, Reading)
        return replace(reading, rejected=reading.rejected or folder.rejected)

    def raw_text(self, folder: ModelFolder) -> TextToCount:
        if not self.raw:
            return TextToCount(RawText([]), folder.work, folder.rejected)
        return TextToCount.find(self.raw, folder.work, self.reading_for(folder))


def train(
    data: Data, output: str, training: Training, runner: Runner, teachers: Teachers | None = None
) -> Manifest:
    """Train the model `output`; with `teachers`, as a student."""
    return TrainJob(data, output, training, teachers or Teachers()).run(runner)


def summary_of(output: str, model: Manifest, runner: Runner) -> dict[str, Any]:
    """What a job that writes a model returns."""
    summary = {"output": public(output), "model": model.fingerprint, "scores": model.scores}
    return summary | runner.ledger.as_summary()


class TrainJob:
    """Checks all input when it is made, before anything is written."""

    def __init__(self, data: Data, output: str, training: Training, teachers: Teachers) -> None:
        _require_raw_text(data, training)
        self.folder = ModelFolder(output)
        self.teachers = teachers
        if teachers.encoder:
            teachers.encoder.check()
            data = data.excluding(teachers.encoder.folder)
        self.data = data
        self.text = data.raw_text(self.folder)
        self.corpus, self.dev = data.sources()
        self.lists = Lists.find(training.word_list)
        self.training = _fitted_to(self.corpus.read(), training)
        self.taught = teachers.read(self.corpus)
        self.given_classes = self._given_classes()
        self.cluster_words = self._cluster_words()

    def run(self, runner: Runner, rival: float | None = None) -> Manifest:
        """`rival` is that of a `Recipe`."""
        with runner.holding(self.folder.model):
            record: dict[str, Any] = {"raw": self.text.raw.digest}
            lessons = None
            if self.teachers.encoder or self.taught:
                seed = self.training.settings.seed
                lessons, record["taught"] = self.teachers.store(
                    self.corpus, self.taught, seed, self.text, runner
                )
            with runner.pipeline("Training") as pipeline:
                self._compose(pipeline, lessons, record, rival)
            return Manifest.read(self.folder.model)

    def is_done(self) -> bool:
        """Whether the folder's model was trained on this very text, with these settings."""
        if self.teachers != Teachers() or (earlier := self._earlier()) is None:
            return False
        sources = {"train": self.corpus, "dev": self.dev, "lists": self.lists}
        trained_on = [(earlier.data.get(name) or {}).get("digest") for name in sources]
        now = [source and source.digest for source in sources.values()]
        same_text = trained_on == now and earlier.data.get("raw") == self.text.raw.digest
        return same_text and digest(earlier.settings) == digest(vars(self.training.settings))

    def _compose(
        self, pipeline: Any, lessons: str | None, record: dict[str, Any], rival: float | None
    ) -> None:
        """Leave out the transforms whose part an earlier run has committed, and whose counts are gone."""
        data, folder, training = self.data, self.folder, self.training
        reading = as_keywords(data.reading_for(folder))
        train_segmenter = TrainSegmenter(
            data.train,
            folder.model,
            dev=data.dev,
            lessons=lessons,
            strings_from=self.teachers.base,
            **as_keywords(data.labelled, narrowed(training, SegmenterTraining)),
        )
        count_strings = None
        if data.raw and not (training.supervised_segmenter or self.teachers.base):
            count_strings = CountStrings(
                data.raw, folder.work, exact=training.exact_strings, **reading
            )
        recipe = train_segmenter.recipe
        part = recipe.segmenter_name(count_strings.name if count_strings else None)

        if training.segmenter != "crf" and not self.cluster_words:  # a member will segment
            recipe.store_vocabulary()
            segmenter = pipeline | Begin(recipe)
        elif folder.has(part):
            segmenter = pipeline | Begin(replace(recipe, segmenter=part))
        elif count_strings:
            segmenter = pipeline | count_strings | train_segmenter
        else:
            segmenter = pipeline | train_segmenter

        classes = None
        if self.cluster_words:
            record["classes"] = digest(part, self.text.raw.digest, self.cluster_words.name)
            classes = self._committed_classes(record["classes"])
        elif self.given_classes:
            classes = store_classes(folder, self.given_classes, training.compact)
        base = step(segmenter, "Origins", with_origins, training.settings, record, classes, rival)

        before = base
        if self.cluster_words and not classes:
            counts = CountBigrams(data.raw, folder.work, cuts=data.cuts, **reading)
            before = base | counts | self.cluster_words
        before | TrainMembers(base, **as_keywords(narrowed(training, MemberTraining)))

    def _given_classes(self) -> WordClasses | None:
        if self.teachers.base:
            return open_analyser(self.teachers.base).classes
        if self.training.clusters in (*ALGORITHMS, "none"):
            return None
        return earlier_classes(self.training.clusters, standard(), self.data.labelled.encoding)

    def _cluster_words(self) -> ClusterWords | None:
        training = self.training
        if training.clusters not in ALGORITHMS or self.teachers.base:
            return None
        if not self.data.raw:
            log.info("Without --raw there are no word classes.")
            return None
        require_enough_text(self.text.raw.shards, training.settings)
        return ClusterWords(
            algorithm=training.clusters,
            preset=training.preset,
            encoding=self.data.labelled.encoding,
            **as_keywords(narrowed(training, Clustering)),
        )

    def _earlier(self) -> Manifest | None:
        is_there = storage.exists(f"{self.folder.model}/{manifest.NAME}")
        return Manifest.read(self.folder.model) if is_there else None

    def _committed_classes(self, origin: str) -> str | None:
        earlier = self._earlier()
        if earlier is None or earlier.data.get("classes") != origin:
            return None
        return earlier.classes if self.folder.has(str(earlier.classes)) else None


def _require_raw_text(data: Data, training: Training) -> None:
    if training.warm_start and not (data.raw and training.clusters == "exchange"):
        raise UsageError("--warm-start needs --raw and --clusters exchange.")
    if not data.raw and (training.classes or training.clusters == "brown"):
        raise UsageError("word classes are learnt from raw text. Add --raw.")


def _fitted_to(corpus: Corpus, training: Training) -> Training:
    """The options, without members if the corpus has no tags. What cannot work is refused."""
    if not corpus.having("tags").sentences:
        if training.members not in ((), Training.members) or training.bags > 1:
            raise CixingError(
                f"{corpus.sources[0]} has words but no tags, so it trains a segmenter alone. "
                "Give a tagged corpus, or drop --members, --bags and --segmenter."
            )
        log.warning("%s has words but no tags: training a segmenter alone.", corpus.sources[0])
        return replace(training, members=(), clusters="none")
    for kind in training.members:
        KINDS[kind].check(corpus.having("tags"), training.settings)
    return training
