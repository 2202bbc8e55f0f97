import contextlib

import pytest
from toy import write

from cixing.corpus import CixingError, storage
from cixing.corpus.storage import locks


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


def test_a_folder_copied_from_an_object_store_can_be_locked(tmp_path):
    write(tmp_path / "_lock/4", "")
    with locks.locked(str(tmp_path)), pytest.raises(CixingError, match="another run"):
        contextlib.ExitStack().enter_context(locks.locked(str(tmp_path)))
