"""The best path through the hybrid lattice of one sentence.

A node is a number: a word node's row in the lexicon, or `words + 32 * label + character POS` for a
character node, whose label is `position * tags + tag`. Viterbi keeps the best path to each node.
It is pruned: of the nodes that end at a character, only the best few that end a word and the best
few inside a word go on.
"""

from typing import NamedTuple

import numpy as np

from cixing.models.lattice.templates import ATTRIBUTES, CP, NODE, C, P, halves, hashed, key_of
from cixing.models.native.hashing import SEED, expect, find, finish, mix
from cixing.models.native.jit import Array, helper
from cixing.models.native.simd import lowest_bit, prefetch
from cixing.models.text.characters import CUT, JOIN

S, E, B, B2, B3, M = range(6)  # positions; the first two end a word
POSITIONS = 6
_JOBS = 128  # queued at most; more than any beam
START = -1  # the node before a sentence
ANY, WORD_NODES, CHARACTER_NODES = range(3)


class Graph(NamedTuple):
    """The lexicon and the weights of all templates but those in `CHARACTERS`."""

    table: Array
    bounds: Array
    nodes: Array  # hashed attributes
    node_tags: Array
    tags: int
    parts: Array
    counts: Array
    slots: Array  # from a feature's key to its index in `weights` - 1
    weights: Array  # the first is 0
    margin: float  # how far behind the best a path may fall


class Text(NamedTuple):
    """Arrays over characters."""

    codes: Array
    gaps: Array
    forced: Array  # the tag of the word that starts here, or -1
    tag_sets: Array  # the character-level POS allowed
    kinds: Array  # which nodes may start here


class Space(NamedTuple):
    """Working arrays. The beams are indexed by end, then by whether a word is still open."""

    sizes: Array
    scores: Array
    states: Array  # [end, open, rank]: the node, then the previous one's end, open and rank
    node: Array
    lefts: Array  # [open, rank, next is a character]: the halves of the beams at hand
    rights: Array
    queued: Array  # how many jobs and keys are waiting
    # A job is its end in `keys`, then for a node: number, end, open and how many edge jobs follow;
    # and for an edge: the open and rank of the state that it leaves.
    jobs: Array
    keys: Array
    bonuses: Array
    sums: Array
    starts: Array  # [S or B, rank]: the best labels to start a word with
    path: Array  # the result: the node that ends at each character, or START


def space(longest: int, beam: int, starts: int, graph: Graph) -> Space:
    """Room for sentences up to a length.

    An unknown word starts with one of the `starts` best labels for S and for B, after one of the
    `starts` best paths.
    """
    templates = graph.parts.shape[2]
    return Space(
        np.zeros((longest + 1, 2), np.int64),
        np.zeros((longest + 1, 2, beam), np.float32),
        np.zeros((longest + 1, 2, beam, 4), np.int32),
        np.zeros(len(ATTRIBUTES), np.int64),
        np.zeros((2, beam, 2, templates), np.int64),
        np.zeros((2, templates), np.int64),
        np.zeros(2, np.int64),
        np.zeros((_JOBS, 5), np.int64),
        np.zeros(_JOBS * templates, np.int64),
        np.zeros(_JOBS, np.float32),
        np.zeros(_JOBS, np.float32),
        np.zeros((2, starts), np.int64),
        np.zeros(longest, np.int32),
    )


@helper
def describe(g: Graph, node: int, code: int, out: Array) -> int:
    """Write a node's attributes, given its last character; return 1 for a character node."""
    if node >= len(g.nodes):
        label, tag = divmod(node - len(g.nodes), 32)
        out[P], out[C], out[CP] = hashed(P, g.tags + label), hashed(C, code), hashed(CP, tag)
        return 1
    for attribute in range(1, len(out)):
        out[attribute] = g.nodes[node, attribute] if node >= 0 else hashed(attribute, START)
    return 0


@helper
def _queue(g: Graph, w: Space, lefts: Array, rights: Array, count: int) -> int:
    """Queue some features and prefetch them; return where they end in `w.keys`."""
    at = w.queued[1]
    for t in range(count):
        key = w.keys[np.uint64(at + t)] = key_of(lefts[t], rights[t])
        expect(g.slots, key)
    w.queued[1] = at + count
    return at + count


@helper
def _extend(
    g: Graph,
    w: Space,
    code: int,
    node: int,
    bonus: float,
    start: int,
    end: int,
    opened: int,
    ranks: range,
    opens: int,
) -> None:
    """Queue a node with its edges from some states of the beam `start, opened`."""
    if w.queued[0] + len(ranks) + 1 > len(w.jobs):
        _settle(g, w, start)
    character = describe(g, node, code, w.node)
    own, ready = NODE + character, 0
    for side in range(2):
        halves(g.parts[own, side], g.counts[own], w.node, w.rights[side])
    job = w.queued[0]
    w.jobs[job, 0], w.bonuses[job] = _queue(g, w, w.rights[0], w.rights[1], g.counts[own]), bonus
    w.jobs[job, 1], w.jobs[job, 2], w.jobs[job, 3], w.jobs[job, 4] = node, end, opens, len(ranks)
    for rank in ranks:
        after = int(w.states[start, opened, rank, 0] >= len(g.nodes))
        kind = 2 * after + character
        if not ready >> after & 1:
            halves(g.parts[kind, 1], g.counts[kind], w.node, w.rights[after])
            ready |= 1 << after
        job += 1
        w.jobs[job, 0] = _queue(
            g, w, w.lefts[opened, rank, character], w.rights[after], g.counts[kind]
        )
        w.jobs[job, 1], w.jobs[job, 2] = opened, rank
    w.queued[0] = job + 1


@helper
def _settle(g: Graph, w: Space, start: int) -> None:
    """Weigh what is queued, and put each node into its beam after its best predecessor.

    The search is bound by the latency of its look-ups; queueing lets those of a position overlap.
    """
    for k in range(w.queued[1]):
        w.keys[k] = find(g.slots, w.keys[k]) + 1
        prefetch(g.weights, w.keys[k])
    at = 0
    for job in range(w.queued[0]):
        total = np.float32(0)
        for k in range(at, w.jobs[job, 0]):
            total += g.weights[np.uint64(w.keys[np.uint64(k)])]
        w.sums[job], at = total, w.jobs[job, 0]
    job = 0
    while job < w.queued[0]:
        best, back = -np.inf, job + 1
        for edge in range(job + 1, job + 1 + w.jobs[job, 4]):
            score = w.scores[start, w.jobs[edge, 1], w.jobs[edge, 2]] + w.sums[edge]
            if score > best:
                best, back = score, edge
        _offer(w, best + w.bonuses[job] + w.sums[job], w.jobs[job], start, w.jobs[back])
        job += 1 + w.jobs[job, 4]
    w.queued[0] = w.queued[1] = 0


@helper
def _offer(w: Space, score: float, node: Array, start: int, edge: Array) -> None:
    end, opens = node[2], node[3]
    scores, states, size = w.scores[end, opens], w.states[end, opens], w.sizes[end, opens]
    at = min(size, len(scores) - 1)
    for rank in range(size):
        if states[rank, 0] == node[1]:
            at = rank
    if at < size and scores[at] >= score:
        return
    w.sizes[end, opens] += at == size
    while at > 0 and scores[at - 1] < score:
        scores[at] = scores[at - 1]
        for field in range(4):
            states[at, field] = states[at - 1, field]
        at -= 1
    scores[at], states[at, 0], states[at, 1] = score, node[1], start
    states[at, 2], states[at, 3] = edge[1], edge[2]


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
    g: Graph,
    w: Space,
    text: Text,
    scores: Array,
    first: int,
    i: int,
    label: int,
    opened: int,
    ranks: range,
) -> None:
    """Add the character nodes of one label, one for each character-level POS."""
    tags = np.int64(text.tag_sets[first + i])
    while tags:
        node = len(g.nodes) + 32 * label + lowest_bit(tags)
        opens = int(label >= B * g.tags)
        _extend(g, w, text.codes[first + i], node, scores[i, label], i, i + 1, opened, ranks, opens)
        tags &= tags - 1


@helper
def _words(g: Graph, w: Space, text: Text, first: int, length: int, i: int) -> None:
    """Add the word nodes that start at a character."""
    state, forced = SEED, text.forced[first + i]
    for end in range(i + 1, length + 1):
        state = mix(state, text.codes[first + end - 1])
        word = find(g.table, finish(state)) - 1
        gap = text.gaps[first + end] if end < length else CUT
        if word >= 0 and gap != JOIN:
            for node in range(g.bounds[word], g.bounds[word + 1]):
                if forced < 0 or forced == g.node_tags[node]:
                    _extend(g, w, 0, node, 0.0, i, end, 0, range(w.sizes[i, 0]), 0)
        if word < -1 or gap >= CUT:
            return


@helper
def search(g: Graph, w: Space, text: Text, scores: Array, first: int) -> float:
    """Fill `w.path` for the sentence at `first`, given its `CHARACTERS` scores; return its score."""
    length = len(scores)
    for end in range(length + 1):
        w.sizes[end, 0] = w.sizes[end, 1] = 0
    w.sizes[0, 0], w.scores[0, 0, 0], w.states[0, 0, 0, 0] = 1, 0, START
    for i in range(length):
        top = max(
            w.scores[i, 0, 0] if w.sizes[i, 0] else -np.inf,
            w.scores[i, 1, 0] if w.sizes[i, 1] else -np.inf,
        )
        for opened in range(2):
            while (
                w.sizes[i, opened] > 1 - opened
                and w.scores[i, opened, w.sizes[i, opened] - 1] < top - g.margin
            ):
                w.sizes[i, opened] -= 1
            for rank in range(w.sizes[i, opened]):
                after = describe(g, w.states[i, opened, rank, 0], text.codes[first + i - 1], w.node)
                for character in range(opened, 2):
                    kind = 2 * after + character
                    halves(
                        g.parts[kind, 0], g.counts[kind], w.node, w.lefts[opened, rank, character]
                    )
        gap = text.gaps[first + i + 1] if i + 1 < length else CUT
        if w.sizes[i, 0] and text.kinds[first + i] != CHARACTER_NODES:
            _words(g, w, text, first, length, i)
        for opens in range(2):
            if (gap >= CUT) if opens else (gap == JOIN):
                continue
            for rank in range(w.sizes[i, 1]):
                position, tag = divmod((w.states[i, 1, rank, 0] - len(g.nodes)) // 32, g.tags)
                label = (min(position + 1, M) if opens else E) * g.tags + tag
                _character(g, w, text, scores, first, i, label, 1, range(rank, rank + 1))
            if w.sizes[i, 0] and text.kinds[first + i] != WORD_NODES:
                base, forced, labels = (
                    (B if opens else S) * g.tags,
                    text.forced[first + i],
                    w.starts[opens],
                )
                count = _best_labels(
                    scores[i], base + max(forced, 0), 1 if forced >= 0 else g.tags, labels
                )
                for k in range(count):
                    if k == 0 or scores[i, labels[k]] >= scores[i, labels[0]] - g.margin:
                        _character(
                            g,
                            w,
                            text,
                            scores,
                            first,
                            i,
                            labels[k],
                            0,
                            range(min(w.sizes[i, 0], len(labels))),
                        )
        _settle(g, w, i)
    for i in range(length):
        w.path[i] = START
    end, opened, rank = length, 0, 0
    while end > 0:
        state = w.states[end, opened, rank]
        w.path[end - 1], end, opened, rank = state[0], state[1], state[2], state[3]
    return w.scores[length, 0, 0]
