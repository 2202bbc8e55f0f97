import itertools

import numpy as np
import pytest
import toy
from commands import slow

from cixing.corpus import CixingError
from cixing.models.engine.native import hashing
from cixing.models.store.loading import open_analyser
from cixing.models.taggers.lattice import beams, char_pos, decoding, search, templates
from cixing.models.taggers.lattice import graph as lattice
from cixing.models.taggers.lattice.lexicon import LatticeLexicon
from cixing.models.text.alphabet import standard

LATTICE = "--members", "lattice", "--segmenter", "lattice"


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
    (plain,) = open_analyser(trained(*LATTICE)).ensemble.members.values()
    assert len(given.decoder.lexicon.nodes) == len(plain.decoder.lexicon.nodes) + 1
    assert given.decoder.lexicon.tag_sets[[ord("师"), ord("我")]].tolist() == [1 << 1 | 1 << 9, 1]
    assert not any("CP" in template for template in plain.decoder.templates)


@slow
@pytest.mark.parametrize("options", [("--preset", "paper"), ("--char-pos", "induced")])
def test_character_pos_are_induced_for_the_paper_or_when_asked(trained, options):
    (member,) = open_analyser(trained(*LATTICE, *options)).ensemble.members.values()
    assert any("CP" in template for template in member.decoder.templates)


@pytest.mark.parametrize(
    ("line", "message"), [("学生 v", "needs 2 tags"), ("学生 v x", "'x' is no character tag")]
)
def test_a_bad_character_pos_line(tmp_path, line, message):
    with pytest.raises(CixingError, match=f"line 2: .*{message}"):
        char_pos.read_analyses(toy.write(tmp_path / "cp", f"老师 b n\n{line}\n"), standard())
