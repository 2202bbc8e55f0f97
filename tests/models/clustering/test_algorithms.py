import itertools

import numpy as np
import pyarrow as pa
import pytest
import toy
from scipy.special import xlogy

from cixing.models.clustering import algorithms, brown, exact_exchange, ranking
from cixing.models.clustering.algorithms import Clustering
from cixing.models.clustering.exchange import Exchange
from cixing.models.clustering.hierarchy import bit_paths, hierarchy
from cixing.models.clustering.neighbours import RIGHT, Neighbours, Numbering
from cixing.models.clustering.window import Window, add, estimate, loss, merge, raise_floor
from cixing.models.counting import tally
from cixing.models.counting.words import count_words, frequent_words
from cixing.models.settings import Settings
from cixing.models.text.alphabet import verbatim
from cixing.models.text.words import Words


def counted(sentences):
    return count_words(Words.read(pa.array(sentences), verbatim()))


def neighbours_of(sentences):
    """One block with all words, and the same counts as a matrix [left, right]."""
    tallies = counted(sentences)
    keys = tally.column(frequent_words([tallies["words"]], 2, 1000), "key")
    block = Neighbours.gather(Numbering(keys).entries(1, tallies["bigrams"]), 0, 1, len(keys))
    numbers = {key: n for n, key in enumerate(keys.tolist())} | {0: len(keys) + 1}
    matrix = np.zeros((len(keys) + 2,) * 2, np.int64)
    for row in tallies["bigrams"].to_pylist():
        matrix[numbers.get(row["left"], -2), numbers.get(row["right"], -2)] += row["count"]
    return block, matrix


def babble(seed, words):
    random = np.random.default_rng(seed)
    return [
        [f"w{n}" for n in np.minimum(random.zipf(1.3, 9), random.integers(words, size=9))]
        for _ in range(300)
    ]


def f(counts):
    return xlogy(counts, counts).sum()


def pooled(matrix, left, right):
    """The counts with the words on each side renamed."""
    counts = np.zeros((max(left) + 1, max(right) + 1))
    np.add.at(counts, np.ix_(left, right), matrix)
    return counts


def clustered(sentences, **settings):
    tallies = counted(sentences)
    clustering = Clustering.of([tallies["words"]], Settings(**settings))
    readers = [lambda block=block: block for block in tally.partition(tallies["bigrams"], 3, 1)]
    return clustering.run(readers)


def test_each_bigram_is_there_for_both_of_its_words(monkeypatch):
    monkeypatch.setattr("cixing.models.clustering.neighbours._LARGEST", 7)
    block, matrix = neighbours_of([*babble(0, 60), ["w1", "once"]])
    words = np.repeat(np.arange(len(matrix)), np.diff(block.bounds))
    found = np.zeros((2, *matrix.shape), np.int64)
    np.add.at(found, (block.contexts & 1, words, block.contexts >> 1), block.counts)
    assert matrix[-2].any(), "some words are rare"
    assert found[RIGHT].tolist() == found[1 - RIGHT].T.tolist() == matrix.tolist()


@pytest.mark.parametrize(
    ("seed", "words", "classes"), [(0, 14, 3), (1, 14, 6), (2, 14, 1), (3, 14, 14), (4, 70, 11)]
)
def test_brown_against_brute_force(seed, words, classes):
    block, matrix = neighbours_of(babble(seed, words))
    size = len(matrix) - 2

    def information(leader, entered):
        names = [*leader[:entered], *[size] * (size + 1 - entered), size + 1]
        counts = pooled(matrix, names, names)
        return f(counts) - f(counts.sum(axis=0)) - f(counts.sum(axis=1))

    leader, expected = np.arange(size), []
    for step in range(size - 1):
        entered = min(size, step + classes + 1)
        pairs = itertools.combinations(np.unique(leader[:entered]).tolist(), 2)
        kept, gone = max(
            pairs, key=lambda p: information(np.where(leader == p[1], p[0], leader), entered)
        )
        leader[leader == gone] = kept
        expected.append([kept, gone])
    assert brown.merges(block, classes).tolist() == expected


@pytest.mark.parametrize("scale", [1, 3, 10**6])
def test_no_floor_is_ever_above_its_loss(scale):
    """Classes of very different sizes merge at random, which moves the losses far more than Brown does."""
    random = np.random.default_rng(scale)
    sizes = random.zipf(1.5, 14).clip(1, 30)
    counts = scale * random.poisson(np.outer(sizes, sizes) * random.gamma(0.4, 1, (14, 14)))
    window = Window.empty(12)
    for (i, k), count in np.ndenumerate(counts):
        add(window, 0, i, k, count)
    for slot in range(12):
        window.leaders[slot] = slot
        estimate(window, slot)

    def information(names):
        merged = pooled(counts, names, names)
        return f(merged) - f(merged.sum(axis=0)) - f(merged.sum(axis=1))

    names = np.arange(14)
    while pairs := list(itertools.combinations(np.unique(names[:12]), 2)):
        for j, i in pairs:
            lost = information(names) - information(np.where(names == i, j, names))
            assert loss(window, i, j) == pytest.approx(lost, abs=1e-8 * scale)
            assert window.floors[i, j] - window.drift[i] - window.drift[j] <= lost
            if random.random() < 0.5:
                assert lost - 1e-4 * 2 * counts.sum() < raise_floor(window, i, j) <= lost
        j, i = pairs[random.integers(len(pairs))]
        merge(window, j, i, loss(window, i, j))
        names[names == i] = j


def test_exact_exchange_ends_where_no_move_gains(monkeypatch):
    monkeypatch.setattr(exact_exchange, "_SETTLED", 1e-12)
    block, matrix = neighbours_of(babble(0, 25))
    words = np.arange(len(matrix) - 2)

    def likelihood(classes):
        counts = pooled(matrix[:, :-2], range(len(matrix)), classes)
        return f(counts) - f(counts.sum(axis=0))

    found = exact_exchange.exact_exchange(block, 4)
    assert set(found) == {0, 1, 2, 3}
    for word, other in itertools.product(words, range(4)):
        assert likelihood(np.where(words == word, other, found)) < likelihood(found) + 1e-5
    assert exact_exchange.exact_exchange(block, 4, found).tolist() == found.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_a_pass_of_exchange_against_brute_force(seed):
    """With five classes every other class is a candidate, so the ranking decides nothing."""
    block, matrix = neighbours_of(babble(seed, 30))
    words = np.arange(len(matrix) - 2)
    before = words % 5
    names = [*before, 5, 6]

    def likelihood(classes):
        counts = np.hstack([pooled(m[:-2], classes, names) for m in (matrix, matrix.T)])
        return f(counts) - f(counts.sum(axis=1))

    def best(classes, word):
        if np.count_nonzero(classes == classes[word]) == 1:
            return classes[word]
        return max(range(5), key=lambda c: likelihood(np.where(words == word, c, classes)))

    expected = before.copy()
    for word in words:
        if best(before, word) != before[word]:
            expected[word] = best(expected, word)

    exchange = Exchange.begin(len(words), 5, before)
    counted = exchange.after([exchange.work()(block)])
    assert counted.between.tolist() == pooled(matrix, names, names).tolist()
    stored = Exchange.of_table(counted.as_table())
    after = stored.after([stored.work()(block)])
    assert after.assigned.tolist() == expected.tolist() != before.tolist()


def test_the_ranking_is_close_to_the_true_gain():
    random = np.random.default_rng(0)
    table = random.zipf(1.4, (21, 31)).clip(0, 10**6) - 1
    table[:, -1] = table[:, :-1].sum(axis=1)
    gains = ranking.Ranking.of(table).gains[0, :, :, :21] / 1000
    for power, found in enumerate(gains):
        n, counts = 4**power, table[:, :-1].T
        exact = (xlogy(counts + n, counts + n) - xlogy(counts, counts)) / n
        assert np.abs(found - exact).max() < 0.09


def test_the_hierarchy_against_brute_force():
    table = np.random.default_rng(0).integers(0, 200, (9, 13)) ** 2 // 100
    rows = dict(enumerate(table))
    merges = []

    def loss(pair):
        one, other = (rows[n] for n in pair)
        return sum(
            sign * (f(r) - f(r.sum())) for sign, r in ((1, one), (1, other), (-1, one + other))
        )

    while len(rows) > 1:
        kept, gone = min(itertools.combinations(rows, 2), key=loss)
        rows[kept] = rows[kept] + rows.pop(gone)
        merges.append((kept, gone))
    assert dict(enumerate(hierarchy(table))) == bit_paths(np.array(merges))


def test_the_classes_do_not_depend_on_the_blocks(monkeypatch):
    found = clustered(babble(0, 200), classes=12)
    monkeypatch.setattr(algorithms, "_BLOCKS", 3)
    assert clustered(babble(0, 200)[::-1], classes=12) == found


@pytest.mark.parametrize("settings", [{}, {"paper": True}, {"clusters": "brown"}])
def test_each_algorithm_finds_the_toy_grammar(settings):
    sentences = [line.split() for line in toy.lines(3000, 0, between=" ").splitlines()]
    found = clustered(sentences, classes=14, **settings).to_pydict()
    paths = set(found["path"])
    assert len(paths) == 14
    assert sum(2.0 ** -len(path) for path in paths) == 1
    of = dict(zip(found["word"], found["class"], strict=True))
    assert of["个"] == of["本"] != of["老师"]
    if not settings.get("paper"):  # which sees only the word before
        assert of["个"] != of["很"] == of["经常"] != of["老师"] == of["苹果"]


def test_the_entries_of_rare_words_do_not_grow_with_their_number():
    known, rare = np.split(np.random.default_rng(0).integers(1 << 62, size=5002), [2])
    after = np.tile(known, 2500)
    bigrams = pa.table({"count": np.ones(5000, np.int64), "left": rare, "right": after})
    (entries,) = Numbering(known).entries(1, bigrams)
    block = Neighbours.gather([entries[:777], entries[777:]], 0, 1, 2)
    assert np.diff(block.bounds).tolist() == [1, 1, 2, 0]
    assert (block.contexts.tolist(), block.counts.tolist()) == ([4, 4, 1, 3], [2500] * 4)
