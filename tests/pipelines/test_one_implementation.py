"""Each case gives the same rows, or the same refusal, by every way of running it."""

import gzip
import io
import json
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import toy
from commands import attempt, rows
from running import collected

from cixing import pipelines
from cixing.corpus import CixingError
from cixing.transforms import ReadCorpus, Tag, TagCorpus, WriteTagged


def json_lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def parquet(**columns):
    pq.write_table(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


POSTS = json_lines({"id": 1, "body": "我看书。", "year": 2020}, {"id": 2, "body": "他买猫。"})
GOOD = json_lines(*[{"text": "书"}] * 150)
MANY = {f"{n:02}.jsonl": GOOD for n in range(20)}

# Files, options, and either one column of the rows or a part of the refusal.
CASES = {
    "text": ({"a": "我看书。他买猫。\n"}, {}, {"text": ["我看书。", "他买猫。"]}),
    "empty": ({"a": ""}, {}, {"text": []}),
    "encodings": (
        {"a.gz": gzip.compress("书".encode()), "b": "我们喜欢研究问题。".encode("gb18030")},
        {},
        {"text": ["书", "我们喜欢研究问题。"]},
    ),
    "zip": ({"a.zip": zipped(x="书", y="猫")}, {}, {"text": ["书", "猫"]}),
    "fields": (
        {"a.jsonl": POSTS},
        {"text_field": "body", "id_field": "id", "keep_fields": "year"},
        {"year": ["2020", None]},
    ),
    "misspelt field": (
        {"a.jsonl": POSTS},
        {"text_field": "body", "keep_fields": ["yaer"]},
        "yaer",
    ),
    "no text": ({"a.jsonl": POSTS}, {}, "--text-field"),
    "a few rejects": ({"a.jsonl": GOOD + "{\n"}, {}, {"text": ["书"] * 150}),
    "one bad file among many": (MANY | {"bad.jsonl": '{"text": "书"}\n{\n{\n'}, {}, "2 of 3"),
    "allowed rejects": (
        {"a.jsonl": '{"text": "书"}\n{\n'},
        {"max_rejected": 0.5},
        {"text": ["书"]},
    ),
    "given words": ({"a": "我看 书\n"}, {"presegmented": True}, {"words": [["我看", "书"]]}),
    "words in Parquet": (
        {"a.parquet": parquet(text=["我看书"], words=[["我看", "书"]])},
        {"presegmented": True},
        {"words": [["我看", "书"]]},
    ),
    "confidence": ({"a": "书"}, {"confidence": True}, {"tags": [["NN"]]}),
    "no parser": ({"a": "书"}, {"trees": True}, "has no parser"),
    "truncated": ({"a.gz": toy.truncated_archive()}, {}, "a.gz"),
    "no input": ({}, {}, "in"),
}


def by_command(inputs, output, model, options):
    flags = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-").replace("fields", "field")
        for one in value if isinstance(value, list) else [value]:
            flags += [flag] if one is True else [flag, one]
    ended = attempt("tag", "--input", inputs, "--output", output, "--model", model, *flags)
    if ended.status:
        raise CixingError(ended.err.strip().splitlines()[-1].removeprefix("cixing: "))


def by_function(inputs, output, model, options):
    pipelines.tag(input=inputs, output=output, model=model, **options)


def by_transform(inputs, output, model, options):
    collected(lambda p: p | TagCorpus(inputs, output, model, **options))


def by_three_transforms(inputs, output, model, options):
    asked = {n: v for n, v in options.items() if n in ("presegmented", "confidence", "trees")}
    reading = {name: value for name, value in options.items() if name not in asked}
    read = ReadCorpus(inputs, rejected=f"{output}-rejected", **reading)
    collected(lambda p: p | read | Tag(model, **asked) | WriteTagged(output))


WAYS = by_command, by_function, by_transform, by_three_transforms


@pytest.mark.parametrize(("files", "options", "expected"), CASES.values(), ids=CASES)
def test_the_same_rows_or_the_same_refusal(files, options, expected, model, tmp_path):
    for name, content in files.items():
        toy.write(tmp_path / "in" / name, content)
    found = []
    for way in WAYS:
        output = tmp_path / way.__name__
        if isinstance(expected, str):
            with pytest.raises(CixingError, match=expected) as refusal:
                way(tmp_path / "in", output, model, options)
            assert not list(output.glob("*.parquet"))
            found.append(str(refusal.value).partition(". ")[0].partition(" [while running")[0])
        else:
            way(tmp_path / "in", output, model, options)
            assert pq.read_table(output).num_columns
            found.append(rows(output))
    assert found[1:] == found[:-1]
    if isinstance(expected, dict):
        assert {name: [row[name] for row in found[0]] for name in expected} == expected
