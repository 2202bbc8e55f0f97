import itertools
import json

import numpy as np
import pytest
import toy
from commands import cixing
from scipy.optimize import approx_fprime
from scipy.special import log_softmax

from cixing.corpus import CixingError
from cixing.corpus.labelled.reader import read_corpus
from cixing.models import load
from cixing.models.engine.native import hashing
from cixing.models.ensemble import vote
from cixing.models.ensemble.bagging import member_ids
from cixing.models.settings import Settings
from cixing.models.store.loading import open_analyser
from cixing.models.taggers.lattice import beams, char_pos, decoding, search, templates
from cixing.models.taggers.lattice import graph as lattice
from cixing.models.taggers.lattice.lexicon import LatticeLexicon
from cixing.models.taggers.maxent import beam, likelihood
from cixing.models.taggers.training_set import Labelled
from cixing.models.text.alphabet import standard

LATTICE = "--members", "lattice", "--segmenter", "lattice"
MODELS = [
    *(("--members", kind) for kind in ("maxent", "svm", "parser")),
    *(("--members", kind, "--preset", "paper") for kind in ("crf", "maxent", "svm", "lattice")),
    (),
    LATTICE,
    ("--members", "crf,maxent,svm,lattice,parser", "--bags", 2, "--cycles", 1),
    ("--members", "crf,parser", "--bags", 2, "--preset", "paper", "--cycles", 1),
    ("--clusters", "brown", "--segment-labels", "bies", "--supervised-segmenter"),
]


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_every_model_learns_and_obeys_a_dictionary(trained, data, tmp_path, options):
    folder = trained(*options)
    scores = json.loads(
        cixing("evaluate", "--model", folder, "--gold", data / "test.mrg", "--json")
    )
    assert scores["joint"]["f"] > 98
    assert scores["tagging"]["multi_tag"] > 90
    assert scores["tagging"]["accuracy"] > scores["tagging"]["most_frequent_tag"]
    entries = toy.write(tmp_path / "d", "欢研 M\n")
    (row,) = load(folder).tag("我喜欢研究 USB-C。", user_dict=entries, confidence=True).to_pylist()
    assert {"欢研": "M"}.items() <= dict(zip(row["words"], row["tags"], strict=True)).items()
    assert any("USB-C" in word for word in row["words"])
    assert all(0 < p <= 1 for p in row["confidence"])
    assert len(load(folder).tag(["", " "], confidence=True)) == 0


def test_bags():
    settings = Settings(bags=3, paper=True)
    bags = [
        member_id.sentences(1000, settings).tolist()
        for member_id in member_ids("crf", False, settings)
    ]
    assert [len(set(bag)) for bag in bags] == [632] * 3
    assert bags[0] != bags[1]
    assert bags == [
        member_id.sentences(1000, settings).tolist()
        for member_id in member_ids("parser", True, settings)
    ]
    assert [member_id.bagged for member_id in member_ids("crf", False, Settings(bags=2))] == [
        False,
        True,
        True,
    ]
    assert [member_id.bagged for member_id in member_ids("parser", True, Settings(bags=2))] == [
        False,
        False,
    ]


def test_a_tie_goes_to_the_first_label_met():
    tags, shares = vote.majority(np.array([[5, 9, 7], [1, 2, 3], [1, 3, 2], [5, 2, 2], [0, 3, 1]]))
    assert (tags.tolist(), shares.tolist()) == ([5, 2, 2], pytest.approx([0.4] * 3))


def test_the_vote_learns_whom_to_trust():
    random = np.random.default_rng(0)
    informed, noise = (np.log(random.dirichlet([0.5] * 4, 3000)) for _ in range(2))
    gold = np.array([random.choice(4, p=np.exp(row)) for row in informed])
    assert vote.fit_weights([informed, noise], gold) == pytest.approx((1, 0), abs=0.08)
    point, data = np.array([0.3, 0.7]), ([informed[:9], noise[:9]], gold[:9])
    expected = approx_fprime(point, lambda w: vote.pooled_loss(w, *data)[0], 1e-3)
    np.testing.assert_allclose(vote.pooled_loss(point, *data)[1], expected, atol=0.05)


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


@pytest.mark.parametrize("seed", range(4))
def test_an_unpruned_lattice_search_against_enumeration(seed):
    """Two tags, and words at 0-1, 0-2 and 2-3 of which the second has two paths."""
    random, codes, tags = np.random.default_rng(seed), np.array([10, 11, 12, 13], np.int32), 2
    places = [(0, 1), (0, 2), (0, 2), (2, 3)]
    keys = hashing.hash_spans(codes, np.array([0, 0, 2]), np.array([1, 2, 3]))
    nodes = random.integers(2, size=(4, len(templates.ATTRIBUTES)))
    lexicon = LatticeLexicon(
        keys, keys, np.array([0, 1, 3, 4], np.int32), nodes, codes[1:2], np.array([6], np.int32)
    )
    listed = templates.listed(templates.BASELINE, templates.PROPOSED)
    graph = decoding.graph_of(
        lexicon, tags, listed, hashing.empty_slots(16), np.zeros(1, np.float32)
    )
    scores, weights = random.normal(size=(4, 16)).astype(np.float32), {}

    def paths(i):
        if i == 4:
            yield ()
        for node, (start, end) in enumerate(places):
            yield from (((node, end - 1), *rest) for rest in (paths(end) if start == i else ()))
        for end, tag in itertools.product(range(i + 1, 5), range(tags)):
            positions = [
                *(lattice.B, lattice.B2, lattice.B3)[: end - i - 1],
                lattice.E if end > i + 1 else lattice.S,
            ]
            options = [
                [
                    (4 + 32 * (position * tags + tag) + cp, at)
                    for cp in ((1, 2) if at == 1 else (0,))
                ]
                for at, position in enumerate(positions, i)
            ]
            yield from (
                (*word, *rest) for word in itertools.product(*options) for rest in paths(end)
            )

    def features(kind, *sides):
        out = np.zeros((2, len(listed)), np.int64)
        for side, (node, at) in enumerate(sides):
            described = np.zeros(len(templates.ATTRIBUTES), np.int64)
            lattice.describe(graph, node, codes[at], described)
            templates.halves(graph.parts[kind, side], graph.counts[kind], described, out[side])
        return [left ^ right for left, right in out.T.tolist() if left and right]

    def score(path):
        total = sum(scores[at, (node - 4) // 32] for node, at in path if node >= 4)
        for before, here in itertools.pairwise(((lattice.START, 0), *path)):
            fired = features(templates.NODE + (here[0] >= 4), here, here)
            fired += features(2 * (before[0] >= 4) + (here[0] >= 4), before, here)
            total += sum(weights.setdefault(key, random.normal()) for key in fired)
        return total

    best, path = max((score(path), path) for path in paths(0))
    values = np.array([0, *weights.values()], np.float32)
    graph = graph._replace(
        slots=hashing.build_table(np.array(list(weights))), weights=values, margin=np.inf
    )
    room, text = (
        beams.space(4, 40, 40, graph),
        decoding.free_text(codes, np.zeros(4, np.uint8), None, lexicon),
    )
    assert search.search(graph, room, text, scores, 0) == pytest.approx(best, abs=1e-3)
    assert [(node, at) for at, node in enumerate(room.path) if node != lattice.START] == list(path)


def test_lattice_attributes_have_hashes_of_their_own():
    def distinct(stride):
        pairs = itertools.product(range(1, len(templates.ATTRIBUTES)), range(500))
        return len({templates.hashed(attribute, value, stride) for attribute, value in pairs})

    assert distinct(templates.STRIDE) == 5000 > 5 * distinct(1)


def test_a_character_pos_lexicon_makes_sub_lattices(trained, tmp_path):
    lexicon = toy.write(tmp_path / "cp", "老师 b n\n老师 n e\n\n学生 ve\n不在语料 c v n n\n")
    (given,) = open_analyser(trained(*LATTICE, "--char-pos", lexicon)).ensemble.members.values()
    (plain,) = open_analyser(trained(*LATTICE, "--char-pos", "none")).ensemble.members.values()
    assert len(given.decoder.lexicon.nodes) == len(plain.decoder.lexicon.nodes) + 1
    assert given.decoder.lexicon.tag_sets[[ord("师"), ord("我")]].tolist() == [1 << 1 | 1 << 9, 1]
    assert not any("CP" in template for template in plain.decoder.templates)


@pytest.mark.parametrize(
    ("line", "message"), [("学生 v", "needs 2 tags"), ("学生 v x", "'x' is no character tag")]
)
def test_a_bad_character_pos_line(tmp_path, line, message):
    with pytest.raises(CixingError, match=f"line 2: .*{message}"):
        char_pos.read_analyses(toy.write(tmp_path / "cp", f"老师 b n\n{line}\n"), standard())
