import numpy as np

from cixing.models.segmentation import labels


def test_the_labels_of_table_2():
    found = labels.encode(np.cumsum([0, 1, 2, 3, 4, 5]), extended=True)
    assert found.tolist() == [
        getattr(labels, n)
        for n in ["S", "B", "E", "B", "BI", "E", "B", "BI", "IE", "E", "B", "BI", "I", "IE", "E"]
    ]
