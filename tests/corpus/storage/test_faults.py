"""Whole jobs over a store that fails one of their requests: the clean rows, or an error."""

import errno
import itertools
import random

import pytest
import toy
from commands import attempt, cixing, needs, rows
from fsspec.registry import _registry

from benchmarks.testbed.store import Store
from cixing.corpus import storage
from cixing.corpus.storage import faults, write

RAW = {f"b/raw/{folder}/{n}.txt": toy.lines(3, n) for folder in ("a", "b") for n in range(2)}


@pytest.fixture(autouse=True)
def store(monkeypatch):
    monkeypatch.setitem(_registry, "gs", Store)
    monkeypatch.setattr(Store, "files", {})
    monkeypatch.setattr(Store, "on_request", None)
    monkeypatch.setattr(faults, "PAUSES", (0, 0, 0))


def put(files):
    for key, text in files.items():
        storage.write_bytes(f"gs://{key}", text.encode())


def stored_rows():
    return rows("b/out", "source", "text", "tags", filesystem=Store())


def fail_at(number, error, lasting):
    """That request fails, and if the fault lasts, so does each later one of its verb and key."""
    count = itertools.count()
    broken = set()

    def on_request(verb, key):
        if (next(count) == number) or (verb, key) in broken:
            broken.update([(verb, key)] * lasting)
            raise error

    Store.on_request = on_request
    return count


@pytest.mark.parametrize(
    ("error", "lasting"),
    [
        (OSError(errno.EBUSY, "Slow down"), False),
        (ConnectionResetError("Connection reset"), False),
        (RuntimeError("The client's own error"), True),
        (PermissionError("Access denied"), True),
    ],
    ids=["503", "reset", "lasting", "403"],
)
@pytest.mark.parametrize("trials", [2, 40])
def test_a_retag_with_prune(model, error, lasting, trials):
    needs(slow=trials > 2)
    command = (
        "tag",
        "--model",
        model,
        "--input",
        "gs://b/raw/*/*.txt",
        "--prune",
        "--output",
        "gs://b/out",
    )
    put(RAW)
    cixing(*command)
    put({"b/raw/a/0.txt": "猫看书。"})
    before = dict(Store.files)
    count = fail_at(-1, error, lasting)
    cixing(*command)
    requests = next(count)
    clean = stored_rows()
    for number in random.Random(0).sample(range(requests), min(trials, requests)):
        Store.files = dict(before)
        fail_at(number, error, lasting)
        ended = attempt(*command)
        Store.on_request = None
        if ended.status:
            assert lasting, (number, ended.err)
            assert "gs://b" in ended.err
            assert "Traceback" not in ended.err
            Store.files = {key: own for key, own in Store.files.items() if "_lock" not in key}
            cixing(*command)
        assert stored_rows() == clean, number


def test_a_store_without_conditional_writes(monkeypatch):
    plain = Store._pipe_file

    async def pipe_file(self, path, value, mode="overwrite", **options):
        if mode == "create":
            raise OSError(errno.ENOSYS, "Not implemented")
        await plain(self, path, value)

    monkeypatch.setattr(Store, "_pipe_file", pipe_file)
    monkeypatch.setattr(write, "_SETTLING", 0)
    Store.clear_instance_cache()
    assert [storage.create("gs://b/lock", own) for own in (b"1", b"2")] == [True, False]
    Store.clear_instance_cache()
