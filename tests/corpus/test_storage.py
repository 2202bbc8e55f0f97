import contextlib
import os
from unittest import mock

import pytest
from fsspec.spec import AbstractBufferedFile
from toy import write

from cixing.corpus import CixingError, storage
from cixing.corpus.storage import locks
from cixing.corpus.storage.inputs import find_inputs
from cixing.corpus.urls import public


@pytest.fixture(params=["", "memory://"])
def found(request, tmp_path):
    names = (
        "b.txt",
        "a[1].txt",
        "deep/c.txt",
        "_SUCCESS",
        ".hidden/d.txt",
        "deep/_temporary/0/e.txt",
    )
    root = f"{request.param}{tmp_path}/in"
    for name in (*names, "out/part.txt"):
        storage.write_bytes(f"{root}/{name}", b"x")

    def find(*patterns):
        files = find_inputs([root + pattern for pattern in patterns], [f"{root}/out"])
        return [file.url.rpartition("/in/")[2] for file in files]

    return find


def test_folders_and_globs_find_the_same_files(found):
    assert found("") == found("/*") == found("/**") == ["a[1].txt", "b.txt", "deep/c.txt"]
    assert found("/**/*.txt") == found("")
    assert found("/b.txt", "/b*", "/a[1].txt") == ["a[1].txt", "b.txt"]
    assert found("/*/_temp*/*/*") == ["deep/_temporary/0/e.txt"]
    with pytest.raises(CixingError, match=r"\*\.csv: no file matches"):
        found("/b.txt", "/*.csv")
    with pytest.raises(CixingError, match="lies in, the output"):
        found("/out/*")


def test_links_are_followed_and_a_file_comes_once(tmp_path, monkeypatch):
    folder = tmp_path / "run[1]"
    own, far = write(folder / "in/z.txt", "x"), write(tmp_path / "disk/2031/a.txt", "longer")
    (folder / "in/2031").symlink_to(tmp_path / "disk/2031")
    (folder / "in/latest.txt").symlink_to(own)
    (folder / "in/loop").symlink_to(folder / "in")
    monkeypatch.chdir(folder)
    for patterns in (["in"], ["in/**/*.txt"], ["in/*/a.txt", "in/*.txt", own]):
        files = find_inputs(patterns)
        assert [(f.url, f.size) for f in files] == [(f"{folder}/in/2031/a.txt", 6), (own, 1)]
    os.rename(os.path.dirname(far), tmp_path / "unmounted")
    with pytest.raises(CixingError, match="2031 is a link to nothing"):
        find_inputs(["in"])


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("https://ann:pw@h/a.txt?id=7&X-Amz-Signature=s&Expires=1", "https://h/a.txt?id=7"),
        ("https://h/a?sv=2&se=3&sig=s&access_token=t", "https://h/a"),
        ("sftp://ann:p@ss@h:22/a", "sftp://ann@h:22/a"),
        ("abfs://box@account/a?.txt", "abfs://box@account/a?.txt"),
        ("/in/\udcd6\udcd0.txt", r"/in/\xd6\xd0.txt"),
    ],
)
def test_public_names(url, expected):
    assert public(url) == expected
    assert (
        str(CixingError(f"{url}: cannot read '{url}'.")) == f"{expected}: cannot read '{expected}'."
    )


def test_an_upload_that_fails_is_not_completed_on_closing():
    """adlfs's files complete their upload on closing, whatever `autocommit` and `discard` say."""
    uploaded = []

    class Blob(AbstractBufferedFile):
        def _upload_chunk(self, final=False):
            uploaded.append(self.buffer.getvalue())

    store = mock.Mock(open=lambda path, mode, **options: Blob(mock.Mock(), path, mode, **options))
    with (
        contextlib.suppress(ZeroDivisionError),
        storage.write._uploading("abfs://a", store, "a") as stream,
    ):
        stream.write(b"half")
        raise ZeroDivisionError
    stream.close()
    with storage.write._uploading("abfs://a", store, "a") as stream:
        stream.write(b"whole")
    assert uploaded == [b"whole"]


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


def test_a_folder_copied_from_an_object_store_can_be_locked(tmp_path):
    write(tmp_path / "_lock/4", "")
    with locks.locked(str(tmp_path)), pytest.raises(CixingError, match="another run"):
        contextlib.ExitStack().enter_context(locks.locked(str(tmp_path)))
