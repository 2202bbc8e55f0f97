"""Parquet as input."""

import io
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from commands import refused
from reading import batches, read
from toy import write

from cixing.corpus import CixingError
from cixing.corpus.streams import lines

FIELDS = {"text_field": "body", "id_field": "id", "keep_fields": ("year",)}


def test_parquet_keeps_types(tmp_path):
    table = pa.table({"id": [7, 8, 9], "body": ["你好", None, "再见"], "year": [1, 2, 3]})
    pq.write_table(table, tmp_path / "a", row_group_size=2)
    documents = [(0, "7", "你好", 1), (1, "8", "", 2), (2, "9", "再见", 3)]
    assert read(tmp_path / "a", **FIELDS) == (documents, [])
    with pytest.raises(CixingError, match="'year' holds int64"):
        read(tmp_path / "a", text_field="year")
    with pytest.raises(CixingError, match="not readable Parquet"):
        read(write(tmp_path / "cut", (tmp_path / "a").read_bytes()[:-20]))


def test_two_columns_of_one_name_are_refused(tmp_path):
    pq.write_table(pa.table([["甲"], ["乙"]], ["text", "text"]), tmp_path / "a.parquet")
    with pytest.raises(CixingError, match=r"a\.parquet"):
        batches(tmp_path / "a.parquet")


def test_batches_are_bounded_by_their_decoded_size(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK", 1 << 18)
    pq.write_table(pa.table({"text": ["好" * 100] * 20_000}), tmp_path / "a.parquet")
    sizes = [batch.documents["text"].nbytes for batch in batches(tmp_path / "a.parquet")]
    assert max(sizes) < 2 * lines.BLOCK < sum(sizes) / 10


def test_a_field_that_is_a_string_in_a_zip_of_parquet_stays_one(tag, tmp_path, out):
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in/a.zip", "w") as archive:
        for name, code in (("1.parquet", 5), ("2.parquet", "007")):
            pq.write_table(pa.table({"text": ["书"], "code": [code]}), file := io.BytesIO())
            archive.writestr(name, file.getvalue())
    assert "--keep-field code:string" in tag("--keep-field", "code", how=refused)
    tag("--keep-field", "code:string")
    assert pq.read_table(out)["code"].to_pylist() == ["5", "007"]
