import json
import shutil

import pytest
import toy
from commands import attempt, cixing, forbid_tasks, refused, slow, snapshot

from cixing.models import load
from cixing.models.store.loading import open_analyser
from cixing.models.taggers.parser.parser import Parser


def test_run_then_run_again(data, labelled, tmp_path, monkeypatch):
    files = *labelled, "--raw", data / "raw.txt"
    command = "run", *files, "--classes", 10, "--output", tmp_path
    assert "1,500 sentences" in cixing(*command)
    before = snapshot(tmp_path / "model")
    assert not (tmp_path / "model/_work").exists()
    forbid_tasks(monkeypatch)
    cixing(*command)
    assert snapshot(tmp_path / "model") == before


@slow
@pytest.mark.parametrize("members", ["crf,parser", "maxent,svm,lattice"])
def test_the_seed_decides_the_model_and_the_workers_do_not(data, tmp_path, members):
    def train(seed, workers):
        options = "--members", members, "--bags", 2, "--seed", seed, "--workers", workers
        cixing(
            "train",
            "--train",
            data / "dev.mrg",
            *options,
            "--output",
            tmp_path / f"{seed}{workers}",
        )
        return load(tmp_path / f"{seed}{workers}").fingerprint

    assert train(1, 1) == train(1, 2) != train(2, 2)


@slow
def test_the_model_does_not_depend_on_how_the_text_is_cut(data, labelled, tmp_path, monkeypatch):
    lines = (data / "raw.txt").read_text().splitlines(keepends=True)
    for n in range(0, len(lines), 10):
        toy.write(tmp_path / f"in/{n:04}.txt", "".join(lines[n : n + 10]))
    command = "run", *labelled, "--classes", 8, "--bags", 2, "--budget", 1000, "--raw"
    cixing(*command, data / "raw.txt", "--output", tmp_path / "one")
    monkeypatch.setattr("cixing.corpus.streams.lines.BLOCK", 1000)
    for _ in range(2):  # the second night finds its own output among the input
        cixing(*command, tmp_path / "in", "--output", tmp_path / "in/job")
    one, many = (
        json.loads((tmp_path / n / "model/manifest.json").read_text()) for n in ("one", "in/job")
    )
    assert sorted(one["checksums"].values()) == sorted(many["checksums"].values())


def test_another_taggers_output_trains_a_model_and_foreign_tags_are_named(model, data, tmp_path):
    cixing("tag", "--model", model, "--input", data / "raw.txt", "--output", tmp_path / "out")
    cixing("train", "--train", tmp_path / "out", "--output", tmp_path / "m")
    assert cixing("try", "--model", tmp_path / "m", "我看书。") == "我/PN 看/VV 书/NN 。/PU\n"
    command = "evaluate", "--model", model, "--gold"
    assert "share few tags" in attempt(*command, toy.write(tmp_path / "g", "我/r 看/v 。/PU")).err
    assert "share few tags" not in attempt(*command, data / "test.mrg").err


@slow
def test_more_bags_keep_the_members_there_are(data, tmp_path):
    command = "train", "--train", data / "train.mrg", "--output", tmp_path, "--bags"
    cixing(*command, 2)
    assert "Training members: 3 of 4 done by an earlier run" in attempt(*command, 3).err
    cixing(*command, 1)
    assert len(list((tmp_path / "parts").glob("crf-*"))) == 1


@pytest.mark.parametrize(
    ("from_the_third", "cycles"), [([50, 49], 4), ([50, 60, 60.1], 4), ([50, 60, 60.5], 5)]
)
def test_the_first_parser_chooses_the_cycles_for_all(
    data, tmp_path, monkeypatch, from_the_third, cycles
):
    scores = iter(from_the_third)
    monkeypatch.setattr(Parser, "bracket_f", lambda *_: next(scores))
    files = "--train", data / "dev.mrg", "--dev", data / "test.mrg", "--output", tmp_path
    cixing("train", *files, "--members", "parser", "--bags", 3)
    assert [p.cycles for p in open_analyser(tmp_path).ensemble.members.values()] == [cycles] * 3


def test_words_alone_train_a_segmenter(data, tmp_path):
    words, model = (
        toy.write(tmp_path / "w", toy.lines(300, 1, between="  "), "gbk"),
        tmp_path / "model",
    )
    cixing("train", "--train", words, "--raw", data / "raw.txt", "--output", model)
    assert cixing("try", "--model", model, "我们喜欢图书馆。") == "我们 喜欢 图书馆 。\n"
    assert set(json.loads(cixing("evaluate", "--model", model, "--gold", words, "--json"))) == {
        "sentences",
        "words",
        "segmentation",
    }
    assert "only segments" in refused(
        "tag", "--model", model, "--input", words, "--output", tmp_path / "o"
    )
    assert "no tags" in refused("run", "--train", words, "--raw", words, "--output", tmp_path / "r")
    assert "no tags" in refused("train", "--train", words, "--bags", 2, "--output", model)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", (), "no sentence"),
        ("我/r 来/v\n他/r 走\n", (), "line 2"),
        (toy.slash(5, 0), ("--members", "crf,parser"), "line 1: a parser needs trees"),
        (toy.slash(5, 0), ("--raw", "absent/*.txt"), "no file matches"),
        (toy.slash(5, 0), ("--raw", "{}", "--classes", 1000), "--classes 1000"),
        (toy.slash(5, 0), ("--clusters", "{}"), "line 1"),
        (toy.slash(5, 0), ("--members", "lattice", "--char-pos", "{}"), "line 1"),
    ],
    ids=range(7),
)
def test_bad_input_leaves_the_earlier_model(model, tmp_path, text, options, message):
    shutil.copytree(model, tmp_path / "model")
    corpus = toy.write(tmp_path / "corpus", text)
    options = [str(option).format(corpus) for option in options]
    assert message in refused("train", "--train", corpus, *options, "--output", tmp_path / "model")
    assert snapshot(tmp_path / "model") == snapshot(model)
