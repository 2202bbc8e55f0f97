"""What comes with a downloaded data set."""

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
