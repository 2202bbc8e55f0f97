"""Small files are merged as they pile up."""

import collections

import pyarrow.parquet as pq
import pytest
from commands import cixing, rows, slow
from lake import files_of, posts, table_rows

from cixing import pipelines
from cixing.corpus.output.files import WHOLE, DataFile
from cixing.corpus.output.retag import compaction


@slow
@pytest.mark.parametrize("options", [(), ("--partition-by", "k", "--table", "delta")])
def test_small_files_are_merged_by_copying(tag, tmp_path, out, monkeypatch, options):
    monkeypatch.setattr(compaction, "FAN_IN", 3)
    for night in 5, 3, 8, 1, 4:
        posts(tmp_path / f"in/{night}.jsonl", *((f"{night}本书", {"k": k}) for k in "ab"))
        with (tmp_path / f"in/{night}.jsonl").open("a") as file:
            file.write("{\n")
        assert "1 done" in tag("--max-rejected", 0.4, "--keep-field", "k", *options)
    tag("--max-rejected", 0.4, "--keep-field", "k", output=tmp_path / "clean")
    assert (table_rows if options else rows)(out) == rows(tmp_path / "clean")
    assert cixing("export", out) == cixing("export", tmp_path / "clean")
    assert [run["inputs"]["changed"] for run in pipelines.history(out)] == [0] * 5
    if not options:
        assert len(files_of(out)) == 3
        assert sum(len(pq.read_table(path)) for path in out.glob("_rejected/*")) == 5


def test_two_hundred_nights_leave_few_files_and_few_copies():
    def file_of(sources):
        spans = dict.fromkeys(sources, WHOLE)
        return DataFile(f"{sources[0]}+{len(sources)}", 30 * len(sources), None, spans=spans)

    files = []
    copies = collections.Counter()
    for night in range(200):
        for group in list(compaction.groups_to_merge(files, 24 << 20)):
            sources = [source for file in group for source in file.spans]
            copies.update(sources)
            files = [file for file in files if file not in group] + [file_of(sources)]
        files.append(file_of([f"{night:03}"]))
        assert len(files) <= 20
    assert max(copies.values()) == 2
