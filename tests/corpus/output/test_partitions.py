"""`--partition-by`, and the merging of small files."""

import resource

import duckdb
import polars
import pyarrow.dataset
import pytest
from commands import cixing, refused, rows, slow
from lake import files_of, posts, table_rows

from cixing import pipelines

HIVE = pyarrow.dataset.partitioning(pyarrow.schema({"k": pyarrow.string()}), flavor="hive")
ODD = [
    "北京",
    "a/b",
    "../..",
    "a=b",
    "50% off",
    "%41",
    "it's *?[x]",
    "a\nb",
    "_x",
    ".",
    "x.parquet",
    "a:b\\",
]


def test_any_value_is_a_folder_that_each_reader_reads(tag, tmp_path, out):
    posts(tmp_path / "in/a.jsonl", *(("书", {"k": value}) for value in [*ODD, "", None]))
    expected = [*ODD, None, None]
    tag("--partition-by", "k")
    assert [row["k"] for row in rows(out, partitioning=HIVE)] == expected
    query = f"SELECT k FROM '{out}/*/*.parquet' ORDER BY position"
    assert [k for (k,) in duckdb.sql(query).fetchall()] == expected
    found = polars.read_parquet(f"{out}/*/*.parquet", hive_partitioning=True)
    assert found.sort("position")["k"].to_list() == expected
    tag("--partition-by", "k", "--table", "delta")
    assert [row["k"] for row in table_rows(out)] == expected
    assert polars.read_delta(str(out)).sort("position")["k"].to_list() == expected
    posts(tmp_path / "in/a.jsonl", ("猫", {"k": "a/b"}))
    tag("--partition-by", "k")
    assert table_rows(out, "text", "k") == [{"text": "猫", "k": "a/b"}]


def test_a_late_record_touches_only_its_day(tag, tmp_path, out):
    for day in 1, 2, 3:
        for n in range(5):
            posts(tmp_path / f"in/day={day}/{n}.jsonl", ("书", {"site": "ab"[n % 2]}))
    by = "--partition-by", "day:int", "--partition-by", "site"
    tag(*by)
    before = files_of(out)
    assert {name.rpartition("/")[0] for name in before} == {
        f"day={day}/site={site}" for day in (1, 2, 3) for site in "ab"
    }
    posts(tmp_path / "in/day=2/0.jsonl", ("书", {"site": "a"}), ("猫", {"site": "b"}))
    tag(*by)
    assert {name.partition("/")[0] for name in before ^ files_of(out)} == {"day=2"}
    assert len(rows(out)) == 16
    assert pipelines.history(out)[-1]["partitions"]["names"] == {
        "changed": ["day=2/site=a", "day=2/site=b"]
    }


@pytest.mark.parametrize(
    ("options", "message", "status"),
    [
        (("id", "--max-partitions", 5), "would add more than 5 folders", 1),
        (("id:float",), "Use a string, int, bool or date", 2),
        (("long",), "too long for a folder's name", 1),
        (("di",), "no record has that field", 1),
    ],
)
def test_refusals(tag, tmp_path, out, options, message, status):
    for n in range(2):
        posts(
            tmp_path / f"in/{n}.jsonl",
            *(("书", {"id": 4 * n + k, "long": "长" * 99}) for k in range(4)),
        )
    assert message in tag("--partition-by", *options, how=lambda *a: refused(*a, status=status))
    assert not files_of(out)


@slow
def test_many_partitions_need_few_descriptors(tag, tmp_path, out):
    posts(tmp_path / "in/a.jsonl", *((f"{n}本书", {"k": n % 300}) for n in range(600)))
    tag(output=tmp_path / "plain")
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (200, limits[1]))
    try:
        tag("--partition-by", "k")
        assert cixing("export", out) == cixing("export", tmp_path / "plain")
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
