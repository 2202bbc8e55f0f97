"""Inputs that are many, move, or change under a job; and stores other than the local disk."""

import gzip
import os
import signal
import subprocess
import sys
import threading
import time

import fsspec
import pyarrow.fs
import pyarrow.parquet as pq
import pytest
import toy
from commands import attempt, cixing, forbid_tasks, refused, rows, slow, snapshot, summary
from fsspec.implementations.arrow import ArrowFSWrapper

from cixing.corpus import CixingError
from cixing.corpus.output.export import export
from cixing.models.analyser import Analyser
from cixing.models.model import load, pinned, ready
from cixing.models.request import Request
from cixing.transforms.stages import stage

TEXT = toy.lines(200, 7)


def texts(out):
    return [row["text"] for row in rows(out)]


def parts(out):
    return {path.name for path in out.glob("*.parquet")}


@slow
def test_small_files_are_packed_and_redone_alone(tag, tmp_path, out):
    def write(n, noun="书"):
        return toy.write(
            tmp_path / f"in/{n:03}.txt", f"我看{n}本{noun}。\n".encode() + b"\xff" * (n == 42)
        )

    def changed_parts(*options):
        before = parts(out)
        tag(*options)
        return len(before - parts(out)), len(parts(out) - before)

    paths = {n: write(n) for n in range(0, 200, 2)}
    assert changed_parts() == (0, 8)
    assert changed_parts() == (0, 0)
    write(100, "电脑")
    assert (changed_parts(), summary(out)["shards"]["why"]) == ((1, 2), {"input changed": 1})
    write(101)
    assert changed_parts() == (0, 1)
    expected = texts(out)
    assert "".join(export(out, "columns")).split()[::2] == [
        w for r in rows(out) for w in r["words"]
    ]

    os.remove(paths[42])
    assert changed_parts() == (0, 0)
    write(44)
    write(40, "猫")  # the rows of the input that has gone outlive their pack
    assert changed_parts() == (1, 2)
    assert texts(out) == [text.replace("看40本书", "看40本猫") for text in expected]
    assert [summary(out)["counts"][name] for name in ("sentences", "rejected")] == [101, 1]
    os.remove(paths[150])
    assert changed_parts("--prune") == (2, 2)
    assert (len(rows(out)), (out / "_rejected").exists()) == (99, False)
    assert "(forced: 99)" in tag("--force")


def test_a_corpus_that_moved_is_not_doubled(tag, model, tmp_path, out):
    toy.write(tmp_path / "old/a", TEXT)
    toy.write(tmp_path / "old/b", "书")
    command = "tag", "--model", model, "--output", out, "--shard-mb", 0.002, "--input"
    cixing(*command, tmp_path / "old")
    os.rename(tmp_path / "old", tmp_path / "in")
    toy.write(tmp_path / "in/b", "猫")
    ended = attempt(*command, tmp_path / "in")
    assert "Inputs that have moved (1)" in ended.out
    assert texts(out) == [*TEXT.split(), "猫", "书"]


@pytest.fixture
def meanwhile(monkeypatch):
    """Has something happen before, or after, the workers of the next stage run."""

    def arrange(event, early):
        name = "missing" if early else "read_reports"
        step = getattr(stage, name)

        def interrupted(receipts):
            if receipts:
                monkeypatch.setattr(stage, name, step)
                event()
            return step(receipts)

        monkeypatch.setattr(stage, name, interrupted)

    return arrange


@pytest.mark.parametrize("early", [True, False])
@pytest.mark.parametrize("size", [24, 0.002])
@pytest.mark.parametrize("later", [TEXT[:99], TEXT.replace("书", "猫")], ids=["cut", "replaced"])
def test_an_input_that_changes_is_not_committed(tag, meanwhile, tmp_path, out, later, size, early):
    path = toy.write(tmp_path / "in/a", TEXT)
    times = os.stat(path).st_atime_ns, os.stat(path).st_mtime_ns

    def change():
        toy.write(tmp_path / "in/a", later)
        os.utime(path, ns=times)

    meanwhile(change, early)
    if not early or len(later) < len(TEXT):  # otherwise all that is read is the new content
        assert "in/a changed while the job ran" in tag("--shard-mb", size, how=refused)
        assert not (out / "_SUCCESS").exists()
    tag("--shard-mb", size)
    assert texts(out) == later.split()


def test_a_long_file_may_grow_meanwhile(tag, meanwhile, tmp_path, out):
    toy.write(tmp_path / "in/a", TEXT)
    meanwhile(lambda: toy.write(tmp_path / "in/a", TEXT + "猫\n"), early=True)
    assert "grew while the job ran" in tag("--shard-mb", 0.002, how=attempt).err
    tag("--shard-mb", 0.002)
    assert texts(out) == [*TEXT.split(), "猫"]


def test_the_dictionary_is_pinned(tag, model, meanwhile, tmp_path, out):
    toy.write(tmp_path / "in/a", "我看书")
    path = toy.write(tmp_path / "d", "看书")
    meanwhile(lambda: toy.write(tmp_path / "d", "我看"), early=True)
    tag("--user-dict", path)
    assert rows(out, "words") == [{"words": ["我", "看书"]}]
    request = pinned(Request(user_dict=path))
    toy.write(tmp_path / "d", "看书")
    with pytest.raises(
        CixingError, match="changed while the job ran"
    ):  # on a worker that starts now
        ready(load(model), request)


def test_an_export_never_mixes_two_runs(tag, trained, tmp_path, out):
    for name in "ab":
        toy.write(tmp_path / "in" / name, "我看书。")
    tag()
    lines = export(out, "slash")
    next(lines)
    tag("--model", trained("--seed", 1))
    with pytest.raises(CixingError, match="export again"):
        next(lines)


@pytest.mark.parametrize(
    ("name", "content", "excess"),
    [
        ("b.jsonl", "<html>502 Bad Gateway</html>", "1 of 1 records"),
        ("b.jsonl", '{"text": "书"}\n' * 300 + ("{" + "x" * 99 + "\n") * 2, "202 of 5,002 bytes"),
        ("b.sgml", "<DOC>\n书\n</DOC>\n<DOC>\n" + "书\n" * 99, "402 of 419 bytes"),
    ],
    ids=range(3),
)
def test_each_file_is_judged_by_records_and_bytes(tag, tmp_path, out, name, content, excess):
    toy.write(tmp_path / "in/a", TEXT * 9)
    toy.write(tmp_path / "in" / name, content)
    assert f"{name}: {excess} were rejected" in tag(how=refused)


def test_odd_names_and_strays(tag, model, tmp_path, out):
    toy.write(tmp_path / "in" / os.fsdecode("新闻".encode("gbk")), "体育\t书")
    assert r"\xd0\xc2\xce\xc5 has a tab in every line" in tag(how=refused)
    for _ in range(2):
        tag("--format", "text", output=(inside := tmp_path / "in/out"))
        for stray in (".nfs0001", ".DS_Store", "_rejected/.DS_Store"):
            toy.write(inside / stray, "x")
    assert summary(inside)["shards"]["skipped"] == 1
    assert rows(inside, "source") == [{"source": rf"{tmp_path}/in/\xd0\xc2\xce\xc5"}]


@slow
def test_a_whole_job_on_an_arrow_file_system(data, tmp_path):
    class Hadoop(ArrowFSWrapper):
        """Local files behind the wrapper that `hdfs://` has, at a URL with a host."""

        protocol = "testfs"

        def __init__(self, host, **options):
            assert host == "namenode"
            super().__init__(pyarrow.fs.LocalFileSystem(), **options)

        @staticmethod
        def _get_kwargs_from_urls(path):
            return {"host": fsspec.utils.infer_storage_options(path).get("host")}

    fsspec.register_implementation("testfs", Hadoop, clobber=True)
    root = f"testfs://namenode:8020{tmp_path}"
    command = "run", "--train", data / "dev.mrg", "--raw", f"{root}/in/*", "--output", f"{root}/job"
    for text in (TEXT, TEXT + "猫"):
        toy.write(tmp_path / "in/a.gz", gzip.compress(text.encode()))
        cixing(*command, "--clusters", "none")
        assert texts(tmp_path / "job/tagged") == text.split()
    assert rows(tmp_path / "job/tagged")[0]["source"] == f"{root}/in/a.gz"
    assert not list(tmp_path.rglob("_unfinished*"))


@slow
@pytest.mark.parametrize("delay", [0.3, 0.8, 1.6])
def test_ctrl_c_gives_no_traceback(model, tmp_path, out, delay):
    """The model's manifest is a pipe that nobody writes to, so the command cannot end by itself."""
    os.mkfifo(tmp_path / "manifest.json")
    files = "--model", tmp_path, "--input", tmp_path, "--output", out
    started = "from cixing.pipelines.cli.main import main; print(flush=True); main()"
    process = subprocess.Popen([sys.executable, "-c", started, "tag", *files], stdout=-1, stderr=-1)
    process.stdout.readline()
    time.sleep(delay)
    process.send_signal(signal.SIGINT)
    assert (process.communicate()[1].strip(), process.returncode) == (
        b"cixing: interrupted; finished work is kept.",
        130,
    )


def test_idle_workers_help_with_one_compressed_file(tag, tmp_path, out, monkeypatch):
    meeting, tables = threading.Barrier(2, timeout=60), Analyser.tables
    met = threading.Event()

    def meeting_first(*arguments, **options):
        if not met.is_set():
            meeting.wait()
            met.set()
        return tables(*arguments, **options)

    monkeypatch.setattr(Analyser, "tables", meeting_first)
    monkeypatch.setattr("cixing.corpus.streams.lines.BLOCK", 500)
    toy.write(tmp_path / "in/a.gz", gzip.compress(TEXT.encode()))
    tag("--workers", 2)
    assert pq.read_table(out)["text"].to_pylist() == TEXT.split()


def test_a_retag_redoes_what_changed(tag, trained, tmp_path, out, monkeypatch):
    def why(*options):
        tag("--shard-mb", 0.002, *options)
        return summary(out)["shards"]["skipped"], summary(out)["shards"]["why"]

    source = toy.write(tmp_path / "in/a", TEXT)
    assert why() == (0, {"new input": 3})
    assert summary(out)["metrics"]["sentences"] == summary(out)["counts"]["sentences"] == 200
    os.utime(source, (1, 1))
    with monkeypatch.context() as patch:
        forbid_tasks(patch)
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
    assert why("--confidence", "--user-dict", entries) == (3, {"dictionary changed": 1})
    assert rows(out, "words")[200] == {"words": ["我", "看书", "。"]}
    assert why("--model", trained("--seed", 1)) == (0, {"model changed": 4})
    toy.write(tmp_path / "in/a", "书\n")
    tag()
    assert rows(out, "text") == [{"text": "书"}, {"text": "猫"}]
