"""A format, a sink and a column are each one class, and one line that names it."""

import numpy as np
import pyarrow as pa
import toy
from commands import cixing, rows
from running import collected

from cixing import pipelines
from cixing.corpus.output.layouts.folder import Folder
from cixing.corpus.output.layouts.kinds import SINKS
from cixing.corpus.raw.formats.interface import Format
from cixing.corpus.raw.formats.kinds import FORMATS
from cixing.corpus.raw.records import Records
from cixing.models import load
from cixing.models.columns.interface import WordColumn
from cixing.models.columns.kinds import COLUMNS
from cixing.transforms import ReadCorpus, Tag, TagCorpus, WriteTagged


class Backwards(Format):
    suffixes = (".backwards",)

    def read(self, sample, layout):
        content = sample.stream.read(1 << 20)
        texts = pa.array([content[::-1].decode()])
        yield Records(np.zeros(1, np.int64), texts, {}, [], len(content))


class Listed(Folder):
    @classmethod
    def recognises(cls, present):
        return "_list" in present

    def replace(self, commit):
        with open(f"{self.folder}/_list", "a") as log:
            print(len(commit.after.files), file=log)
        return super().replace(commit)


class Length(WordColumn):
    kind = pa.int32()

    def values(self, found, vocabulary, segmenter):
        return np.diff(found.words)


def test_a_format(monkeypatch, model, tag, tmp_path, out):
    monkeypatch.setitem(FORMATS, "backwards", f"{__name__}:Backwards")
    toy.write(tmp_path / "in/a.backwards", "我看书。".encode()[::-1])
    for options in (), ("--format", "backwards"):
        tag(*options)
        assert rows(out, "text") == [{"text": "我看书。"}]
    (table,) = collected(lambda p: p | ReadCorpus(tmp_path / "in"))
    assert table["text"].to_pylist() == ["我看书。"]


def test_a_sink(monkeypatch, model, tag, tmp_path, out):
    monkeypatch.setitem(SINKS, "listed", f"{__name__}:Listed")
    toy.write(tmp_path / "in/a", "书")
    tag("--table", "listed")
    toy.write(tmp_path / "in/b", "猫")
    collected(lambda p: p | TagCorpus(tmp_path / "in", out, model))
    collected(lambda p: p | ReadCorpus(tmp_path / "in") | Tag(model) | WriteTagged(out))
    assert (out / "_list").read_text().split() == ["1", "2", "1"]
    assert cixing("export", out, "--format", "slash") == "书/NN\n猫/NN\n"


def test_a_column(monkeypatch, model, tag, tmp_path, out):
    monkeypatch.setitem(COLUMNS, "length", (f"{__name__}:Length", "Give each word's length."))
    toy.write(tmp_path / "in", text := "老师看书")
    tag()
    assert "settings changed" in tag("--length")
    assert rows(out, "length") == [{"length": [2, 1, 1]}]
    summary = pipelines.tag(input=tmp_path / "in", output=out, model=model, length=True)
    assert summary["shards"]["done"] == 0
    assert load(model).tag(text, length=True)["length"].to_pylist() == [[2, 1, 1]]
    tagging = Tag(model, rows=True, length=True)
    (row,) = collected(lambda p: p | ReadCorpus(tmp_path / "in") | tagging)
    assert list(row.length) == [2, 1, 1]
    assert "Give each word's length." in cixing("tag", "--help")
