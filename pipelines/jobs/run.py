"""The whole job: train, then tag the raw text."""

import logging
from dataclasses import replace
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.sinks import open_sink
from cixing.models.settings import Settings
from cixing.models.store.folder import ModelFolder
from cixing.models.store.manifest import Manifest
from cixing.models.training.sources import Source
from cixing.pipelines.jobs.distill import distill
from cixing.pipelines.jobs.encoder import Encoder
from cixing.pipelines.jobs.lessons import Teaching
from cixing.pipelines.jobs.tag import tag
from cixing.pipelines.jobs.train import Inputs, train
from cixing.pipelines.runners.runner import Runner

log = logging.getLogger(__name__)


def run(
    inputs: Inputs,
    output: str,
    settings: Settings,
    runner: Runner,
    budget: int | None,
    encoder: Encoder | None = None,
) -> tuple[Manifest, dict[str, Any]]:
    """Leave `model/` and `tagged/` in a folder.

    An ensemble goes to `ensemble/` and is distilled on `budget` words, unless that is None.
    With an `encoder`, the model is its student.
    """
    folder = storage.absolute(output)
    inputs = replace(
        inputs, outputs=tuple(f"{folder}/{n}" for n in ("model", "ensemble", "teacher", "tagged"))
    )
    open_sink(f"{folder}/tagged").writable()  # what would stop the tagging stops the job now
    source, dev = Source.train_and_dev(inputs.train, inputs.dev, inputs.labelling)
    corpus = source.read()
    if not corpus.having("tags").sentences:
        raise CixingError(
            f"{corpus.sources[0]} has words but no tags. Give a tagged corpus, or use "
            "`cixing train` and `cixing segment`."
        )
    ensemble = len(settings.members) > 1 or settings.bags > 1
    if ensemble and budget and not dev:
        log.warning("Without --dev a student cannot be judged, so the ensemble itself will tag.")
    if encoder:
        manifest = train(
            inputs, f"{folder}/model", settings, runner, Teaching(encoder, budget or 0)
        )
    elif ensemble and budget and dev:
        ModelFolder(f"{folder}/model")
        train(inputs, f"{folder}/ensemble", settings, runner)
        manifest = distill(f"{folder}/ensemble", inputs, f"{folder}/model", budget, runner)
    else:
        manifest = train(inputs, f"{folder}/model", settings, runner)
    places = f"{folder}/tagged", f"{folder}/model"
    return manifest, tag(inputs.raw, *places, runner, inputs.outputs, **inputs.reading)
