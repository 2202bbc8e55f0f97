"""Fitting a maximum-entropy classifier by L-BFGS. It has a weight for each pair seen in training."""

import math

import numpy as np

from cixing.corpus.native.jit import Array, kernel
from cixing.models.engine.features.index import ABSENT
from cixing.models.engine.native.simd import (
    LANES,
    exp,
    largest,
    load,
    maximum,
    padded,
    prefetch,
    splat,
    store,
    total,
)

VARIANCE = 5.0  # of the Gaussian prior
MOST_ITERATIONS = 400
_TOLERANCE = 3e-3  # the relative gain of an iteration under which training stops


class Objective:
    """The negative log-posterior of some tokens."""

    def __init__(self, features: Array, gold: Array, size: int, labels: int) -> None:
        self._features = features
        self._gold = gold
        self._labels = labels
        self.bounds, self.cells, self.counts = _observed(features, gold, size, labels)

    def __call__(self, weights: Array) -> tuple[float, Array]:
        """The value and the gradient."""
        table = np.zeros((len(weights), 2), np.float32)  # a weight shares a line with its sum
        table[:, 0] = weights
        scores = np.empty(padded(self._labels), np.float32)
        loss = _expect(
            self._features, self._gold, self.bounds, self.cells, table, scores, self._labels
        )
        return loss + weights @ weights / (2 * VARIANCE), table[:, 1] + weights / VARIANCE


def fit(features: Array, gold: Array, size: int, labels: int) -> Array:
    """The weights of features below `size`: float32 [size, padded labels]."""
    from scipy.optimize import minimize  # slow to import, and only training needs it

    objective = Objective(features, gold, size, labels)
    # Frequent features curve the loss far more than rare ones. Measuring each weight in units of
    # its curvature leaves the optimum where it is, and reaches it in a quarter of the iterations.
    units = 1 / np.sqrt(0.05 * objective.counts + 1 / VARIANCE)

    def scaled(point: Array) -> tuple[float, Array]:
        loss, gradient = objective(point * units)
        return loss, gradient * units

    options = {"maxiter": MOST_ITERATIONS, "ftol": _TOLERANCE, "maxcor": 5}
    found = minimize(scaled, np.zeros(len(units)), jac=True, method="L-BFGS-B", options=options)
    dense = np.zeros((size, padded(labels)), np.float32)
    dense[np.repeat(np.arange(size), np.diff(objective.bounds)), objective.cells] = found.x * units
    return dense


def _observed(features: Array, gold: Array, size: int, labels: int) -> tuple[Array, Array, Array]:
    """The pairs of feature and label: each feature's bounds, the labels, and the counts."""
    found = [
        np.unique(column.astype(np.int64) * labels + gold, return_counts=True)
        for column in features.T
    ]
    pairs, counts = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(pairs)[np.count_nonzero(pairs // labels == ABSENT) :]
    bounds = np.searchsorted(pairs[order] // labels, np.arange(size + 1)).astype(np.uint32)
    return bounds, (pairs[order] % labels).astype(np.uint16), counts[order]


@kernel
def _expect(
    features: Array,
    gold: Array,
    bounds: Array,
    cells: Array,
    table: Array,
    scores: Array,
    labels: int,
) -> float:
    """Return the negative log-likelihood, and add its gradient to `table[:, 1]`.

    `features` is [tokens, templates] and `gold` [tokens]. `bounds` [features + 1] leads into
    `cells` [pairs] and `table` [pairs, 2], whose first column has the weights. `scores` [width] is
    scratch space.
    """
    loss = 0.0
    last = len(gold) - 1
    for token in range(len(gold)):
        for f in range(features.shape[1]):
            prefetch(bounds, features[min(token + 4, last), f])
            ahead = bounds[np.uint32(features[min(token + 2, last), f])]
            prefetch(cells, ahead)
            prefetch(table, 2 * ahead)
        for label in range(len(scores)):
            scores[label] = 0 if label < labels else -np.inf
        for feature in features[token]:
            for i in range(bounds[feature], bounds[feature + 1]):
                scores[cells[np.uint32(i)]] += table[np.uint32(i), 0]
        right = scores[gold[token]]
        top = load(scores, 0)
        mass = splat(0)
        for k in range(0, len(scores), LANES):
            top = maximum(top, load(scores, k))
        for k in range(0, len(scores), LANES):
            store(scores, k, exp(maximum(load(scores, k) - splat(largest(top)), splat(-60))))
            mass = mass + load(scores, k)
        loss += math.log(total(mass)) + largest(top) - right
        for k in range(0, len(scores), LANES):
            store(scores, k, load(scores, k) / splat(total(mass)))
        scores[gold[token]] -= 1
        for feature in features[token]:
            for i in range(bounds[feature], bounds[feature + 1]):
                table[np.uint32(i), 1] += scores[cells[np.uint32(i)]]
    return loss
