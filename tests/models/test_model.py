"""Lists of words and of pairs, as a program wants them."""

import pandas as pd
import pytest

from cixing.corpus import CixingError
from cixing.models import load


def test_one_text_gives_one_list(model):
    assert load(model).cut("我看书。 猫！") == ["我", "看", "书", "。", "猫", "！"]
    assert load(model).pos("我看书") == [("我", "PN"), ("看", "VV"), ("书", "NN")]
    assert (load(model).cut(""), load(model).pos([])) == ([], [])


def test_a_column_gives_a_list_for_each_row(model):
    frame = pd.DataFrame({"text": ["我看书。猫。", "", None, " ", "老师"]}, index=[9, 7, 5, 3, 1])
    frame["words"] = load(model).cut(frame["text"])
    assert frame["words"].tolist() == [["我", "看", "书", "。", "猫", "。"], [], [], [], ["老师"]]
    assert [len(own) for own in load(model).pos(frame["text"])] == [6, 0, 0, 0, 1]


def test_a_dictionary_may_be_a_list_of_words(model):
    assert load(model).pos("我看书", user_dict=["看书 VA"]) == [("我", "PN"), ("看书", "VA")]
    with pytest.raises(CixingError, match="Give words"):
        load(model).cut("书", user_dict=[("看书", "VA")])
