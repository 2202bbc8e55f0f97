"""Training the People's Daily tagger, beside CRFsuite with the same templates."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pycrfsuite

from benchmarks.data import Bench
from benchmarks.measure import table, timed
from cixing.models.clustering.classes import WordClasses
from cixing.models.engine.crf.model import Schedule
from cixing.models.settings import Settings
from cixing.models.taggers import crf
from cixing.models.taggers.interface import Member
from cixing.models.taggers.templates import SPELLING
from cixing.models.taggers.training_set import Labelled, TrainingSet
from cixing.models.text.vocabulary import Vocabulary

_C2 = (0.01, 0.03, 0.1, 0.3, 1.0)  # the weights of the L2 penalty that CRFsuite may choose from


def training_set(bench: Bench, corpus: str, settings: Settings) -> TrainingSet:
    """A corpus as members get it, without word classes."""
    train, dev = bench.corpus(corpus, "train"), bench.corpus(corpus, "dev")
    known = Vocabulary.of(train), WordClasses.none()
    return TrainingSet(Labelled.of(train, *known), Labelled.of(dev, *known), settings)


def accuracy(member: Member, gold: Labelled | None) -> float:
    """Per cent of tags right."""
    assert gold is not None
    return 100 * float(np.mean(member.best(gold.batch) == gold.tags))


def crfsuite(bench: Bench, algorithm: str, iterations: int, c2: float) -> list[tuple[float, float]]:
    """The development accuracy after each iteration, with the CPU seconds spent until then.

    CRFsuite gets our folded features ready-made; loading them is not counted.
    """
    _, *parts = training_set(bench, "pd", Settings()).examples(crf.PAPER)
    trainer = pycrfsuite.Trainer(algorithm, {"max_iterations": iterations, "c2": c2}, verbose=False)
    for group, part in enumerate(filter(None, parts)):
        for first, end in itertools.pairwise(part.bounds):
            items = [[str(f) for f in token if f] for token in part.features[first:end].tolist()]
            trainer.append(items, list(map(str, part.labels[first:end])), group)
    trainer.train(str(bench.work / "crfsuite.model"), holdout=1)
    log = trainer.logparser.iterations
    seconds = itertools.accumulate(step["time"] for step in log)
    return [(100 * step["item_accuracy_float"], s) for step, s in zip(log, seconds, strict=True)]


def _ours(
    bench: Bench, templates: list[str], schedule: Schedule, min_count: int
) -> tuple[float, float]:
    """Accuracy and CPU seconds, feature extraction included."""
    data = training_set(bench, "pd", Settings())
    model, seconds = timed(lambda: crf.CrfTagger.fit(data, templates, schedule, min_count, 0))
    return accuracy(model, data.dev), seconds


def run(bench: Bench) -> None:
    """How long each system needs to reach an accuracy that all of them do reach."""
    tried = {c2: crfsuite(bench, "l2sgd", 10, c2)[-1][0] for c2 in _C2}
    table("CRFsuite, ten epochs of SGD", ("c2", "development accuracy"), tried.items())
    c2 = max(tried, key=tried.__getitem__)  # both algorithms have the same objective
    curves = {"L-BFGS": crfsuite(bench, "lbfgs", 150, c2), "SGD": crfsuite(bench, "l2sgd", 30, c2)}
    _ours(bench, crf.PAPER, Schedule(epochs=1), 1)  # compile the kernels
    recipes = {
        "`--preset paper`": (crf.PAPER, crf.PAPER_SCHEDULE, 1),
        "default": (crf.DEFAULT + SPELLING, crf.SCHEDULE, 2),
    }
    ours = {
        name: [_ours(bench, t, replace(schedule, epochs=e), least) for e in (2, 3, 4, 5, 6, 8, 12)]
        for name, (t, schedule, least) in recipes.items()
    }
    curves = {f"CRFsuite, {n}": c for n, c in curves.items()} | {
        f"cixing, {n}": c for n, c in ours.items()
    }
    target = min(max(curve)[0] for curve in curves.values())

    def rows() -> Iterator[Sequence[object]]:
        for name, curve in curves.items():
            reached = next(seconds for score, seconds in curve if score >= target)
            yield name, reached, curve[-1][0], curve[-1][1]

    header = "system", f"CPU s to {target:.2f}", "final accuracy", "CPU s in all"
    table("Training the People's Daily tagger (development accuracy)", header, rows())
