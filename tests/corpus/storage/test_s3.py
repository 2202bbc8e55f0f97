"""Input, model and output on an S3 mock that listens on loopback."""

import errno
import json
import logging
import os

import fsspec
import pytest
import toy
from commands import cixing, needs, refused, rows
from lake import table_rows

from cixing import pipelines
from cixing.corpus import storage
from cixing.corpus.storage import locks
from cixing.models import load


@pytest.fixture
def s3():
    needs(slow=True)
    import s3fs
    from moto.backends import get_backend
    from moto.server import ThreadedMotoServer

    get_backend("s3").reset()  # buckets belong to the process, and outlive a server
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    with pytest.MonkeyPatch.context() as patch:
        settings = {
            "AWS_ENDPOINT_URL": "http://{}:{}".format(*server.get_host_and_port()),
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "MOTO_S3_DEFAULT_MAX_KEYS": "7",  # listings come in pages
        }
        for name, value in settings.items():
            patch.setenv(name, value)
        s3fs.S3FileSystem.clear_instance_cache()
        store = fsspec.filesystem("s3", use_listings_cache=False)
        store.mkdir("bucket")
        yield store
    server.stop()


def test_the_whole_job(s3, data, tmp_path):
    s3.put(str(data / "train.mrg"), "bucket/train.mrg")
    for n in range(8):
        s3.pipe(f"bucket/raw/{n}.txt", toy.lines(50, n).encode() + b"\xff\n" * (n == 0))
    files = "--train", "s3://bucket/train.mrg", "--raw", "s3://bucket/raw/*.txt"
    cixing("run", *files, "--classes", 8, "--output", "s3://bucket/job")
    found = rows("bucket/job/tagged", "text", "tags", filesystem=s3)
    texts = [line for n in range(8) for line in toy.lines(50, n).splitlines()]
    assert found == load("s3://bucket/job/model").tag(texts).select(["text", "tags"]).to_pylist()
    assert not [name for name in s3.find("bucket/job") if "_staging" in name or "_work" in name]
    s3.pipe("bucket/raw/3.txt", "猫".encode())
    s3.rm("bucket/raw/4.txt")
    command = "tag", "--model", "s3://bucket/job/model", "--input", "s3://bucket/raw", "--prune"
    cixing(*command, "--output", "s3://bucket/job/tagged")
    shards = json.loads(s3.cat("bucket/job/tagged/_summary.json"))["shards"]
    assert shards == {"skipped": 6, "done": 1, "why": {"input changed": 1}}
    assert len(rows("bucket/job/tagged", filesystem=s3)) == 301


def test_a_partitioned_table_with_a_rollback(s3, model, tmp_path):
    out = "s3://bucket/table"
    command = "tag", "--model", model, "--input", "s3://bucket/lake", "--output", out
    for text in "书猫":
        s3.pipe("bucket/lake/k=北 1/a.txt", text.encode())
        cixing(*command, "--table", "delta", "--partition-by", "k")
    s3.get(
        "bucket/table", str(tmp_path / "copy"), recursive=True
    )  # a scan would hold the mock's GIL
    assert table_rows(tmp_path / "copy", "text", "k") == [{"text": "猫", "k": "北 1"}]
    cixing("rollback", out)
    assert cixing("export", out, "--format", "slash") == "书/NN\n"
    assert len(cixing("history", out).splitlines()) == 4


@pytest.mark.parametrize("step", ["_cp_file", "_rm_file", "_pipe_file"])
def test_a_failing_store_loses_nothing(s3, model, tmp_path, monkeypatch, step):
    def fail(*_, **__):
        raise OSError(errno.EIO, "We encountered an internal error")

    command = (
        "tag",
        "--model",
        model,
        "--input",
        tmp_path / "a",
        "--output",
        f"s3://bucket/{step[1:]}",
    )
    toy.write(tmp_path / "a", "我看书。")
    cixing(*command)
    toy.write(tmp_path / "a", "他们买猫。")
    with monkeypatch.context() as patch:
        patch.setattr(storage.resolve("s3://bucket")[0], step[1:], fail)
        assert "internal error" in refused(*command)
    cixing(*command)
    assert rows(f"bucket/{step[1:]}", "text", filesystem=s3) == [{"text": "他们买猫。"}]


def test_overlapping_runs_and_strangers(s3, model, data, monkeypatch):
    monkeypatch.setattr(locks, "HEARTBEAT", 0.2)
    command = "tag", "--model", model, "--input", data / "raw.txt", "--output"
    with locks.locked("s3://bucket/busy"):
        assert "another run" in refused(*command, "s3://bucket/busy")
    assert (
        storage.create("s3://bucket/theirs/a", b"1"),
        storage.create("s3://bucket/theirs/a", b"2"),
    ) == (True, False)
    assert "did not write" in refused(*command, "s3://bucket/theirs")
    assert "s3://absent" in refused(*command, "s3://absent/out")


def test_deltalake_has_the_endpoint_of_s3fs_and_reads_the_log_once(s3, model, monkeypatch, caplog):
    monkeypatch.setitem(fsspec.config.conf, "s3", {"endpoint_url": os.environ["AWS_ENDPOINT_URL"]})
    monkeypatch.setenv("AWS_ENDPOINT_URL", os.environ["AWS_ENDPOINT_URL"] + "/no-such-bucket")
    job = {"input": "s3://bucket/nightly", "output": "s3://bucket/a#b", "table": "delta"}
    for night in range(4):
        s3.pipe(f"bucket/nightly/{night}.txt", f"{night}本书".encode())
        pipelines.tag(**job, model=model)
    caplog.clear()
    with caplog.at_level(logging.INFO, "werkzeug"):
        assert pipelines.tag(**job)["shards"]["skipped"] == 4
    reads = [line for line in caplog.messages if f"_delta_log/{0:020}.json" in line]
    assert len(reads) == 1
