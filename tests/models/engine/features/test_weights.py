"""Stored weights, on their way back into training."""

import numpy as np

from cixing.models.engine.features.index import FeatureIndex
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.features.weights import UNIT, Weights


def indexed(ids, templates):
    values = {"a": np.arange(10), "b": np.arange(10) // 2}
    layers = [Layer.of(np.array(ids, np.int32), values)]
    return FeatureIndex.fit(templates, layers, np.array([0, len(ids)], np.int32))[0]


def weights_for(index, labels, seed):
    dense = np.random.default_rng(seed).integers(1, 99, (index.firsts[-1], labels)) * UNIT
    dense[0] = 0
    return dense.astype(np.float32)


def test_overruled_rows_are_the_others_and_the_rest_our_own():
    templates = ["a[-1]", "a[1]", "a[0] a[1]"]
    old_index, new_index = (
        indexed([1, 2, 3, 4], templates),
        indexed([3, 4, 5], [*templates, "b[0]"]),
    )
    old, new = weights_for(old_index, 3, 0), weights_for(new_index, 5, 1)
    ours, theirs = Weights.pack(old_index, old, 3, 0), Weights.pack(new_index, new, 5, 0)
    assert (ours.unpack(old_index, 3) == old).all()
    merged = ours.overruled(theirs)
    assert (merged.unpack(new_index, 5) == new).all()
    wide = indexed([1, 2, 3, 4], [*templates, "b[0]"])
    replaced = theirs.unpack(wide, 5)
    kept = ~replaced.any(axis=1)
    assert 0 < kept[1 : len(old)].sum() < len(old) - 1
    assert (merged.unpack(wide, 5) == np.where(kept[:, None], ours.unpack(wide, 5), replaced)).all()
