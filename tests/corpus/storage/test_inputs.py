import os

import pytest
from toy import write

from cixing.corpus import CixingError, storage
from cixing.corpus.storage.inputs import find_inputs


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
