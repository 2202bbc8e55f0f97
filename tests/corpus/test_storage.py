import os

import pytest
from toy import write

from cixing.corpus import CixingError, locks, storage


def test_inputs(tmp_path):
    for name in ("b.txt", "a[1].txt", "deep/c.txt", "_SUCCESS", ".hidden/d.txt"):
        write(tmp_path / "in" / name, "x")
    (tmp_path / "in/link.txt").symlink_to(write(tmp_path / "elsewhere", "longer"))

    def found(*patterns):
        files = storage.find_inputs([f"{tmp_path}/{pattern}" for pattern in patterns])
        return {os.path.relpath(file.url, tmp_path / "in"): file.size for file in files}

    assert (
        found("in") == found("in/*") == {"a[1].txt": 1, "b.txt": 1, "deep/c.txt": 1, "link.txt": 6}
    )
    assert list(found("in/b.txt", "in/b*", "in/a[1].txt")) == ["a[1].txt", "b.txt"]
    with pytest.raises(CixingError, match=r"\*\.csv: no file matches"):
        found("in/b.txt", "in/*.csv")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    url = write(tmp_path / "a", "old")

    def fail():
        with storage.writing(url) as stream:
            stream.write(b"new")
            raise OSError(28, "No space left on device")

    with pytest.raises(OSError, match=url):
        fail()
    assert (os.listdir(tmp_path), storage.read_bytes(url)) == (["a"], b"old")


@pytest.mark.parametrize("store", ["", "memory://"])
def test_one_holder_at_a_time(tmp_path, monkeypatch, store):
    monkeypatch.setattr(locks, "HEARTBEAT", 0.1)
    folder = f"{store}{tmp_path}"
    for _ in range(2):
        with locks.locked(folder) as check:
            with pytest.raises(CixingError, match="another run"), locks.locked(folder):
                pass
            check()


def test_a_dead_lease_is_taken_over_and_its_holder_finds_out(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "HEARTBEAT", 0.01)
    folder = f"memory://{tmp_path}"
    storage.write_bytes(f"{folder}/_lock/4", b"last beat")
    with locks.locked(folder) as check:
        assert list(storage.list_files(f"{folder}/_lock")) == ["5"]
        storage.write_bytes(f"{folder}/_lock/6", b"a successor")
        with pytest.raises(CixingError, match="another run"):
            check()
