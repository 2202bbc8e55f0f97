"""What comes with a downloaded data set."""

import tarfile

import pytest
from reading import texts
from toy import write

from cixing.corpus.storage.inputs import find_inputs


def names(*patterns):
    return sorted(file.url.rpartition("/")[2] for file in find_inputs(patterns))


def test_it_is_passed_over_with_a_note(tmp_path, caplog):
    for name in ("README.md", "dataset_info.json", "data/Thumbs.db", "data/train.jsonl"):
        write(tmp_path / name, "{}")
    assert names(tmp_path) == ["train.jsonl"]
    assert "passed over README.md, Thumbs.db, dataset_info.json" in caplog.text
    assert names(tmp_path / "README.md") == ["README.md"]


def test_a_readme_among_texts_is_text(tmp_path):
    for name in ("README.md", "guide.md"):
        write(tmp_path / name, "书")
    assert names(tmp_path) == ["README.md", "guide.md"]


@pytest.mark.parametrize(("name", "text"), [("z.jsonl", '{"text": "猫"}'), ("z.txt", "猫")])
def test_a_tars_readme_may_come_before_its_data(tmp_path, name, text):
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.add(write(tmp_path / "README.md", "书"), "README.md")
        archive.add(write(tmp_path / name, text), name)
    assert texts(tmp_path / "a.tar") == ["猫"]


def test_an_id_may_start_with_an_underscore_and_other_such_text_gets_a_note(tmp_path, caplog):
    for name in ("a.txt", "_Xk3fQ9.txt", "_draft.txt", "_SUCCESS", "_tmp/b.txt", ".a.txt"):
        write(tmp_path / name, "书")
    assert names(tmp_path, tmp_path / "_d*") == ["_Xk3fQ9.txt", "_draft.txt", "a.txt"]
    assert not caplog.text
    assert names(tmp_path) == ["_Xk3fQ9.txt", "a.txt"]
    assert "passed over _draft.txt, for" in caplog.text
