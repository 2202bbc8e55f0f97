import itertools

import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize
from scipy.special import logsumexp, softmax

from cixing.corpus.native.threads import CORES
from cixing.models.engine.crf import chain, decoding, gradient, model
from cixing.models.engine.crf.viterbi import NEVER, viterbi
from cixing.models.engine.features.index import FeatureIndex
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.features.weights import Weights
from cixing.models.engine.native.ragged import bounds_of
from cixing.models.engine.native.simd import padded

SHAPES = [(1, 3), (2, 1), (3, 5), (6, 4), (8, 3), (11, 3), (70, 2)]


def chain_of(labels, length):
    random = np.random.default_rng(labels)
    return random.normal(0, 2, (length, labels)), random.normal(0, 2, (labels + 2, labels))


def pad(matrix, value):
    extra = padded(matrix.shape[1]) - matrix.shape[1]
    return np.pad(matrix, ((0, 0), (0, extra)), constant_values=value).astype(np.float32)


def score(path, scores, transitions):
    steps = transitions[[-2, *path[:-1]], path].sum() + transitions[-1, path[-1]]
    return steps + scores[range(len(path)), path].sum()


def enumerated(scores, transitions):
    paths = np.array(list(itertools.product(range(scores.shape[1]), repeat=len(scores))))
    return paths, np.array([score(path, scores, transitions) for path in paths])


@pytest.mark.parametrize(("labels", "length"), SHAPES)
def test_viterbi_and_marginals_against_enumeration(labels, length):
    scores, transitions = chain_of(labels, length)
    paths, totals = enumerated(scores, transitions)
    twice, bounds = (
        pad(np.vstack([scores, scores]), 0),
        np.array([5, 5 + length, 5 + 2 * length], np.int32),
    )
    assert (
        viterbi(twice, pad(transitions, NEVER), bounds, np.inf).tolist()
        == paths[totals.argmax()].tolist() * 2
    )
    chain.marginals(twice, pad(transitions, NEVER), bounds)
    expected = [np.bincount(column, softmax(totals), labels) for column in paths.T]
    np.testing.assert_allclose(twice[:, :labels], expected * 2, atol=1e-4)


@pytest.mark.parametrize(("labels", "length"), [(2, 1), (3, 5), (6, 4)])
def test_the_probabilities_of_spans_against_enumeration(labels, length):
    scores, transitions = chain_of(labels, length)
    paths, totals = enumerated(scores, transitions)
    best, opens = paths[totals.argmax()].astype(np.int32), np.arange(length) % 3 == 0
    arrays = pad(np.vstack([scores, scores]), 0), pad(transitions, NEVER)
    bounds = np.array([5, 5 + length, 5 + 2 * length], np.int32)
    found = chain.span_probabilities(*arrays, bounds, np.tile(best, 2), np.tile(opens, 2))
    for span in (slice(start, start + 3) for start in range(0, length, 3)):
        expected = softmax(totals)[(paths[:, span] == best[span]).all(axis=1)].sum()
        assert found[length:][span].prod() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("labels", "length", "few"), [(2, 1, 1), (3, 4, 1), (9, 2, 1), (2, 1, 2), (4, 4, 3)]
)
def test_the_gradient_numerically(labels, length, few):
    scores, transitions = chain_of(labels, length)
    random, tokens = np.random.default_rng(0), range(length)
    gold = random.integers(labels, size=(length, few), dtype=np.int32)
    shares = random.dirichlet([1] * few, length).astype(np.float32)

    def loss(flat):
        both = np.split(flat.reshape(-1, labels), [length])
        return logsumexp(enumerated(*both)[1]) - sum(
            shares[tokens, choice].prod(dtype=float) * score(gold[tokens, choice], *both)
            for choice in itertools.product(range(few), repeat=length)
        )

    slope, steps = pad(scores, NEVER), pad(transitions, NEVER)
    factors, transposed, out = np.zeros((3, *steps.shape), np.float32)
    chain.exponentiate(steps, factors, transposed)
    work = np.empty((2, *slope.shape), np.float32), np.empty(100, np.int64)
    gradient.differentiate(slope, gold, shares, factors, transposed, *work, out)
    expected = approx_fprime(np.vstack([scores, transitions]).ravel(), loss, 1e-6)
    np.testing.assert_allclose(np.vstack([slope, out])[:, :labels].ravel(), expected, atol=2e-4)


def test_a_forbidden_step_outweighs_any_scores():
    transitions = np.array([[0, NEVER], [NEVER, 0], [0, 0], [0, 0]])
    scores = pad(np.array([[20.0, 0], [0, 24]]), 0)
    chain.marginals(scores, pad(transitions, NEVER), np.array([0, 2], np.int32))
    np.testing.assert_allclose(scores[:, :2], [softmax([20, 24])] * 2, atol=1e-4)


def layer(random, name, tokens, types):
    values = {name: np.arange(types), f"{name}_half": np.arange(types) // 2}
    return Layer.of(random.integers(types, size=tokens, dtype=np.int32), values)


def random_crf(labels, layers, bounds):
    index, _ = FeatureIndex.fit(["a[0]", "a[-1]"], layers, bounds)
    dense = np.random.default_rng(0).normal(size=(index.firsts[-1], labels)).astype(np.float32)
    transitions = chain_of(labels, 4)[1].astype(np.float32) / 2
    return model.Crf(Weights.pack(index, dense, labels, 0), transitions)


@pytest.mark.parametrize("labels", [3, 6, 7, 9])
def test_decoding_within_limits_against_enumeration(labels):
    random, bounds = np.random.default_rng(0), np.int32([0, 4, 4, 5, 8])
    layers = [layer(random, "a", 8, 4)]
    crf = random_crf(labels, layers, bounds)
    even = np.arange(labels) % 2 == 0
    penalties = np.array([0 * even, NEVER * even, NEVER * ~even])
    kinds = np.uint8([1, 2, 0, 1, 2, 1, 1, 2])
    ((_, scores),) = crf.scores(layers, bounds)
    expected = []
    for first, end in [(0, 4), (4, 5), (5, 8)]:
        own = scores[first:end, :labels].copy()
        own[1:] += penalties[kinds[first + 1 : end]]
        paths, totals = enumerated(own, crf.transitions)
        expected += paths[totals.argmax()].tolist()
    limits = decoding.Limits(kinds, pad(penalties, 0))
    assert crf.decode(layers, bounds, limits).tolist() == expected
    assert crf.decode(layers, bounds).tolist() != expected


@pytest.mark.parametrize("labels", [4, 40])
def test_a_batch_of_many_chunks_is_decoded_as_its_scores_are(labels):
    random = np.random.default_rng(0)
    bounds = bounds_of(np.array([*random.integers(0, 30, 400), 5000, 1]))
    layers = [layer(random, "a", bounds[-1], 50)]
    crf = random_crf(labels, layers, bounds)
    expected = [crf.best(scores, chunk) for chunk, scores in crf.scores(layers, bounds)]
    np.testing.assert_array_equal(crf.decode(layers, bounds), np.concatenate(expected))

    given = random.integers(-labels, labels, bounds[-1], np.int16).clip(-1)
    expected = given.copy()
    for tokens, pieces, scores in crf.pieces(layers, bounds, given):
        expected[tokens] = crf.within.best(scores, pieces)
    np.testing.assert_array_equal(crf.decode_between(layers, bounds, given), expected)


@pytest.mark.parametrize("labels", [3, 9])
@pytest.mark.parametrize("given", [[-1, 1, -1, -1], [2, -1, -1, 0], [0, 1, -1, 2], [-1] * 4])
def test_pieces_between_given_labels_against_enumeration(labels, given):
    random, bounds, given = np.random.default_rng(0), np.array([0, 4], np.int32), np.int16(given)
    layers = [layer(random, "a", 4, 4)]
    crf = random_crf(labels, layers, bounds)
    ((_, scores),) = crf.scores(layers, bounds)
    paths, totals = enumerated(scores[:, :labels], crf.transitions)
    totals[((paths != given) & (given >= 0)).any(axis=1)] = -np.inf
    assert crf.decode_between(layers, bounds, given).tolist() == paths[totals.argmax()].tolist()
    ((tokens, pieces, scores),) = crf.pieces(layers, bounds, given)
    assert crf.within.best(scores, pieces).tolist() == paths[totals.argmax()][given < 0].tolist()
    expected = [np.bincount(column, softmax(totals), labels) for column in paths.T[tokens]]
    np.testing.assert_allclose(crf.within.marginals(scores, pieces), expected, atol=1e-4)


@pytest.mark.parametrize("batch", [1, 4])
def test_training_nears_the_optimum_of_the_regularised_likelihood(batch, monkeypatch):
    monkeypatch.setattr(model, "batch_size", lambda *_: batch)
    random, bounds, l2 = np.random.default_rng(0), bounds_of(np.full(30, 2)), 2.0
    layers = [layer(random, "a", 60, 3)]
    gold = ((layers[0].ids + (random.random(60) < 0.2)) % 2).astype(np.int32)
    index, features = FeatureIndex.fit(["a[0]"], layers, bounds)

    def loss(flat):
        weights, steps = np.split(flat.reshape(-1, 2), [3])
        pairs = zip(weights[layers[0].ids].reshape(30, 2, 2), gold.reshape(30, 2), strict=True)
        return l2 / 2 * flat @ flat + sum(
            logsumexp(enumerated(s, steps)[1]) - score(g, s, steps) for s, g in pairs
        )

    schedule = model.Schedule(epochs=1500, l2=l2, smallest=0)
    crf = model.train_crf(
        index, model.Examples(features, gold, bounds), None, np.ones((4, 2), bool), schedule, 0
    )
    ((_, weights),) = crf.scores(
        [layers[0].over(np.arange(3, dtype=np.int32))], np.array([0, 3], np.int32)
    )
    assert (
        loss(np.vstack([weights[:, :2], crf.transitions]).ravel())
        < minimize(loss, np.zeros(14)).fun + 0.05
    )


def test_training_stops_when_development_accuracy_does(caplog):
    layers, bounds = [layer(np.random.default_rng(0), "a", 60, 2)], bounds_of(np.full(30, 2))
    index, features = FeatureIndex.fit(["a[0]"], layers, bounds)
    examples = model.Examples(features, layers[0].ids, bounds)
    with caplog.at_level("DEBUG", "cixing.models.engine.crf"):
        model.train_crf(
            index, examples, examples, np.ones((4, 2), bool), model.Schedule(epochs=50), 0
        )
    assert caplog.text.count("epoch") == 3


def test_the_weights_do_not_depend_on_the_threads():
    random = np.random.default_rng(0)
    bounds = bounds_of(random.integers(1, 12, 4003))
    layers = [layer(random, "a", bounds[-1], 40)]
    gold = ((layers[0].ids + (random.random(bounds[-1]) < 0.1)) % 11).astype(np.int32)
    index, features = FeatureIndex.fit(["a[-1]", "a[0]", "a[1]", "a[0] a[1]"], layers, bounds)
    assert model.batch_size(4003, 11) == 8

    def trained(helpers):
        schedule = model.Schedule(epochs=2, dropout=0.2, margin=1.0)
        examples = model.Examples(features, gold, bounds)
        with CORES.offering(helpers):
            return model.train_crf(index, examples, None, np.ones((13, 11), bool), schedule, 0)

    alone = trained(0)
    assert np.mean(alone.decode(layers, bounds) == gold) > 0.85
    for crf in trained(1), trained(6):
        np.testing.assert_array_equal(crf.weights.values, alone.weights.values)
        np.testing.assert_array_equal(crf.transitions, alone.transitions)
