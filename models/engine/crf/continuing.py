"""Going on from a trained CRF's weights, with a few further sentences and without its corpus.

Only the features of those sentences change. How far each may move stands in for the corpus: a
template with few keys, such as a character's kind, has had much evidence for each of them and is
stiff. One with many keys, such as a pair of characters, gives way at once.
"""

from collections.abc import Sequence

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.models.engine.crf.epochs import Learnt, Lessons, run_epoch
from cixing.models.engine.crf.model import Crf, Targets, pad_steps
from cixing.models.engine.crf.viterbi import NEVER
from cixing.models.engine.features.index import FeatureIndex
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.features.weights import UNIT, Weights
from cixing.models.engine.native.simd import padded

# All were chosen on development data.
_EPOCHS = 10
_STEPS = 600  # sentences in all, at least: a few are gone through more often
_RATE = 0.2
_DROPOUT = 0.3
_CORRECTION_MARGIN = 8.0  # for a token that the base has wrong, so that it holds in other sentences
_NEW_LABEL_COST = 6.0  # nats, less the log of the label's count


def _stiffness(shares: Array, repeats: float) -> Array:
    """AdaGrad's sum at the start, for templates with such shares of the largest one's keys."""
    return 0.25 * repeats / shares**1.5


def continue_crf(
    base: Crf,
    layers: Sequence[Layer],
    bounds: Array,
    gold: Array,
    corrected: Array,
    margin: float,
    seed: int,
) -> Crf:
    """`corrected` is boolean [tokens]. `gold` may have new labels, numbered after the base's."""
    labels = max(base.weights.labels, int(gold.max()) + 1)
    index, features = FeatureIndex.fit(base.weights.templates, layers, bounds)
    weights = base.weights.unpack(index, padded(labels))
    squares = np.zeros_like(weights)
    keys = np.array(list(map(len, index.keys))) + np.diff(base.weights.groups)
    sentences = len(bounds) - 1
    order = np.arange(max(sentences, _STEPS // _EPOCHS)) % sentences
    repeats = len(order) / sentences
    squares[index.firsts[0] :] = np.repeat(
        _stiffness(keys / keys.max(), repeats), np.diff(index.firsts)
    )[:, None]
    steps = pad_steps(_widened(base.transitions, np.bincount(gold, minlength=labels)))
    forbidden = steps <= NEVER
    step_squares = np.full_like(steps, _stiffness(labels**2 / keys.max(), repeats))
    margins = np.where(corrected, _CORRECTION_MARGIN, margin).astype(np.float32)

    random = np.random.default_rng(seed)
    mean = np.zeros_like(weights)
    lessons = Lessons(features, *Targets.certain(gold), margins, bounds)
    learnt = Learnt(weights, squares, steps, step_squares)
    for epoch in range(1, _EPOCHS + 1):
        run_epoch(lessons, learnt, order, 1, _RATE, _DROPOUT, random)
        steps[forbidden] = NEVER
        mean += (weights - mean) * np.float32(2 / (epoch + 1))  # as in `train_crf`
    changed = Weights.pack(index, mean, labels, UNIT)
    return Crf(base.weights.overruled(changed), steps[:, :labels].copy())


def _widened(transitions: Array, counts: Array) -> Array:
    """With steps to the new labels, which are dear: no weight of the base speaks against those."""
    old, labels = transitions.shape[1], len(counts)
    wide = np.zeros((labels + 2, labels), np.float32)
    wide[[*range(old), labels, labels + 1], :old] = transitions
    wide[:-1, old:] = np.minimum(np.log(counts[old:].clip(1)) - _NEW_LABEL_COST, 0)
    return wide
