"""Other programs read an output as it stands."""

import os
import re
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import toy
from commands import attempt, cixing, needs, rows, slow
from lake import NOON, keeping, posts, write_parquet


@pytest.fixture
def awkward(tag, tmp_path, out):
    """An output with what Spark wrote, what pandas wrote, and a name that differs only by case."""
    columns = {"text": ["我看书。"], "at": pa.array([NOON], pa.timestamp("ns")), "Source": ["web"]}
    write_parquet(
        tmp_path / "in/a", columns, use_deprecated_int96_timestamps=True, store_schema=False
    )
    later = pa.array([int(NOON.timestamp()) * 10**9 + 1], pa.timestamp("ns", "UTC"))
    write_parquet(tmp_path / "in/b", columns | {"at": later})
    said = tag(*keeping("at", "Source"), how=attempt).err
    assert "kept as Source_1" in said
    assert "in/b has nanoseconds in at" in said
    return out


def test_pandas_reads_the_folder(awkward):
    found = pandas.read_parquet(awkward)
    assert (list(found["at"]), list(found["tags"][0])) == ([NOON] * 2, ["PN", "VV", "NN", "PU"])


DATASETS = """
import datasets, sys
rows = datasets.load_dataset("parquet", data_files=sys.argv[1] + "/*.parquet", split="train")
print(len(rows), *rows[0]["tags"], rows[0]["at"].timestamp())
"""
SPARK = """
import pyspark.sql, sys
spark = pyspark.sql.SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").getOrCreate()
rows = spark.read.parquet(sys.argv[1]).collect()
print(len(rows), *rows[0].tags, rows[0].at.timestamp())
"""
SPARK_DELTA = """
import delta, os, pyspark.sql, sys
builder = pyspark.sql.SparkSession.builder.master("local[1]").config(map={
    "spark.ui.enabled": "false",
    "spark.jars.ivy": os.path.abspath("ivy"),
    "spark.jars.excludes": "org.*:*,com.*:*,javax.*:*,io.unitycatalog:unitycatalog-hadoop",
    "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
    "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
})
reader = delta.configure_spark_with_delta_pip(builder).getOrCreate().read.format("delta")
rows = [*reader.load(sys.argv[1]).collect(), *reader.option("versionAsOf", 0).load(sys.argv[1]).collect()]
print(*(f"{row.site}:{row.words[0]}" for row in rows))
"""


def last_line(script, folder):
    local = {"HF_HOME": str(folder.parent), "HF_HUB_OFFLINE": "1", "SPARK_LOCAL_IP": "127.0.0.1"}
    command = [sys.executable, "-c", script, folder]
    said = subprocess.check_output(command, env=os.environ | local, cwd=folder.parent, text=True)
    return said.splitlines()[-1]


@slow
@pytest.mark.parametrize("script", [DATASETS, SPARK], ids=["datasets", "spark"])
def test_datasets_and_spark_read_the_folder(awkward, script):
    needs(java=script is SPARK)
    assert last_line(script, awkward) == f"2 PN VV NN PU {NOON.timestamp()}"


@slow
def test_spark_reads_each_version_of_a_table(tag, tmp_path, out):
    """Spark fetches Delta's jars from Maven, but not those that it has itself."""
    needs(java=True)
    for text in "书猫":
        posts(tmp_path / "in/a.jsonl", (text, {"site": "新闻/a=b 100%"}))
        tag("--table", "delta", "--partition-by", "site")
    assert last_line(SPARK_DELTA, out) == "新闻/a=b 100%:猫 新闻/a=b 100%:书"


TEXT = toy.lines(200, 7)


@pytest.mark.parametrize(
    ("text", "count"), [(TEXT.encode() + b"\xff\n", 200), ("", 0), (" \n\n", 0)], ids=range(3)
)
def test_other_readers(tag, tmp_path, out, text, count):
    toy.write(tmp_path / "in/a", text)
    tag("--confidence")
    found = duckdb.execute(
        "SELECT tags FROM read_parquet(?) ORDER BY position", [str(out)]
    ).fetchall()
    assert [tags for (tags,) in found] == [row["tags"] for row in rows(out)]
    assert len(found) == count
    assert polars.read_parquet(out / "*.parquet").to_dicts() == rows(out)


def test_a_file_of_several_row_groups_reads_whole(tag, tmp_path, out, monkeypatch):
    monkeypatch.setattr("cixing.corpus.streams.lines.BLOCK", 1000)
    toy.write(tmp_path / "in/a", TEXT)
    tag()
    file = pq.ParquetFile(next(out.glob("*.parquet")))
    assert file.num_row_groups > 3
    assert len(file.read()) == len(cixing("export", out, "--format", "slash").splitlines()) == 200


def read_as_the_manual_says(folder, column):
    """By each reader's own line of the manual, with the folder in place of `tagged`."""
    manual = (Path(__file__).parents[3] / "docs/output.md").read_text("utf-8")
    commands = dict(re.findall(r"^\| (pyarrow|pandas|Polars|DuckDB) \| `(.*?)` \|", manual, re.M))
    assert len(commands) == 4
    for reader, command in commands.items():
        command = command.replace("tagged", str(folder))
        modules = {"pyarrow": pa, "pandas": pandas, "polars": polars}
        found = duckdb.sql(command) if reader == "DuckDB" else eval(command, modules)
        records = sorted(pa.table(found).to_pylist(), key=lambda row: row["position"])
        yield [record[column] for record in records]


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("k", ["000001", "600000"]),
        ("k", ["北京", None]),
        ("k", [None]),
        ("k:int", [7, None]),
        ("k:int", [None]),
    ],
)
def test_each_reader_gets_a_partitions_values(tag, tmp_path, out, field, values):
    posts(tmp_path / "in/a.jsonl", *(("书", {"k": value}) for value in values))
    posts(tmp_path / "in/empty.jsonl")
    tag("--partition-by", field)
    assert list(read_as_the_manual_says(out, "k")) == [values] * 4


def test_pandas_reads_a_null_date_or_bool(tag, tmp_path, out):
    posts(tmp_path / "in/a.jsonl", ("书", {"day": "2031/4/9", "new": True}), "猫")
    tag("--partition-by", "day:date", "--partition-by", "new:bool")
    assert pa.table(pandas.read_parquet(out)).select(["day", "new"]).to_pylist() == [
        {"day": NOON.date(), "new": True},
        {"day": None, "new": None},
    ]


def test_each_reader_reads_a_plain_folder_but_none_during_a_swap(tag, tmp_path, out):
    posts(tmp_path / "in/a.jsonl", "书")
    tag()
    assert list(read_as_the_manual_says(out, "text")) == [["书"]] * 4
    toy.write(out / "commit-in-progress.parquet", "{}")
    for read in pq.read_table, pandas.read_parquet:
        with pytest.raises(pa.ArrowInvalid):
            read(out)
    with pytest.raises(polars.exceptions.ComputeError):
        polars.read_parquet(out / "**/*.parquet")
    with pytest.raises(duckdb.InvalidInputException):
        duckdb.sql(f"FROM '{out}/**/*.parquet'").fetchall()
