"""The whole job: train, then tag the raw text."""

import functools
import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, UsageError
from cixing.corpus.urls import public
from cixing.models.evaluation import metrics
from cixing.models.model import PinnedModel
from cixing.models.store import manifest
from cixing.models.store.folder import ModelFolder
from cixing.models.store.loading import open_analyser
from cixing.models.store.manifest import Manifest
from cixing.models.training.assembly import headline
from cixing.pipelines.jobs.distill import distill
from cixing.pipelines.jobs.encoder import Encoder
from cixing.pipelines.jobs.lessons import Teachers
from cixing.pipelines.jobs.tag import tag
from cixing.pipelines.jobs.train import Data, TrainJob
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import TagCorpus
from cixing.transforms.options.expanding import as_keywords
from cixing.transforms.options.training import Teaching, Training
from cixing.transforms.tagging.planning import UNTRAINED, dry_run

log = logging.getLogger(__name__)

_FOLDERS = "model", "ensemble", "teacher", "tagged"


class WholeJob:
    """Leaves `model/` and `tagged/` in a folder. What would stop the tagging is refused at once.

    An ensemble goes to `ensemble/` and is distilled, unless `distills` is False. With a teacher,
    the model is its student. `tagging` has further keywords of `TagCorpus`.
    """

    def __init__(
        self,
        data: Data,
        output: str,
        training: Training,
        teaching: Teaching,
        distills: bool | None,
        tagging: Mapping[str, Any],
    ) -> None:
        self._folder = folder = storage.absolute(output)
        self._model = f"{folder}/model"
        self._cuts = f"{folder}/_cuts"
        data = replace(data, cuts=self._cuts)
        self._data = data.excluding(*(f"{folder}/{name}" for name in _FOLDERS))
        self._tagging = tagging
        encoder = Encoder.of(teaching, f"{folder}/teacher")
        is_paper = training.preset == "paper"
        distills = not is_paper if distills is None else distills
        is_ensemble = len(training.members) > 1 or training.bags > 1
        if encoder and (training.members != ("crf",) or is_ensemble or is_paper or not distills):
            raise UsageError(
                "--teacher teaches one CRF. Drop --members, --bags, --preset and --no-distill."
            )
        corpus, dev = data.sources()
        if not (corpus.read().having("tags").sentences and training.members):
            raise CixingError(
                f"{corpus.files[0]} has words but no tags. Give a tagged corpus, or use "
                "`cixing train` and `cixing segment`."
            )
        if is_ensemble and distills and not dev:
            log.warning(
                "Without --dev a student cannot be judged, so the ensemble itself will tag."
            )
        self._budget = teaching.budget if is_ensemble and distills and dev else None
        if tagging.get("trees") and (self._budget or "parser" not in training.members):
            raise UsageError("--trees needs a parser among --members, and --no-distill.")
        self._tag_job = self._tag_corpus(None).job
        ModelFolder(self._model)  # which refuses a folder that is not ours
        trained = f"{folder}/ensemble" if self._budget else self._model
        self._training = TrainJob(self._data, trained, training, Teachers(encoder))

    def run(self, runner: Runner) -> dict[str, Any]:
        rival = self._rivals_score()
        model = self._training.run(runner, None if self._budget else rival)
        if self._budget:
            ensemble = self._training.folder.model
            compact = self._training.training.compact
            model = distill(ensemble, self._data, self._model, self._budget, compact, runner, rival)
        cuts = self._cuts if storage.kind_of(self._cuts) else None
        make = functools.partial(self._tag_corpus, self._model, cuts)
        summary = tag(make, f"{self._folder}/tagged", runner)
        storage.clear(self._cuts)
        return summary | {"scores": model.scores}

    def dry_run(self) -> dict[str, Any]:
        """The plan of `tag`, after a line for the model. One that is to be trained counts as changed."""
        if self._model_is_current():
            plan = self._tag_corpus(self._model).dry_run()
            step = "keep", public(self._model), "the model", "unchanged"
        else:
            plan = dry_run(self._tag_job, PinnedModel(self._model, UNTRAINED))
            step = "train", public(self._model), "the model", "new, or its text or options changed"
        return plan | {"plan": [step, *plan["plan"]]}

    def _rivals_score(self) -> float | None:
        """That of the model which the new one is to replace, on this run's development data."""
        dev = self._training.dev
        if self._tagging.get("force") or not dev:
            return None
        if not storage.exists(f"{self._model}/{manifest.NAME}"):
            return None
        earlier = Manifest.read(self._model)
        if (earlier.data["dev"] or {}).get("digest") == dev.digest:
            return headline(earlier.scores)
        return headline(metrics.evaluate(open_analyser(self._model), dev.read()))

    def _model_is_current(self) -> bool:
        if not (self._training.is_done() and storage.exists(f"{self._model}/{manifest.NAME}")):
            return False
        if not self._budget:
            return True
        distilled = Manifest.read(self._model).data.get("distilled", {})
        ensemble = Manifest.read(self._training.folder.model).fingerprint
        return (distilled.get("ensemble"), distilled.get("budget")) == (ensemble, self._budget)

    def _tag_corpus(self, model: str | None, cuts: str | None = None) -> TagCorpus:
        options = as_keywords(self._data.reading) | dict(self._tagging)
        return TagCorpus(self._data.raw, f"{self._folder}/tagged", model, cuts=cuts, **options)
