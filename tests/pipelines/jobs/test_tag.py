import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import toy
from commands import refused, rows, snapshot

from cixing.corpus.storage import locks
from cixing.models import load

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
    manifest.write_text(manifest.read_text().replace('"format_version": 4', '"format_version": 99'))
    assert "Upgrade cixing" in tag(how=refused)


def test_a_truncated_archive_leaves_the_output_as_it_was(tag, tmp_path, out):
    toy.write(tmp_path / "in/a", TEXT)
    tag()
    before = rows(out)
    toy.write(tmp_path / "in/b.gz", toy.truncated_archive())
    assert "b.gz: the archive is truncated" in tag(how=refused)
    assert rows(out) == before


def test_unparsed_sentences_are_counted(tag, trained, tmp_path, out):
    toy.write(tmp_path / "in/a", "我看书。\n" + "我看书" * 60)
    assert "without a parse: 1." in tag("--model", trained("--members", "crf,parser"), "--trees")
    assert [row["tree"][:5] for row in rows(out)] == ["( (IP", "( (PN"]
