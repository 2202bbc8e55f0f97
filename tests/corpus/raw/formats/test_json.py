"""JSON Lines and arrays."""

import json

import pytest
from reading import read, texts
from toy import write

FIELDS = {"text_field": "body", "id_field": "id", "keep_fields": ("year",)}


def test_json_lines(tmp_path):
    bad = [
        '{"id": 2, "body"',
        '{"id": 3}',
        "[1]",
        '{"id": 4, "body": 5}',
        '{"body": "无"}',
        "[" * 9000,
    ]
    good = '{"id": 1, "body": "一\\n二", "year": 2031}\n\n' * 7
    documents, rejected = read(write(tmp_path / "export", good + "\n".join(bad)), **FIELDS)
    assert documents[0] == (0, "1", "一\n二", "2031")
    assert (len(documents), [record.content.decode().strip() for record in rejected]) == (7, bad)
    assert "broken JSON" in rejected[0].reason
    assert "'body' is missing" in rejected[1].reason


@pytest.mark.parametrize("encoding", ["utf-8-sig", "gbk", "utf-16"])
def test_a_json_array(tmp_path, encoding):
    text = (
        '[\n {\n  "text": "運動很好，我们去]\\"",\n  "n": [1, {}]\n },7, {"text": "誠實的人"}\n]\n'
    )
    documents, (bad,) = read(path := write(tmp_path / "a.json", text, encoding))
    assert [text for *_, text in documents] == ['運動很好，我们去]"', "誠實的人"]
    assert "not a JSON object" in bad.reason
    with open(path, "rb") as file:
        assert file.read()[documents[1][0] :].startswith(b"{")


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
