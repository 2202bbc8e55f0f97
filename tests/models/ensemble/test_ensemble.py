import numpy as np
import pytest
from scipy.optimize import approx_fprime

from cixing.models.ensemble import vote
from cixing.models.ensemble.bagging import member_ids
from cixing.models.settings import Settings


def test_bags():
    settings = Settings(bags=3, paper=True)
    bags = [
        member_id.sentences(1000, settings).tolist()
        for member_id in member_ids("crf", False, settings)
    ]
    assert [len(set(bag)) for bag in bags] == [632] * 3
    assert bags[0] != bags[1]
    assert bags == [
        member_id.sentences(1000, settings).tolist()
        for member_id in member_ids("parser", True, settings)
    ]
    assert [member_id.bagged for member_id in member_ids("crf", False, Settings(bags=2))] == [
        False,
        True,
        True,
    ]
    assert [member_id.bagged for member_id in member_ids("parser", True, Settings(bags=2))] == [
        False,
        False,
    ]


def test_a_tie_goes_to_the_first_label_met():
    tags, shares = vote.majority(np.array([[5, 9, 7], [1, 2, 3], [1, 3, 2], [5, 2, 2], [0, 3, 1]]))
    assert (tags.tolist(), shares.tolist()) == ([5, 2, 2], pytest.approx([0.4] * 3))


def test_the_vote_learns_whom_to_trust():
    random = np.random.default_rng(0)
    informed, noise = (np.log(random.dirichlet([0.5] * 4, 3000)) for _ in range(2))
    gold = np.array([random.choice(4, p=np.exp(row)) for row in informed])
    assert vote.fit_weights([informed, noise], gold) == pytest.approx((1, 0), abs=0.08)
    point, data = np.array([0.3, 0.7]), ([informed[:9], noise[:9]], gold[:9])
    expected = approx_fprime(point, lambda w: vote.pooled_loss(w, *data)[0], 1e-3)
    np.testing.assert_allclose(vote.pooled_loss(point, *data)[1], expected, atol=0.05)
