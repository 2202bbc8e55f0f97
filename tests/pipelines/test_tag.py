import gzip
import json
import os

import conllu
import duckdb
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import toy
from commands import cixing, refused, rows, snapshot, summary

from cixing.corpus.storage import locks
from cixing.models import load
from cixing.pipelines.runners.runner import Runner

TEXT = toy.lines(200, 7)


@pytest.mark.parametrize("name", ["a.txt", "a.jsonl", "a.parquet"])
def test_rows_do_not_depend_on_workers_or_shards(tag, model, tmp_path, out, name):
    lines = TEXT.splitlines()
    toy.write(
        tmp_path / "in" / name,
        "".join(json.dumps({"text": t}) + "\n" for t in lines) if "json" in name else TEXT,
    )
    if "parquet" in name:
        pq.write_table(pa.table({"text": lines}), tmp_path / "in" / name, row_group_size=20)
    tag("--workers", 1)
    tag("--workers", 2, "--shard-mb", 0.001, output=tmp_path / "split")
    assert len(list((tmp_path / "split").glob("*.parquet"))) > 3
    assert rows(out) == rows(tmp_path / "split")
    assert (
        rows(out, "text", "words", "tags")
        == load(model).tag(lines).select(["text", "words", "tags"]).to_pylist()
    )
    metadata = pq.read_schema(next(out.glob("*.parquet"))).metadata
    assert metadata == {
        b"cixing.format_version": b"2",
        b"cixing.model": load(model).fingerprint.encode(),
    }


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


def test_fields_are_carried(tag, tmp_path, out):
    toy.write(
        tmp_path / "in/a.csv.gz",
        gzip.compress("编号,正文,年\nd1,我看书。你看猫。,2031\n".encode("gbk")),
    )
    tag("--text-field", "正文", "--id-field", "编号", "--keep-field", "年")
    assert rows(out, "doc_id", "offset", "年") == [
        {"doc_id": "d1", "offset": n, "年": "2031"} for n in (0, 4)
    ]


def test_rejects_are_kept_counted_and_limited(tag, tmp_path, out):
    source = toy.write(tmp_path / "in/a", TEXT.encode() + b"\xff\n")
    assert "1 rejected" in tag()
    (record,) = pq.read_table(out / "_rejected").to_pylist()
    assert (record["source"], record["position"], record["content"]) == (
        source,
        len(TEXT.encode()),
        b"\xff\n",
    )
    before = rows(out)
    toy.write(tmp_path / "in/a", TEXT.encode() + b"\xff\n" * 9)
    assert "9 of 209 records were rejected" in tag(how=refused)
    assert (rows(out), (out / "_SUCCESS").exists()) == (before, True)
    assert "9 rejected" in tag("--max-rejected", 0.1)
    toy.write(tmp_path / "in/a", TEXT)
    tag()
    assert not (out / "_rejected").exists()


def test_a_retag_redoes_what_changed(tag, trained, tmp_path, out, monkeypatch):
    def why(*options):
        tag("--shard-mb", 0.002, *options)
        return summary(out)["shards"]["skipped"], summary(out)["shards"]["why"]

    source = toy.write(tmp_path / "in/a", TEXT)
    assert why() == (0, {"new input": 3})
    assert summary(out)["metrics"]["sentences"] == summary(out)["counts"]["sentences"] == 200
    os.utime(source, (1, 1))
    with monkeypatch.context() as patch:
        patch.setattr(Runner, "pipeline", None)
        assert why() == why() == (3, {})
    toy.write(tmp_path / "in/a", TEXT + "我看书。\n")
    toy.write(tmp_path / "in/b", "猫\n")
    before = snapshot(out)
    assert (
        tag("--shard-mb", 0.002, "--dry-run").splitlines()[0]
        == f"redo\t{source}\tshard 2\tinput changed"
    )
    assert snapshot(out) == before
    assert why() == (2, {"input changed": 1, "new input": 1})
    next(out.glob("*.parquet")).write_bytes(b"PAR1")
    assert why() == (3, {"output missing or damaged": 1})
    assert why("--confidence") == (0, {"settings changed": 4})
    entries = toy.write(tmp_path / "d", "看书\n")
    assert why("--confidence", "--user-dict", entries) == (0, {"dictionary changed": 4})
    assert rows(out, "words")[200] == {"words": ["我", "看书", "。"]}
    assert why("--model", trained("--seed", 1)) == (0, {"model changed": 4})
    toy.write(tmp_path / "in/a", "书\n")
    tag()
    assert rows(out, "text") == [{"text": "书"}, {"text": "猫"}]


def test_only_prune_deletes(tag, tmp_path, out):
    paths = [toy.write(tmp_path / "in" / name, name) for name in "书猫"]
    tag()
    os.remove(paths[0])
    assert "--prune removes them" in tag()
    assert len(rows(out)) == 2
    assert "other columns" in tag("--confidence", how=refused)
    tag("--prune")
    os.remove(paths[1])
    assert "no file matches" in tag("--prune", how=refused)
    assert rows(out, "text") == [{"text": "猫"}]


def test_outputs_that_are_refused(tag, tmp_path, out):
    toy.write(tmp_path / "in/a", TEXT)
    toy.write(tmp_path / "theirs/part-00000.parquet", "precious")
    assert "did not write" in tag(how=refused, output=tmp_path / "theirs")
    assert snapshot(tmp_path / "theirs") == {"part-00000.parquet": b"precious"}
    assert "is a file" in tag(how=refused, output=tmp_path / "theirs/part-00000.parquet")
    with locks.locked(str(out)):
        assert "another run" in tag(how=refused)
    tag()
    manifest = out / "_manifest.json"
    manifest.write_text(manifest.read_text().replace('"format_version": 2', '"format_version": 99'))
    assert "Upgrade cixing" in tag(how=refused)


def test_a_truncated_archive_leaves_the_output_as_it_was(tag, tmp_path, out):
    toy.write(tmp_path / "in/a", TEXT)
    tag()
    before = rows(out)
    toy.write(tmp_path / "in/b.gz", toy.truncated_archive())
    assert "b.gz: the archive is truncated" in tag(how=refused)
    assert rows(out) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--confidnce"], "Did you mean --confidence?"),
        (["--flink_mast=x"], "Did you mean --flink_master?"),
        (["more.txt"], "Quote a glob"),
        (["--runner", "Flonk"], "use DirectRunner, FlinkNative"),
        (["--direct_running_mode", "x"], "invalid choice"),
        (["--workers", 0], "Invalid value for '--workers'"),
    ],
)
def test_bad_usage(tag, options, message):
    assert message in tag(*options, how=lambda *arguments: refused(*arguments, status=2))


def test_export(tag, tmp_path, out):
    toy.write(tmp_path / "in/a.jsonl", '{"id": "d\\n1", "text": "我看书。他 看  猫。 # _"}\n')
    tag("--id-field", "id", "--confidence")
    found, written = conllu.parse(cixing("export", out)), rows(out)
    assert [[(t["form"], t["xpos"]) for t in s] for s in found] == [
        list(zip(r["words"], r["tags"], strict=True)) for r in written
    ]
    spaced = "".join(t["form"] + " " * ("SpaceAfter" not in t["misc"]) for s in found for t in s)
    assert spaced == "我看书。他 看 猫。 # _ "
    assert found[0].metadata == {"newdoc id": "d 1", "sent_id": "1", "text": "我看书。"}
    assert cixing("export", out, "--format", "slash").startswith("我/PN 看/VV 书/NN 。/PU\n他/PN")
    assert cixing("export", out, "--format", "columns").startswith(
        "我\tPN\n看\tVV\n书\tNN\n。\tPU\n\n他"
    )
    assert "not a complete output" in refused("export", tmp_path / "in")


def test_a_file_of_several_row_groups_reads_whole(tag, tmp_path, out, monkeypatch):
    monkeypatch.setattr("cixing.corpus.streams.lines.BLOCK", 1000)
    toy.write(tmp_path / "in/a", TEXT)
    tag()
    file = pq.ParquetFile(next(out.glob("*.parquet")))
    assert file.num_row_groups > 3
    assert len(file.read()) == len(cixing("export", out, "--format", "slash").splitlines()) == 200


def test_try_prints_text_as_text(model):
    assert cixing("try", "--model", model, "我看书。[bold]").startswith(
        "我/PN 看/VV 书/NN 。/PU\n["
    )


def test_unparsed_sentences_are_counted(tag, trained, tmp_path, out):
    toy.write(tmp_path / "in/a", "我看书。\n" + "我看书" * 60)
    assert "without a parse: 1." in tag("--model", trained("--members", "crf,parser"), "--trees")
    assert [row["tree"][:5] for row in rows(out)] == ["( (IP", "( (PN"]
