"""Batches are bounded in bytes, however large a row is."""

import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from reading import batches
from toy import write

from cixing.corpus.output.parquet import stored_batches
from cixing.corpus.sizes import sizes_of, stretches
from cixing.corpus.streams import lines

BLOCK = 50_000
LONG = "书" * 3000


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(lines, "BLOCK", BLOCK)


def test_sizes():
    values = pa.array([{"a": ["xy", "z"]}, None, {"a": ["abcd"]}])
    assert sizes_of(values[1:]).tolist() == [0, 4]
    shared = pa.DictionaryArray.from_arrays([2, None, 0, 2], values)
    assert sizes_of(shared).tolist() == [4, 0, 3, 4]
    assert stretches([shared], 4, 6) == [(0, 2), (2, 4)]


@pytest.mark.parametrize(
    "texts", [[LONG] * 300, [f"{n}{LONG}" for n in range(300)]], ids=["one", "all"]
)
def test_parquet_with_long_documents(tmp_path, texts):
    pq.write_table(pa.table({"text": texts}), path := tmp_path / "a.parquet")
    for found in [b.documents for b in batches(path)], list(stored_batches(str(path), 4096)):
        assert max(batch.nbytes for batch in found) < 3 * BLOCK
        assert pa.Table.from_batches(found)["text"].to_pylist() == texts


@pytest.mark.parametrize("meta", [LONG, {"ids": [LONG]}], ids=["string", "object"])
@pytest.mark.parametrize("suffix", ["jsonl", "parquet"])
def test_a_large_field_that_many_texts_share(tmp_path, meta, suffix):
    record = {"m": [{"c": str(n)} for n in range(300)], "meta": meta}
    write(tmp_path / "a.jsonl", json.dumps(record, ensure_ascii=False))
    pq.write_table(pa.Table.from_pylist([record]), tmp_path / "a.parquet")
    found = [
        b.documents
        for b in batches(tmp_path / f"a.{suffix}", text_field="m.c", keep_fields=("meta",))
    ]
    assert max(batch.nbytes for batch in found) < 2 * BLOCK
    rows = pa.Table.from_batches(found).to_pylist()
    assert [(row["text"], row["item"]) for row in rows] == [(str(n), n) for n in range(300)]
    assert all(LONG in str(row["meta"]) for row in rows)
