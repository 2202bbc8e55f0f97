"""The best path through the hybrid lattice of one sentence.

Viterbi keeps the best path to each node. It is pruned: of the nodes that end at a character, only
the best few that end a word and the best few inside a word go on.
"""

import numpy as np

from cixing.corpus.native.jit import Array, helper
from cixing.models.engine.native.hashing import SEED, find, finish, mix
from cixing.models.engine.native.simd import lowest_bit
from cixing.models.taggers.lattice.beams import Space, extend, settle
from cixing.models.taggers.lattice.graph import (
    CHARACTER_NODES,
    START,
    WORD_NODES,
    B,
    E,
    Graph,
    M,
    S,
    Text,
    describe,
)
from cixing.models.taggers.lattice.templates import halves
from cixing.models.text.characters import CUT, JOIN


@helper
def _best_labels(scores: Array, first: int, tags: int, out: Array) -> int:
    """The best labels from `first` to `first + tags`, in order."""
    count = 0
    for label in range(first, first + tags):
        if count < len(out) or scores[label] > scores[out[count - 1]]:
            count = min(count + 1, len(out))
            at = count - 1
            while at > 0 and scores[out[at - 1]] < scores[label]:
                out[at] = out[at - 1]
                at -= 1
            out[at] = label
    return count


@helper
def _character(
    g: Graph, w: Space, text: Text, scores: Array, i: int, label: int, was_open: int, ranks: range
) -> None:
    """Add the character nodes of one label, one for each character-level POS."""
    tags = np.int64(text.tag_sets[i])
    leaves_open = int(label >= B * g.tags)
    while tags:
        node = len(g.nodes) + 32 * label + lowest_bit(tags)
        extend(g, w, text.codes[i], node, scores[i, label], i, i + 1, was_open, ranks, leaves_open)
        tags &= tags - 1


@helper
def _characters(g: Graph, w: Space, text: Text, scores: Array, i: int, leaves_open: int) -> None:
    """Add the character nodes at i that leave a word open, or those that end one."""
    for rank in range(w.sizes[i, 1]):
        position, tag = divmod((w.states[i, 1, rank, 0] - len(g.nodes)) // 32, g.tags)
        label = (min(position + 1, M) if leaves_open else E) * g.tags + tag
        _character(g, w, text, scores, i, label, 1, range(rank, rank + 1))
    if w.sizes[i, 0] and text.kinds[i] != WORD_NODES:
        forced, labels = text.forced[i], w.starts[leaves_open]
        first = (B if leaves_open else S) * g.tags + max(forced, 0)
        ranks = range(min(w.sizes[i, 0], len(labels)))
        for k in range(_best_labels(scores[i], first, 1 if forced >= 0 else g.tags, labels)):
            if k == 0 or scores[i, labels[k]] >= scores[i, labels[0]] - g.margin:
                _character(g, w, text, scores, i, labels[k], 0, ranks)


@helper
def _words(g: Graph, w: Space, text: Text, i: int) -> None:
    """Add the word nodes that start at a character."""
    state = SEED
    forced = text.forced[i]
    length = len(text.codes)
    for end in range(i + 1, length + 1):
        state = mix(state, text.codes[end - 1])
        word = find(g.table, finish(state)) - 1
        gap = text.gaps[end] if end < length else CUT
        if word >= 0 and gap != JOIN:
            for node in range(g.bounds[word], g.bounds[word + 1]):
                if forced < 0 or forced == g.node_tags[node]:
                    extend(g, w, 0, node, 0.0, i, end, 0, range(w.sizes[i, 0]), 0)
        if word < -1 or gap >= CUT:
            return


@helper
def _prune(g: Graph, w: Space, i: int, code: int) -> None:
    """Drop the paths to i that lag too far, and work out the left halves of the others' edges."""
    top = max(
        w.scores[i, 0, 0] if w.sizes[i, 0] else -np.inf,
        w.scores[i, 1, 0] if w.sizes[i, 1] else -np.inf,
    )
    for was_open in range(2):
        size = w.sizes[i, was_open]
        while size > 1 - was_open and w.scores[i, was_open, size - 1] < top - g.margin:
            size -= 1
        w.sizes[i, was_open] = size
        for rank in range(size):
            after = describe(g, w.states[i, was_open, rank, 0], code, w.node)
            for character in range(was_open, 2):
                kind = 2 * after + character
                halves(g.parts[kind, 0], g.counts[kind], w.node, w.lefts[was_open, rank, character])


@helper
def search(g: Graph, w: Space, batch: Text, scores: Array, first: int) -> float:
    """Fill `w.path` for the sentence at `first`, given its `CHARACTERS` scores; return its score."""
    length = len(scores)
    end = first + length
    text = Text(
        batch.codes[first:end],
        batch.gaps[first:end],
        batch.forced[first:end],
        batch.tag_sets[first:end],
        batch.kinds[first:end],
    )
    for end in range(length + 1):
        w.sizes[end, 0] = w.sizes[end, 1] = 0
    w.sizes[0, 0], w.scores[0, 0, 0], w.states[0, 0, 0, 0] = 1, 0, START
    for i in range(length):
        _prune(g, w, i, text.codes[i - 1])
        if w.sizes[i, 0] and text.kinds[i] != CHARACTER_NODES:
            _words(g, w, text, i)
        gap = text.gaps[i + 1] if i + 1 < length else CUT
        for leaves_open in range(2):
            if (gap < CUT) if leaves_open else (gap != JOIN):
                _characters(g, w, text, scores, i, leaves_open)
        settle(g, w, i)
    for i in range(length):
        w.path[i] = START
    end, was_open, rank = length, 0, 0
    while end > 0:
        state = w.states[end, was_open, rank]
        w.path[end - 1], end, was_open, rank = state[0], state[1], state[2], state[3]
    return w.scores[length, 0, 0]
