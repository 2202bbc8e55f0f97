import collections
import functools
import itertools

import numpy as np
import pytest
import toy

from cixing.corpus.labelled.brackets import read_brackets
from cixing.models.taggers.parser import grammar
from cixing.models.taggers.parser.coarse import CoarseParser
from cixing.models.taggers.parser.forest import (
    EMPTY,
    LIFT,
    Forest,
    Rules,
    best_edges,
    inside_outside,
)
from cixing.models.taggers.parser.skeleton import extract

TREEBANK = """
(S (A (x a)) (y b) (x c))   (S (S (x a) (y b)) (A (y c) (x d)))   (A (S (A (x a) (x b))))
(S (y a) (A (S (y b) (y c))) (x d) (y e))   ( (x a) (A (y b)) )   (x a)   (A (A (y a) (x b)) (S (x c)))
"""
TREES = [sentence.tree for sentence in read_brackets("f", enumerate(TREEBANK.splitlines()))]
SKELETON = extract(TREES, ("x", "y"))[0]
WORDS = 4


@pytest.mark.parametrize("trees", [TREES, toy.trees(50, 0)])
def test_derivations_give_the_trees_back(trees):
    tags = tuple({leaf.label for tree in trees for leaf in tree.leaves()})
    skeleton, forest, _ = extract(trees, tags)
    best = np.full(len(forest.symbols), -1)
    best[forest.edges[:, 0]] = range(len(forest.edges))
    rebuilt = [skeleton.tree(forest.edges, best, root) for root in forest.roots]
    assert [
        new.with_leaves(iter(old.leaves())) for new, old in zip(rebuilt, trees, strict=True)
    ] == trees


def derivations(weights, emission):
    """Every parse of the sentence, by brute force: its rules with their spans, and its probability."""

    @functools.cache
    def derive(symbol, i, j):
        if symbol == SKELETON.empty or i == j:
            return [((), np.ones(1))] if (symbol, i) == (SKELETON.empty, j) else []
        if symbol < 2:
            return [((), emission(i, symbol))] if j == i + 1 else []
        found = []
        for rule, (a, b, c) in enumerate(SKELETON.rules.tolist()):
            for k in ([j] if c == SKELETON.empty else range(i + 1, j)) if a == symbol else ():
                for (left, p), (right, q) in itertools.product(derive(b, i, k), derive(c, k, j)):
                    found.append(
                        (
                            (*left, *right, (rule, i, k, j)),
                            np.einsum("b,c,bca", p, q, weights(rule)),
                        )
                    )
        return found

    return [(edges, p[0]) for edges, p in derive(SKELETON.start, 0, WORDS)]


def posteriors(parses):
    found, whole = collections.Counter(), sum(p for _, p in parses)
    for edges, p in parses:
        found.update(dict.fromkeys(edges, p / whole))
    return found


def spans(forest, words):
    where, named = (
        {leaf: (word, word + 1) for leaf, word in zip(forest.leaves, words, strict=True)},
        [],
    )
    for parent, left, right, rule in forest.edges:
        where[parent] = where[left][0], where[right or left][1]
        named.append((rule, *where[left], where[parent][1]))
    return named


def test_the_coarse_pass_keeps_the_probable_edges():
    lexical = np.random.default_rng(0).uniform(0.1, 1, (WORDS, 2))
    parses = derivations(
        lambda r: SKELETON.probabilities[r].reshape(1, 1, 1), lambda i, t: lexical[i, [t]]
    )
    exact = posteriors(parses)
    assert len(parses) > 50
    for threshold in (1e-12, 0.01, 0.05):
        forest, words, _ = CoarseParser(SKELETON).parse(lexical, threshold)
        kept = sorted(forest.edges[:, 3])
        # An edge also goes when no kept edge leads down to it.
        assert not collections.Counter(kept) - collections.Counter(
            e[0] for e, p in exact.items() if p >= threshold
        )
        assert len(kept) >= sum(p >= 4 * threshold for p in exact.values()) > 0
    forest, words, _ = CoarseParser(SKELETON).parse(lexical, 1e-12)
    assert sorted(spans(forest, words)) == sorted(exact)
    assert CoarseParser(SKELETON).parse(lexical * [[1], [0], [1], [1]], 1e-12) is None


@pytest.fixture(scope="module")
def latent():
    random = np.random.default_rng(1)
    states = np.append(random.choice([1, 2, 3, 10], SKELETON.empty), [1, 1])
    shapes = grammar.shapes(SKELETON, states)
    rules = Rules.whole(shapes, np.zeros(shapes[:, 1:].prod(axis=1).sum(), np.float32))
    tensors = [
        grammar._tensor(rules.weights, s)[..., : states[a]]
        for s, a in zip(shapes, SKELETON.rules[:, 0], strict=True)
    ]
    for tensor in tensors:
        tensor[:] = random.uniform(0.05, 1, tensor.shape)
    emissions = random.uniform(0.1, 1, (WORDS, 2, 16)).astype(np.float32) * (
        np.arange(16) < states[:2, None]
    )
    forest, words, tags = CoarseParser(SKELETON).parse(np.ones((WORDS, 2)), 1e-12)
    parses = derivations(tensors.__getitem__, lambda i, tag: emissions[i, tag, : states[tag]])
    return states, rules, forest, emissions[words, tags], spans(forest, words), parses


def test_inside_outside_and_max_rule_against_enumeration(latent):
    _, rules, forest, emissions, named, parses = latent
    found, exact = inside_outside(forest, rules, emissions), posteriors(parses)
    assert found.likelihoods[0] / LIFT**WORDS == pytest.approx(sum(p for _, p in parses), rel=1e-4)
    np.testing.assert_allclose(found.edges, [exact[edge] for edge in named], atol=1e-5)
    scores = np.full(len(forest.symbols), -np.inf)
    scores[[EMPTY, *forest.leaves]] = 0
    best_edges(forest.edges, np.log(found.edges + 1e-12), scores)
    best = max(sum(np.log(exact[edge]) for edge in edges) for edges, _ in parses)
    assert scores[forest.roots[0]] == pytest.approx(best, abs=1e-3)
    both = inside_outside(Forest.join([forest, forest]), rules, np.vstack([emissions, emissions]))
    np.testing.assert_array_equal(both.edges, np.tile(found.edges, 2))


def test_expected_counts_are_the_gradient(latent):
    _, rules, forest, emissions, *_ = latent
    counts = np.zeros_like(rules.weights)
    inside_outside(forest, rules, emissions, counts)
    for seed in range(5):
        step = rules.weights * np.random.default_rng(seed).uniform(0, 0.02, len(counts)).astype(
            np.float32
        )
        up, down = (
            inside_outside(forest, Rules.whole(rules.shapes, rules.weights + s), emissions)
            for s in (step, -step)
        )
        assert np.log(up.likelihoods / down.likelihoods)[0] / 2 == pytest.approx(
            counts @ step, rel=1e-3
        )


def test_the_m_step_gives_every_state_a_distribution(latent):
    states, rules, forest, emissions, *_ = latent
    rules, counts = Rules.whole(rules.shapes, rules.weights.copy()), np.zeros_like(rules.weights)
    inside_outside(forest, rules, emissions, counts)
    grammar.maximise(SKELETON, states, rules, counts)
    sums = collections.Counter()
    for shape, parent in zip(rules.shapes, SKELETON.rules[:, 0], strict=True):
        sums[parent] += grammar._tensor(rules.weights, shape).sum(axis=(0, 1))[: states[parent]]
    np.testing.assert_allclose(np.concatenate(list(sums.values())), 1, rtol=1e-4)
