"""Rule weights over latent states, and how EM, splitting and merging change them."""

from collections.abc import Sequence

import numpy as np

from cixing.corpus.native.jit import Array, kernel
from cixing.models.engine.native.simd import LANES, lowest_bit
from cixing.models.taggers.parser.forest import Rules
from cixing.models.taggers.parser.skeleton import Skeleton

SMOOTHING = 0.03  # each state's rules move this far towards the mean of the symbol's states,
PSEUDO_COUNTS = 10.0  # and further the rarer the state is
_XBAR = 0.1  # pseudo-counts of the X-bar rule, which keep the rules that a bag lacks
_NEXT_TO_NOTHING = 0.1  # of the mean count of a rule's pairs of child states


def shapes(skeleton: Skeleton, states: Array) -> Array:
    """The `shapes` of `Rules`, given each symbol's number of states."""
    sizes = states[skeleton.rules[:, [1, 2, 0]]].astype(np.int64)
    sizes[:, 2] = -(-sizes[:, 2] // LANES) * LANES
    lengths = sizes.prod(axis=1)
    return np.ascontiguousarray(np.column_stack([np.cumsum(lengths) - lengths, sizes]))


def unsplit(skeleton: Skeleton) -> tuple[Array, Rules]:
    """The X-bar grammar, with one state a symbol."""
    states = np.ones(skeleton.start + 1, np.int32)
    weights = np.zeros((len(skeleton.rules), LANES), np.float32)
    weights[:, 0] = skeleton.probabilities
    return states, Rules.whole(shapes(skeleton, states), weights.ravel())


def remap(
    skeleton: Skeleton, rules: Rules, to_child: Sequence[Array], to_parent: Sequence[Array]
) -> Rules:
    """Change the states. Each symbol has two matrices [old, new], for its two roles in a rule."""
    states = np.array([matrix.shape[1] for matrix in to_child])
    new_shapes = shapes(skeleton, states)
    weights = np.zeros(new_shapes[-1, 0] + new_shapes[-1, 1:].prod(), np.float32)
    for (a, b, c), old, new in zip(skeleton.rules.tolist(), rules.shapes, new_shapes, strict=True):
        tensor = _tensor(rules.weights, old)[:, :, : len(to_parent[a])] @ to_parent[a]
        tensor = to_child[c].T @ tensor
        mapped = to_child[b].T @ tensor.reshape(len(tensor), -1)
        _tensor(weights, new)[:, :, : states[a]] = mapped.reshape(states[b], states[c], states[a])
    return Rules.whole(new_shapes, weights)


def _tensor(weights: Array, shape: Array) -> Array:
    start, lefts, rights, parents = shape.tolist()
    return weights[start : start + lefts * rights * parents].reshape(lefts, rights, parents)


def maximise(skeleton: Skeleton, states: Array, rules: Rules, gradient: Array) -> None:
    """The M step, with smoothing. Expected counts are the weights times `gradient`.

    A pair of child states that is next to never used is dropped: it keeps the little weight that it
    has now, and costs no more time until the states change.
    """
    _maximise(skeleton.rules[:, 0].copy(), skeleton.probabilities, states, *rules, gradient)


@kernel
def _maximise(
    parents: Array,
    xbar: Array,
    states: Array,
    shapes: Array,
    weights: Array,
    live: Array,
    gradient: Array,
) -> None:
    """Update the arrays of `Rules` by a `gradient` that is laid out like `weights`.

    `parents` and `xbar` are [rules], and `states` [symbols].
    """
    totals, pooled = np.zeros((len(states), states.max())), np.zeros(len(states))
    counts = np.zeros(len(parents))
    for rule in range(len(parents)):
        symbol = parents[rule]
        for b in range(shapes[rule, 1]):
            pairs = live[rule, b]
            while pairs:
                at = shapes[rule, 0] + (b * shapes[rule, 2] + lowest_bit(pairs)) * shapes[rule, 3]
                pairs &= pairs - 1
                row, own = weights[at : at + states[symbol]], totals[symbol]
                for a in range(len(row)):
                    row[a] *= gradient[at + a]
                    own[a] += row[a]
                counts[rule] += row.sum()
        pooled[symbol] += counts[rule]
    for rule in range(len(parents)):
        symbol, cells = parents[rule], shapes[rule, 1] * shapes[rule, 2]
        for b in range(shapes[rule, 1]):
            pairs = live[rule, b]
            while pairs:
                c = lowest_bit(pairs)
                pairs &= pairs - 1
                at = shapes[rule, 0] + (b * shapes[rule, 2] + c) * shapes[rule, 3]
                row, own = weights[at : at + states[symbol]], totals[symbol]
                count = row.sum()
                if count * cells <= _NEXT_TO_NOTHING * counts[rule]:
                    live[rule, b] &= ~(1 << c)
                mean = (_XBAR * xbar[rule] / cells + count) / (pooled[symbol] + _XBAR)
                for a in range(len(row)):
                    share = (row[a] + PSEUDO_COUNTS * mean) / (own[a] + PSEUDO_COUNTS)
                    row[a] = (1 - SMOOTHING) * share + SMOOTHING * mean
