import numpy as np
import pytest

from cixing.models.engine.features import type_sums
from cixing.models.engine.features.index import FeatureIndex
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.features.scorer import Scorer
from cixing.models.engine.features.templates import window
from cixing.models.engine.features.weights import UNIT, Weights
from cixing.models.engine.native.ragged import bounds_of


def layer(random, name, tokens, types):
    values = {name: np.arange(types), f"{name}_half": np.arange(types) // 2}
    return Layer.of(random.integers(types, size=tokens, dtype=np.int32), values)


@pytest.mark.parametrize(
    ("labels", "smallest"),
    [(3, 0), (6, 0), (6, 2.2), (7, 0), (8, 2.2), (12, 0), (20, 0), (45, 2.2), (56, 0), (70, 1.5)],
)
def test_the_compiled_scorer_equals_the_plain_sum(labels, smallest, monkeypatch):
    random = np.random.default_rng(0)
    templates = [
        *window("a[0]", (-3, 0, 2)),
        "a_half[1]",
        "b[-1]",
        *window("a[0] a[1]", range(-2, 2)),
    ]
    templates += ["a[-3] b[3]", "b[1] a_half[0] b[-1]"]
    bounds, other = (bounds_of(random.integers(1, n, 60)) for n in (9, 400))
    index, seen = FeatureIndex.fit(
        templates, [layer(random, n, bounds[-1], 12) for n in "ab"], bounds
    )
    dense = (np.round(random.normal(size=(index.firsts[-1], labels)) / UNIT) * UNIT).astype(
        np.float32
    )
    dense[np.setdiff1d(range(len(dense)), seen)] = 0  # as after training
    scorer = Scorer(Weights.pack(index, dense, labels, smallest))
    dense[abs(dense) < smallest] = 0
    monkeypatch.setattr(type_sums, "_BUDGET", 300)
    for types in (5, 15, 9, 400, 15):  # some are known from before, and the store starts again
        layers = [layer(random, name, other[-1], types) for name in "ab"]
        expected = dense[index.features(layers, other)].sum(axis=1)
        np.testing.assert_array_equal(scorer.scores(layers, other)[:, :labels], expected)
        given = random.integers(-1, 1, other[-1], np.int16)
        found = np.vstack([scores for _, scores in scorer.chunks(layers, other, given)])
        np.testing.assert_array_equal(found[:, :labels], expected[given < 0])


@pytest.mark.parametrize("labels", [4, 6])
def test_rows_of_one_line_give_the_plain_sum(labels):
    random = np.random.default_rng(0)
    templates = [*window("a[0]", range(-2, 3)), *window("a[0] a[1]", range(-2, 2))]
    bounds = bounds_of(random.integers(1, 30, 60))
    layers = [layer(random, "a", bounds[-1], 12)]
    index, features = FeatureIndex.fit(templates, layers, bounds)
    dense = (random.integers(-999, 999, (index.firsts[-1], labels)) * UNIT).astype(np.float32)
    found = Scorer(Weights.pack(index, dense, labels, 0)).scores(layers, bounds)
    np.testing.assert_array_equal(found[:, :labels], dense[features].sum(axis=1))


@pytest.mark.parametrize("labels", [2, 200])
def test_huge_scores_saturate_rather_than_wrap(labels):
    bounds = np.array([0, 9], np.int32)
    layers = [layer(np.random.default_rng(0), "a", 9, 2)]
    index, _ = FeatureIndex.fit(["a[0]", "a_half[0]", "a[-1] a[0]", "a[-1] a[1]"], layers, bounds)
    dense = np.zeros((index.firsts[-1], labels), np.float32)
    dense[:, :2] = 20, -20
    found = Scorer(Weights.pack(index, dense, labels, 0)).scores(layers, bounds)
    np.testing.assert_allclose(found[:, :2], [[32, -32]] * 9, atol=UNIT)


def test_the_scorer_sums_every_layer_or_refuses():
    random, bounds = np.random.default_rng(0), np.array([0, 9], np.int32)

    def total(names):
        layers = [layer(random, name, 9, 2) for name in names]
        index, _ = FeatureIndex.fit([f"{name}[0]" for name in names], layers, bounds)
        ones = np.ones((index.firsts[-1], 2), np.float32)
        return Scorer(Weights.pack(index, ones, 2, 0)).scores(layers, bounds)[:, :2]

    np.testing.assert_array_equal(total("abcd"), 4)
    with pytest.raises(ValueError, match="read 5 layers"):
        total("abcde")


def test_features_stop_at_the_sentence():
    ids = np.array([0, 1, 0, 2, 0], np.int32)
    layers, bounds = [Layer.of(ids, {"w": np.arange(3)})], np.array([0, 2, 5], np.int32)
    before = FeatureIndex.fit(["w[-1]"], layers, bounds)[1][:, 0]
    assert before[0] == before[2]
    assert before[1] == before[3]
    assert len({before[0], before[1], before[4]}) == 3


def test_a_direct_table_gives_the_plain_sum():
    random = np.random.default_rng(0)
    templates = ["a[-1] a[0] a[1]", *window("a[0] a[2]", range(-2, 1)), "a[0] a_half[1]"]
    bounds, other = (bounds_of(random.integers(1, 9, size)) for size in (40, 400))
    index, _ = FeatureIndex.fit(templates, [layer(random, "a", bounds[-1], 8)], bounds)
    dense = (random.integers(-999, 999, (index.firsts[-1], 6)) * UNIT).astype(np.float32)
    dense[0] = 0
    layers = [layer(random, "a", other[-1], 8)._replace(few=("a",))]
    scorer = Scorer(Weights.pack(index, dense, 6, 0))
    assert (scorer.scoring(layers).sources.direct[:, 0] >= 0).tolist() == [True, True, False]
    expected = dense[index.features(layers, other)].sum(axis=1)
    np.testing.assert_array_equal(scorer.scores(layers, other)[:, :6], expected)
