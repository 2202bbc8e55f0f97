"""A changed dictionary costs what it changes, and gives the rows of a clean run."""

import os

import pytest
import toy
from commands import rows, snapshot, summary
from lake import files_of

from cixing import pipelines

TEXTS = {"1": "他买猫！老师很好。", "2": "我看书。", "3": "他买猫！老师看ＡＢ。", "4": "我买书。"}


@pytest.fixture
def retag(model, tmp_path, out):
    """The first two inputs have gone. It says how many files were rewritten."""

    def tag(output, words, **options):
        job = {"input": tmp_path / "in", "model": model, "workers": 1}
        return pipelines.tag(**job, output=output, user_dict=words, **options)

    def run(words, compare=False, **options):
        before = files_of(out)
        for name in TEXTS if compare or not before else ():
            toy.write(tmp_path / "in" / name, TEXTS[name])
        if compare or not before:
            tag(tmp_path / "clean" if before else out, words, force=True, **options)
            for name in "12":
                os.remove(tmp_path / "in" / name)
        result = tag(out, words, **options)
        assert not compare or rows(out) == rows(tmp_path / "clean")
        return result if options.get("dry_run") else len(before - files_of(out))

    return run


def test_only_files_that_hold_a_changed_entry_are_redone(retag, out):
    retag(["看书", "买书"])
    assert retag(["鑫鑫", "买书", "看书"]) == 0
    assert retag(["看书", "买书", "猫！老师"], compare=True) == 2
    assert summary(out)["shards"] == {"skipped": 1, "done": 1, "why": {"dictionary changed": 1}}
    assert retag(["看书 VV", "买书", "猫！老师", "看AB"], compare=True) == 2
    assert retag(None, compare=True) == 4


def test_another_mode_redoes_the_text_of_every_entry(retag):
    retag(["看书"])
    assert retag(["看书"], compare=True, user_dict_mode="force") == 1


def test_without_the_earlier_entries_all_is_redone(retag, out):
    retag(["看书"])
    for path in out.glob("_dictionaries/*"):
        path.unlink()
    assert retag(["鑫鑫"], compare=True) == 4


def test_a_dry_run_counts_the_bytes(retag, out):
    retag(None)
    before = snapshot(out)
    sizes = {name: len(before[name]) for name in files_of(out)}
    planned = retag(["买书"], dry_run=True)["bytes"]
    assert snapshot(out) == before
    retag(["买书"])
    (replaced,) = sizes.keys() - files_of(out)
    read = sum(sizes.values()) + len(TEXTS["4"].encode())
    assert planned == {"read": read, "rewritten": sizes[replaced]}
