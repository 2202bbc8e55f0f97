import shutil
import zipfile

import apache_beam as beam
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import toy
from commands import cixing, rows, snapshot
from running import collected

from cixing.corpus import CixingError
from cixing.corpus.output import batches
from cixing.corpus.output.layouts.kinds import open_sink
from cixing.corpus.output.layouts.sink import Sink
from cixing.models import load
from cixing.transforms import ReadCorpus, Segment, Tag, WriteTagged


def write(out, elements):
    assert collected(lambda p: p | beam.Create(elements) | WriteTagged(out)) == [str(out)]


def before_the_arranging(monkeypatch, act):
    """Between the staging of a pipeline's tables and its commit."""
    arrange = batches.arrange

    def meanwhile(*arguments):
        monkeypatch.setattr(batches, "arrange", arrange)
        act()
        return arrange(*arguments)

    monkeypatch.setattr(batches, "arrange", meanwhile)


@pytest.mark.parametrize("other", ["command", "pipeline"])
def test_another_runs_commit_leaves_staged_work_alone(
    other, model, tag, tmp_path, out, monkeypatch
):
    toy.write(tmp_path / "in", "我看书。")
    tag()
    runs = {
        "command": lambda: tag("--force"),
        "pipeline": lambda: write(out, [load(model).tag("她写报告。")]),
    }
    before_the_arranging(monkeypatch, runs[other])
    write(out, [load(model).tag("他买猫。")])
    assert rows(out, "text") == [{"text": "他买猫。"}]
    assert not list(out.glob("_staging/**/*.*"))


def test_a_commit_whose_files_have_gone_removes_nothing(model, tag, tmp_path, out, monkeypatch):
    toy.write(tmp_path / "in", "我看书。")
    tag()
    earlier = snapshot(out)
    before_the_arranging(monkeypatch, lambda: shutil.rmtree(out / "_staging"))
    with pytest.raises(Exception, match="has gone, so nothing was committed"):
        write(out, [load(model).tag("他买猫。")])
    assert snapshot(out) | {"_history.json": 0} == earlier | {"_history.json": 0}


def test_texts_without_a_source_make_a_folder_that_opens(model, out):
    for _ in range(2):
        collected(lambda p: p | beam.Create([("a", "我看书。")]) | Tag(model) | WriteTagged(out))
        assert cixing("export", out, "--format", "slash") == "我/PN 看/VV 书/NN 。/PU\n"


def test_a_commit_that_is_retried_changes_nothing(model, out, monkeypatch):
    commit = Sink.commit

    def twice(sink, *arguments):
        commit(sink, *arguments)
        commit(open_sink(sink.folder), *arguments)

    monkeypatch.setattr("cixing.corpus.output.layouts.sink.Sink.commit", twice)
    write(out, [load(model).tag("他买猫。")])
    assert rows(out, "text") == [{"text": "他买猫。"}]


def test_the_command_replaces_a_pipelines_rows_from_an_archive(model, tag, tmp_path, out):
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in/a.zip", "w") as archive:
        archive.writestr("1.txt", toy.lines(5, 1))
        archive.writestr("2.txt", toy.lines(5, 2))
    collected(lambda p: p | ReadCorpus(tmp_path / "in") | Tag(model) | WriteTagged(out))
    written = rows(out)
    tag()
    assert (rows(out), len(written)) == (written, 10)


def test_an_output_among_its_inputs_is_not_read_again(model, tmp_path):
    toy.write(tmp_path / "in/a.txt", toy.lines(5, 1))
    out = tmp_path / "in/tagged"
    for _ in range(2):
        collected(lambda p: p | ReadCorpus(tmp_path / "in") | Tag(model) | WriteTagged(out))
        assert len(rows(out)) == 5


def test_a_field_that_is_none_in_one_table_takes_the_others_type(model, out, monkeypatch):
    monkeypatch.setattr(batches, "HELD", 1)
    records = [{"text": "书", "by": None}, {"text": "猫", "by": "王"}, {"text": "我"}]
    write(out, [load(model).tag([record]) for record in records])
    assert {pq.read_schema(file).field("by").type for file in out.glob("*.parquet")} == {
        pa.string()
    }
    assert {row["text"]: row["by"] for row in rows(out)} == {"书": None, "猫": "王", "我": None}


def test_fields_of_clashing_types_are_refused(model, out):
    tables = [load(model).tag([{"text": "书", "by": by}]) for by in (1, "王")]
    with pytest.raises(Exception, match="Cast them to one schema"):
        write(out, tables)


def test_no_rows_leave_a_file_with_the_columns(out, tag, tmp_path):
    write(out, [])
    table = pq.read_table(out)
    assert (len(table), "words" in table.column_names) == (0, True)
    assert cixing("export", out) == ""
    toy.write(tmp_path / "in", "我看书。")
    tag("--confidence")
    assert len(list(out.glob("*.parquet"))) == len(rows(out, "confidence")) == 1


def test_small_tables_share_a_file(model, out):
    tagger = load(model)
    write(out, [tagger.tag([(str(n), "我看书。")]) for n in range(40)])
    assert (len(list(out.glob("*.parquet"))), len(rows(out))) == (1, 40)


@pytest.mark.parametrize("transform", [Tag, Segment])
def test_rows_are_written_as_tables_are(transform, model, tmp_path):
    raw = toy.write(tmp_path / "in", toy.lines(20, 1))
    for as_rows in (False, True):
        steps = transform(model, rows=as_rows) | WriteTagged(tmp_path / str(as_rows))
        collected(lambda p, steps=steps: p | ReadCorpus(raw) | steps)
    assert pq.read_table(tmp_path / "True").equals(pq.read_table(tmp_path / "False"))


def test_a_folder_with_other_files_is_refused_before_the_run(out):
    toy.write(out / "notes.txt", "mine")
    with pytest.raises(CixingError, match=r"notes\.txt"):
        WriteTagged(out)
