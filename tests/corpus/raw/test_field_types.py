import datetime

import pyarrow as pa
import pytest
from lake import posts
from reading import batches

from cixing.corpus.raw.field_types import read_as
from cixing.transforms.options.reading import RowReading

DAY = datetime.date(2031, 4, 9)
NOON = datetime.datetime(2031, 4, 9, 12, tzinfo=datetime.UTC)
UNFIT = object()
CASES = {
    "int": {
        "5": 5,
        " +5 ": 5,
        "-5.0": -5,
        "007": 7,
        "": None,
        "4.5": UNFIT,
        "五": UNFIT,
        "0x10": UNFIT,
        "9" * 19: UNFIT,
    },
    "float": {"4.5": 4.5, "1e3": 1000.0, "4,5": UNFIT},
    "bool": {"true": True, "FALSE": False, "1": True, "2": UNFIT},
    "date": dict.fromkeys(
        ["2031-04-09", "2031/4/9", "2031年4月9日", "2031-04-09T23:00:00+08:00"], DAY
    )
    | dict.fromkeys(["2031-02-30", "09/04/2031", "2031-04-099"], UNFIT),
    "timestamp": dict.fromkeys(
        [
            "2031-04-09T12:00:00Z",
            "2031/4/9 12:00",
            "2031-04-09 20:00:00+08:00",
            "2031-04-09 12:00:00.0000001",
            "1933502400",
            "1933502400000",
        ],
        NOON,
    )
    | {
        "2031-04-09": NOON.replace(hour=0),
        "2031-04-09 9:00": NOON.replace(hour=9),
        "2031-04-09 25:00": UNFIT,
        "12": UNFIT,
    },
}


@pytest.mark.parametrize("kind", CASES)
def test_spellings(kind):
    values, unfit = (found.to_pylist() for found in read_as(pa.array([*CASES[kind], None]), kind))
    found = [UNFIT if bad else value for value, bad in zip(values, unfit, strict=True)]
    assert found == [*CASES[kind].values(), None]


def test_typed_columns_are_converted():
    assert read_as(pa.array([NOON], pa.timestamp("ms", "Asia/Shanghai")), "timestamp")[
        0
    ].to_pylist() == [NOON]
    assert [found.to_pylist() for found in read_as(pa.array([4.0, 4.5]), "int")] == [
        [4, None],
        [False, True],
    ]


def test_a_value_that_does_not_fit_is_a_reject(tmp_path):
    path = posts(tmp_path / "a.jsonl", ("书", {"n": 4}), ("猫", {"n": "many"}), "好")
    (batch,) = batches(path, keep_fields=("n",), field_types=(("n", "int"),))
    assert batch.documents["n"].to_pylist() == [4, None]
    (rejected,) = batch.rejected
    assert rejected.reason == "n is 'many', which is no int"
    assert rejected.content.decode() == '{"n": "many", "text": "猫"}'


def test_a_field_may_be_called_like_a_type(tmp_path):
    path = posts(tmp_path / "a.jsonl", ("书", {"dc:date": "spring", "n": 1}))
    (shard,) = RowReading(keep_fields=("dc:date", "n:int")).find([path]).shards
    assert [(field.name, str(field.type)) for field in shard.kept] == [
        ("dc:date", "string"),
        ("n", "int64"),
    ]
