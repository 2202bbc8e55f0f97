"""Combining members' opinions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.models.engine.softmax import row_sums, softmax

_LEAST = 1e-5  # no panel can veto a tag
_RIDGE = 2.0  # pulls fitted weights towards equal ones, which matters on a tiny development set


@dataclass(frozen=True)
class Vote:
    """How an ensemble decides. A *panel* is the bagged, or the full-data, members of one kind."""

    majority: bool  # count the members' tags, as published; otherwise weigh the panels
    quick: tuple[float, ...] = ()  # a weight for each panel that is not costly
    full: tuple[float, ...] = ()  # a weight for each panel, where costly ones are asked too
    unsure: float = 1.0  # they are asked if some word's best tag is less probable than this


def majority(ballots: Sequence[Array]) -> tuple[Array, Array]:
    """The commonest tag of each token, a tie going to the first met; and its share of the votes."""
    stacked = np.stack(ballots)
    support = np.stack([(stacked == ballot).sum(axis=0) for ballot in ballots])
    winner = np.take_along_axis(stacked, support.argmax(axis=0)[None], axis=0)[0]
    return winner, (support.max(axis=0) / len(ballots)).astype(np.float32)


def evidence(posteriors: Array) -> Array:
    """Probabilities as the terms that `pool` weighs."""
    return np.log(posteriors + np.float32(_LEAST))


def calibrated(weight: float, posteriors: Array, tags: Array) -> Array:
    """What `pool` gives these tags when there is one panel."""
    odds = evidence(posteriors)
    odds *= np.float32(weight)
    return np.exp(odds, odds)[np.arange(len(tags)), tags] / row_sums(odds)


def pool(evidences: Sequence[Array], weights: Sequence[float]) -> Array:
    """The weighted geometric mean of the panels' posteriors, normalised."""
    return softmax(sum(np.float32(w) * e for w, e in zip(weights, evidences, strict=True)))  # type: ignore[arg-type]


def equal_weights(panels: int) -> tuple[float, ...]:
    """The weights without development data."""
    return tuple(1 / panels for _ in range(panels))


def pooled_loss(weights: Array, evidences: Sequence[Array], gold: Array) -> tuple[float, Array]:
    """The negative log-likelihood of the pool with its ridge, and the gradient in the weights."""
    errors = pool(evidences, list(weights))
    tokens = np.arange(len(gold))
    offset = weights - 1 / len(weights)
    loss = -np.log(errors[tokens, gold].astype(np.float64) + 1e-38).sum() + _RIDGE * offset @ offset
    errors[tokens, gold] -= 1
    slopes = [(errors * terms).sum(dtype=np.float64) for terms in evidences]
    return float(loss), slopes + 2 * _RIDGE * offset


def fit_weights(evidences: Sequence[Array], gold: Array) -> tuple[float, ...]:
    """The weights under which held-out tags are likeliest. This also calibrates the pool."""
    from scipy.optimize import minimize  # slow to import, and only training needs it

    start = equal_weights(len(evidences))
    seen = gold >= 0
    if not evidences or not seen.any():
        return start
    data = [terms[seen] for terms in evidences], gold[seen]
    found = minimize(pooled_loss, start, data, "L-BFGS-B", True, bounds=[(0.01, 4)] * len(start))
    return tuple(round(float(weight), 4) for weight in found.x)
