"""Files of which a careless reader loses or changes rows."""

import io
import json
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from commands import refused
from reading import batches, read, texts
from toy import write

from cixing.corpus import CixingError
from cixing.corpus.streams import lines


def test_a_literal_tag_in_a_document_is_text(tmp_path):
    path = write(tmp_path / "a", '<doc id="1">\n请访问<url>再说。\n还有一句。\n</doc>\n')
    assert texts(path) == ["请访问<url>再说。\n还有一句。"]


def test_documents_that_share_a_line_keep_their_ids(tmp_path):
    path = write(tmp_path / "a", '<doc id="1">甲。</doc><doc id="2">乙。</doc>\n')
    assert [document[1:3] for document in read(path)[0]] == [("1", "甲。"), ("2", "乙。")]


@pytest.mark.parametrize("indent", [None, 1])
def test_stray_quotes_in_an_array_cost_only_their_records(tmp_path, indent):
    content = json.dumps(
        [{"text": f"第{n}句。"} for n in range(500)], ensure_ascii=False, indent=indent
    )
    content = content.replace("第20句", '第20"句').replace("第470句", '第470"句')
    documents, rejected = read(write(tmp_path / "a.json", content))
    assert (len(documents), len(rejected)) == (498, 2)


def test_ids_keep_their_spelling(tmp_path):
    content = '{"id": 1.10, "text": "甲"}\n{"id": 1.1, "text": "乙"}\n{"id": 1%s, "text": "丙"}'
    documents, _ = read(write(tmp_path / "a.jsonl", content % ("0" * 30)), id_field="id")
    assert [document[1] for document in documents] == ["1.10", "1.1", "1" + "0" * 30]


def test_half_of_an_emoji_costs_no_record(tmp_path):
    assert texts(write(tmp_path / "a.jsonl", '{"text": "好\\ud83d"}')) == ["好\ufffd"]


def test_the_header_of_joined_tables_is_no_row(tmp_path):
    path = write(tmp_path / "a.csv", "\ufeffid,评论\n1,好。\n\ufeffid,评论\n2,差。\n")
    assert texts(path, text_field="评论") == ["好。", "差。"]


def test_characters_spaced_apart_get_a_warning(tmp_path):
    path = write(tmp_path / "a", "我 们 今 天 在 图 书 馆 学 习 。\n" * 9)
    assert "spaced apart" in str([batch.warnings for batch in batches(path)])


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
