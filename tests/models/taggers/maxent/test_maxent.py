import itertools

import numpy as np
import toy
from scipy.special import log_softmax

from cixing.corpus.labelled.reader import read_corpus
from cixing.models.store.loading import open_analyser
from cixing.models.taggers.maxent import beam, likelihood
from cixing.models.taggers.training_set import Labelled


def test_the_maxent_gradient_numerically():
    random = np.random.default_rng(0)
    features = (random.integers(4, size=(30, 2)) + np.array([0, 4])).astype(np.int32)
    objective = likelihood.Objective(features, random.integers(9, size=30).astype(np.int32), 8, 9)
    point = random.normal(size=len(objective.counts))
    expected = [
        (objective(point + d)[0] - objective(point - d)[0]) / 0.02
        for d in 0.01 * np.eye(len(point))
    ]
    np.testing.assert_allclose(objective(point)[1], expected, atol=2e-3)


def test_a_wide_beam_finds_the_best_maxent_path(trained, tmp_path, monkeypatch):
    monkeypatch.setattr(beam, "WIDTH", 200)
    monkeypatch.setattr(beam, "GAP", np.inf)
    analyser = open_analyser(trained("--members", "maxent"))
    (tagger,), tags = analyser.ensemble.members.values(), len(analyser.vocabulary.tags)
    paths = np.array(list(itertools.product(range(tags), repeat=3)), np.int32)
    for words in ("鑫/X 计划/X 淼/X", "的/X 焱焱/X 报告/X"):
        corpus = read_corpus([toy.write(tmp_path / "s", f"{words}\n" * len(paths))])
        batch = Labelled.of(corpus, analyser.vocabulary, analyser.classes).batch
        right = np.tile(np.arange(3, dtype=np.int32), len(paths))
        local = log_softmax(tagger.second.scores(batch, paths.ravel(), right), axis=1)
        totals = local[range(paths.size), paths.ravel()].reshape(-1, 3).sum(axis=1)
        anything = (
            np.tile(np.array([0, tags], np.int32), (paths.size, 1)),
            np.arange(tags, dtype=np.int32),
        )
        assert (
            tagger.second.best(batch, anything, right)[:3].tolist()
            == paths[totals.argmax()].tolist()
        )
