"""Kept fields."""

import gzip
import json
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import toy
from commands import refused, rows
from lake import NOON, keeping, posts, table_rows, write_parquet

from cixing.models import annotations, load


def test_types_are_kept_and_reconciled(tag, tmp_path, out):
    common = {
        "at": pa.array([NOON], pa.timestamp("ms", "Asia/Shanghai")),
        "took": pa.array([3], pa.duration("s")),
        "never": pa.nulls(1),
    }
    views = {"text": pa.array(["书"], pa.string_view()), "by": pa.array(["甲"], pa.string_view())}
    write_parquet(tmp_path / "in/city=%E5%8C%97/a.parquet", views | common | {"n": pa.nulls(1)})
    large = {"text": ["猫"], "by": pa.array(["乙"], pa.large_string()), "n": [5]}
    write_parquet(tmp_path / "in/city=__HIVE_DEFAULT_PARTITION__/b.parquet", large | common)
    tag(*keeping("by", "n", "city", *common))
    assert rows(out, "by", "n", "city", "never") == [
        {"by": "甲", "n": None, "city": "北", "never": None},
        {"by": "乙", "n": 5, "city": None, "never": None},
    ]
    assert pq.read_table(out).select(["at", "took"])[:1] == pa.table(common).drop(["never"])
    write_parquet(tmp_path / "in/city=x/c.parquet", large | common | {"n": ["five"]})
    assert "--keep-field n is int64 in" in tag(*keeping("n"), how=refused)


def test_a_field_that_no_record_has_is_refused(tag, tmp_path, out):
    toy.write(tmp_path / "in/a.jsonl", '{"text": "书"}')
    toy.write(tmp_path / "in/b.jsonl", '{"text": "猫"}\n{"text": "好", "year": 1}')
    assert "yaer: no record has that field" in tag(*keeping("yaer"), how=refused)
    tag(*keeping("year"))
    assert [row["year"] for row in rows(out)] == [None, None, "1"]


def test_a_large_field_is_not_copied_for_each_sentence(tag, model, tmp_path, out, monkeypatch):
    record = {"text": "书。" * 3000, "html": "x" * 1_000_000}
    toy.write(tmp_path / "in/a.jsonl", json.dumps(record))
    pool, usual = pa.proxy_memory_pool(pa.default_memory_pool()), pa.default_memory_pool()
    pa.set_memory_pool(pool)
    POOLS.append(pool)  # what it allocated may be freed later
    try:
        tag(*keeping("html"))
    finally:
        pa.set_memory_pool(usual)
    assert 0 < pool.max_memory() < 50_000_000
    column = pq.read_table(out, columns=["html"], read_dictionary=["html"])["html"]
    assert len(column) == 3000
    assert all(chunk.dictionary.to_pylist() == [record["html"]] for chunk in column.chunks)

    monkeypatch.setattr(annotations, "_COPIED", 10_000)
    table = load(model).tag({"text": ["书。" * 100], "nested": [{"parts": ["x" * 1000]}]})
    assert max(map(len, table["nested"].chunks)) <= 10


POOLS = []


def test_fields_are_carried(tag, tmp_path, out):
    toy.write(
        tmp_path / "in/a.csv.gz",
        gzip.compress("编号,正文,年\nd1,我看书。你看猫。,2031\n".encode("gbk")),
    )
    tag("--text-field", "正文", "--id-field", "编号", "--keep-field", "年")
    assert rows(out, "doc_id", "offset", "年") == [
        {"doc_id": "d1", "offset": n, "年": "2031"} for n in (0, 4)
    ]


@pytest.mark.parametrize("table", ["parquet", "delta"])
def test_fields_come_and_go_while_inputs_expire(tag, tmp_path, out, table):
    def night(name, write, content, *fields):
        shutil.rmtree(tmp_path / "in", ignore_errors=True)
        write(tmp_path / "in" / name, content)
        tag("--table", table, *keeping(*fields))

    night("1.parquet", write_parquet, {"text": ["书"], "n": [5]}, "n")
    night("2.parquet", write_parquet, {"text": ["猫"], "n": [None], "by": ["甲"]}, "n", "by")
    night("3.parquet", write_parquet, {"text": ["好"]}, "n", "by")
    night("4.csv", toy.write, "text,by\n我,乙\n", "n", "by")
    night("5.jsonl", posts, "他", "by")
    found = (rows if table == "parquet" else table_rows)(out, "n", "by")
    assert [tuple(row.values()) for row in found] == [
        (5, None),
        (None, "甲"),
        (None, None),
        (None, "乙"),
        (None, None),
    ]


def test_a_records_own_value_comes_before_its_folders(tag, tmp_path, out):
    posts(tmp_path / "in/day=9/a.jsonl", *["书"] * 20, ("猫", {"day": "1"}))
    posts(tmp_path / "in/day=9/b.jsonl", ("猫", {"day": "1"}), "书")
    tag(*keeping("day"))
    assert {(row["text"], row["day"]) for row in rows(out)} == {("书", "9"), ("猫", "1")}
