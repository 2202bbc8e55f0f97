import numpy as np
import pytest

from cixing.models.segmentation import labels


def test_the_labels_of_table_2():
    found = labels.encode(np.cumsum([0, 1, 2, 3, 4, 5]), extended=True)
    assert found.tolist() == [
        getattr(labels, n)
        for n in ["S", "B", "E", "B", "BI", "E", "B", "BI", "IE", "E", "B", "BI", "I", "IE", "E"]
    ]


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize("lengths", [[1], [7], [1, 2, 1, 1, 6, 3, 4]])
def test_labels_give_their_words_back(extended, lengths):
    bounds = np.cumsum([0, *lengths])
    assert labels.word_bounds(labels.encode(bounds, extended)).tolist() == bounds.tolist()
