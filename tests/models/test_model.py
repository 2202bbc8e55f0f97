"""Lists of words and of pairs, as a program wants them."""

import collections
import pickle

import pandas
import pandas as pd
import pyarrow as pa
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


def test_a_model_is_pickled_as_its_path(model):
    pickled = pickle.dumps(load(model))
    assert len(pickled) < 500
    assert pickle.loads(pickled).tag("我看书。") == load(model).tag("我看书。")


Post = collections.namedtuple("Post", "doc_id text")


@pytest.mark.parametrize(
    "texts",
    [
        [(7, "我看书。")],
        [Post("7", "我看书。")],
        Post("7", "我看书。"),
        [{"doc_id": 7, "text": "我看书。"}],
        {"doc_id": "7", "text": "我看书。"},
        {"doc_id": ["7"], "text": ["我看书。"]},
        pandas.DataFrame({"doc_id": ["7"], "text": ["我看书。"]}),
    ],
    ids=range(7),
)
def test_records_are_taken_as_they_are_meant(model, texts):
    found = load(model).tag(texts).select(["doc_id", "text"]).to_pylist()
    assert found == [{"doc_id": "7", "text": "我看书。"}]


def test_what_tag_takes_and_refuses(tagger):
    table = pa.table({"year": [1, 2], "text": [None, "我看书。你看猫。"], "doc_id": ["a", "b"]})
    assert (
        tagger.tag(table).select(["doc_id", "year"]).to_pylist() == [{"doc_id": "b", "year": 2}] * 2
    )
    assert tagger.tag([]).schema == tagger.tag(pa.array(["x", "我"]).slice(1)).schema
    for bad, message in (
        (["\ud800"], "valid Unicode"),
        ([1], "row 0 is"),
        (7, "row 0 is"),
        ([("a", "b", "c")], "row 0 is"),
        ([{"body": "书"}], "no field 'text'"),
        (pa.array([1]), "of type int"),
        (["a" * (17 << 20)], "16 MiB"),
    ):
        with pytest.raises(CixingError, match=message):
            tagger.tag(bad)


@pytest.mark.parametrize("missing", [None, float("nan"), pandas.NA, pandas.NaT])
def test_a_missing_text_has_no_words_wherever_it_stands(model, missing):
    cut = load(model).cut
    assert cut(missing) == []
    for texts in ["书", missing], [{"text": "书"}, {"text": missing}], [(1, "书"), (2, missing)]:
        assert cut(texts) == [["书"], []]
    assert cut(pandas.DataFrame({"text": [float("nan")]})) == [[]]


def test_a_value_that_is_no_text_is_named_by_its_row(model):
    for texts in ["书", 5], pandas.Series(["书", 5]), [{"text": "书"}, {"text": 5}]:
        with pytest.raises(CixingError, match=r"row 1 is '?5'?, of type int"):
            load(model).cut(texts)
