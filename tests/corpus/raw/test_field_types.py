import datetime

import pyarrow as pa
import pytest
from commands import refused, rows
from lake import posts
from reading import batches

from cixing.corpus.raw.field_types import read_as
from cixing.transforms.options.reading import RowReading

DAY = datetime.date(2031, 4, 9)
NOON = datetime.datetime(2031, 4, 9, 12, tzinfo=datetime.UTC)
UNFIT = object()
NULLS = dict.fromkeys(["", r"\N", "NULL", "NA", "nan"])
LOCAL = NOON.replace(tzinfo=None)
CASES = {
    "int": {"5": 5, " +5 ": 5, "-5.0": -5, "007": 7, "１２": 12, "1,280": 1280}
    | dict.fromkeys(["4.5", "五", "0x10", "9" * 19, "12,80"], UNFIT),
    "float": {"4.5": 4.5, "1e3": 1000.0, "1,280.75": 1280.75, "４．５": 4.5}
    | dict.fromkeys(["4,5", "0,125", "1.280,75"], UNFIT),
    "bool": {"true": True, "FALSE": False, "1": True, "否": False, "2": UNFIT},
    "date": dict.fromkeys(
        [
            *(
                "2031-04-09",
                "2031/4/9",
                "2031年4月9日",
                "20310409",
                "２０３１０４０９",
                "2031040920",
            ),
            *("2031-04-09T23:00:00+08:00", "Wed Apr 09 01:30:00 +0800 2031", "1933502400000"),
        ],
        DAY,
    )
    | dict.fromkeys(["2031-02-30", "09/04/2031", "2031-04-099", "20311309"], UNFIT),
    "timestamp": dict.fromkeys(
        [
            *("2031-04-09T12:00:00Z", "2031-04-09 20:00:00+08:00", "2031-04-09 20:00:00 +0800"),
            *("Wed Apr 09 20:00:00 +0800 2031", "Wed, 9 Apr 2031 12:00:00 GMT"),
            *("1933502400", "1933502400000", "1933502400.0"),
        ],
        NOON,
    )
    | dict.fromkeys(["2031-04-09 12:00", "2031-04-09", "2031-04-09 25:00Z", "12"], UNFIT),
    "datetime": dict.fromkeys(
        [
            *("2031/4/9 12:00", "2031-04-09 12:00:00.0000001", "2031年4月9日12时0分"),
            *("2031040912", "203104091200", "20310409120000", "20310409 12:00:00"),
        ],
        LOCAL,
    )
    | {"2031-04-09": LOCAL.replace(hour=0), "2031-04-09 9:00": LOCAL.replace(hour=9)}
    | dict.fromkeys(["2031-04-09T12:00:00Z", "1933502400000"], UNFIT),
}
CASES = {kind: cases | NULLS for kind, cases in CASES.items()}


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
    assert rejected.reason == "n is 'many', which is no int, such as 1280 or 1,280"
    assert rejected.content.decode() == '{"n": "many", "text": "猫"}'


def test_seconds_since_1970_are_a_date():
    assert read_as(pa.array(["1933502400"]), "date")[0].to_pylist() == [DAY]


def test_a_time_has_a_zone_only_if_it_came_with_one(tag, tmp_path, out):
    posts(tmp_path / "in/a.jsonl", ("书", {"at": "2031-04-09 12:00", "sent": 1933502400}))
    options = "--keep-field", "at:timestamp", "--keep-field", "sent:timestamp"
    tag(*options)
    assert rows(out, "at", "sent") == [{"at": LOCAL, "sent": NOON}]
    (tmp_path / "in/a.jsonl").unlink()
    posts(tmp_path / "in/b.jsonl", ("猫", {"at": "2031-04-09 12:00Z", "sent": 1933502400}))
    message = tag(*options, how=refused)
    assert "'2031-04-09 12:00Z', which is no time without a zone" in message
    assert "--encoding" not in message


def test_a_field_may_be_called_like_a_type(tmp_path):
    path = posts(tmp_path / "a.jsonl", ("书", {"dc:date": "spring", "n": 1}))
    (shard,) = RowReading(keep_fields=("dc:date", "n:int")).find([path]).shards
    assert [(field.name, str(field.type)) for field in shard.kept] == [
        ("dc:date", "string"),
        ("n", "int64"),
    ]
