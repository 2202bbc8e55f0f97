"""The beams of the lattice search, and the queue through which nodes enter them."""

from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, helper
from cixing.models.engine.native.beam import admit
from cixing.models.engine.native.hashing import expect, find
from cixing.models.engine.native.simd import prefetch
from cixing.models.taggers.lattice.graph import Graph, describe
from cixing.models.taggers.lattice.templates import ATTRIBUTES, NODE, halves, key_of

_JOBS = 128  # queued at most; more than any beam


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
def _queue(g: Graph, w: Space, lefts: Array, rights: Array, count: int) -> int:
    """Queue some features and prefetch them; return where they end in `w.keys`."""
    at = w.queued[1]
    for t in range(count):
        key = w.keys[np.uint64(at + t)] = key_of(lefts[t], rights[t])
        expect(g.slots, key)
    w.queued[1] = at + count
    return at + count


@helper
def extend(
    g: Graph,
    w: Space,
    code: int,
    node: int,
    bonus: float,
    start: int,
    end: int,
    was_open: int,
    ranks: range,
    leaves_open: int,
) -> None:
    """Queue a node with its edges from some states of the beam `start, was_open`."""
    if w.queued[0] + len(ranks) + 1 > len(w.jobs):
        settle(g, w, start)
    character = describe(g, node, code, w.node)
    own, ready = NODE + character, 0
    for side in range(2):
        halves(g.parts[own, side], g.counts[own], w.node, w.rights[side])
    job = w.queued[0]
    w.jobs[job, 0] = _queue(g, w, w.rights[0], w.rights[1], g.counts[own])
    w.bonuses[job] = bonus
    w.jobs[job, 1] = node
    w.jobs[job, 2] = end
    w.jobs[job, 3] = leaves_open
    w.jobs[job, 4] = len(ranks)
    for rank in ranks:
        after = int(w.states[start, was_open, rank, 0] >= len(g.nodes))
        kind = 2 * after + character
        if not ready >> after & 1:
            halves(g.parts[kind, 1], g.counts[kind], w.node, w.rights[after])
            ready |= 1 << after
        job += 1
        w.jobs[job, 0] = _queue(
            g, w, w.lefts[was_open, rank, character], w.rights[after], g.counts[kind]
        )
        w.jobs[job, 1], w.jobs[job, 2] = was_open, rank
    w.queued[0] = job + 1


@helper
def settle(g: Graph, w: Space, start: int) -> None:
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
    end, leaves_open, twin = node[2], node[3], -1
    states, size = w.states[end, leaves_open], w.sizes[end, leaves_open]
    for rank in range(size):
        if states[rank, 0] == node[1]:
            twin = rank
    rank, w.sizes[end, leaves_open] = admit(w.scores[end, leaves_open], states, size, twin, score)
    if rank >= 0:
        states[rank, 0], states[rank, 1] = node[1], start
        states[rank, 2], states[rank, 3] = edge[1], edge[2]
