import numpy as np
import pytest
import toy

from cixing.corpus.labelled.sentence import Sentence
from cixing.models.evaluation import breakdown


def test_the_statistics():
    first, second = np.array([[1] * 9 + [0, 1, 0], [0] * 9 + [1, 1, 0]], bool)
    assert breakdown.mcnemar(first, second) == (9, 1, pytest.approx(22 / 1024))
    assert breakdown.mcnemar(first, first) == (0, 0, 1)
    hits = np.arange(400) < 200  # the standard error is 2.5 over 400 sentences, and 5 over 100
    assert breakdown.interval(hits, np.arange(401)) == pytest.approx((45.1, 54.9), abs=0.6)
    assert breakdown.interval(hits, np.arange(0, 401, 4)) == pytest.approx((40.2, 59.8), abs=1.2)


def test_spans():
    assert Sentence(1, list("abcd"), heads=[2, 0, 4, 2]).spans() == [1, 4, 1, 2]
    tree = next(t for t in toy.trees(50, 0) if str(t).count("(") == 8 and "VA" in str(t))
    assert Sentence.of_tree(1, tree).spans() == [1, 2, 2, 4]
