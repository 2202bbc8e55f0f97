import json
import shutil
import subprocess

import pytest
import toy
from commands import attempt, cixing, forbid_tasks, refused, rows, snapshot

from cixing.corpus.labelled import named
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


def test_more_bags_keep_the_members_there_are(data, tmp_path):
    command = "train", "--train", data / "train.mrg", "--output", tmp_path, "--bags"
    cixing(*command, 2)
    assert "Training members: 3 of 4 done by an earlier run" in attempt(*command, 3).err
    cixing(*command, 1)
    assert len(list((tmp_path / "parts").glob("crf-*"))) == 1


def test_the_first_parser_chooses_the_cycles_for_all(data, tmp_path, monkeypatch):
    scores = iter([50, 60, 60.1])  # after cycles 3, 4 and 5
    monkeypatch.setattr(Parser, "bracket_f", lambda *_: next(scores))
    files = "--train", data / "dev.mrg", "--dev", data / "test.mrg", "--output", tmp_path
    cixing("train", *files, "--members", "parser", "--bags", 3)
    assert [p.cycles for p in open_analyser(tmp_path).ensemble.members.values()] == [4, 4, 4]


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


@pytest.mark.parametrize(
    ("pattern", "change", "message"),
    [
        (
            "manifest.json",
            lambda b: b.replace(b'"format_version": 2', b'"format_version": 9'),
            "Upgrade cixing",
        ),
        ("manifest.json", lambda b: b[:50], "damaged"),
        ("manifest.json", lambda b: b.replace(b'"vote"', b'"veto"'), "damaged"),
        ("manifest.json", lambda b: b"[]", "not a cixing model"),
        ("parts/crf*/part.json", lambda b: b.replace(b"w[-2]", b"w[-3]"), "damaged"),
        ("parts/crf*/*cells.npy", lambda b: b[:-1] + b"\x7f", "damaged"),
        ("parts/crf*/*cells.npy", lambda b: b[:-8], "damaged"),
        ("parts/crf*/*cells.npy", lambda b: b[:12] + b"(" * 9 + b[21:], "damaged"),
        ("parts/segmenter*/*.npy", lambda b: b"", "damaged"),
    ],
)
def test_a_damaged_or_newer_model(model, tmp_path, pattern, change, message):
    shutil.copytree(model, tmp_path / "model")
    path = next((tmp_path / "model").glob(pattern))
    path.write_bytes(change(path.read_bytes()))
    assert message in refused("try", "--model", tmp_path / "model", "好")


def test_evaluate_on_known_answers(model, tmp_path):
    gold = toy.write(tmp_path / "g", "我们/PN 研究/NN 问/NN 题/ZZ 。/PU\n")  # the model finds 问题
    scores = json.loads(cixing("evaluate", "--model", model, "--gold", gold, "--json"))
    assert scores["segmentation"] == {
        "precision": 75,
        "recall": 60,
        "f": 66.67,
        "unknown_recall": 0,
    }
    assert scores["joint"] == {"precision": 50, "recall": 40, "f": 44.44}
    (tags,) = load(model).tag("我们 研究 鑫 。", presegmented=True)["tags"].to_pylist()
    gold = toy.write(
        tmp_path / "g", f"我们/PN 研究/NN 鑫/{tags[2]} 。/PU\n"
    )  # the model finds a verb
    found = json.loads(cixing("evaluate", "--model", model, "--gold", gold, "--json"))["tagging"]
    names = "accuracy", "known", "unknown", "multi_tag", "unknown_share"
    assert [found[name] for name in names] == [75, 66.67, 100, 0, 25]


@pytest.mark.parametrize("algorithm", ["exchange", "brown"])
def test_segment_cluster_train(model, data, tmp_path, algorithm):
    cixing("segment", "--model", model, "--input", data / "raw.txt", "--output", tmp_path / "words")
    assert "tags" not in rows(tmp_path / "words")[0]
    spaced = toy.write(
        tmp_path / "spaced", cixing("export", tmp_path / "words", "--format", "slash")
    )
    options = "--algorithm", algorithm, "--classes", 12, "--min-count", 2
    assert "in 12 classes" in cixing(
        "cluster", "--input", tmp_path / "words", "--output", tmp_path / "a", *options
    )
    cixing("cluster", "--input", spaced, "--output", tmp_path / "b", *options)
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text()
    lines = {
        word: (name, count)
        for name, word, count in map(str.split, (tmp_path / "a").read_text().splitlines())
    }
    assert int(lines["100"][1]) == (data / "raw.txt").read_text().count("100")
    assert (algorithm == "brown") == all(set(name) <= set("01") for name, _ in lines.values())
    assert not list(tmp_path.glob("_*"))
    cixing(
        "train",
        "--train",
        data / "train.mrg",
        "--clusters",
        tmp_path / "a",
        "--output",
        tmp_path / "m",
    )
    assert json.loads((tmp_path / "m/manifest.json").read_text())["classes"]
    assert "only 5" in refused(
        "cluster", "--input", spaced, "--output", tmp_path / "a", "--classes", 99
    )


def test_a_warm_start_needs_a_pass_or_two(model, data, tmp_path):
    text = toy.lines(2000, 0, between=" ")
    first, grown = (
        toy.write(tmp_path / "1", text),
        toy.write(tmp_path / "2", text + "我 看 新词 。\n" * 9),
    )
    cixing("cluster", "--input", first, "--classes", 12, "--output", tmp_path / "a")
    ended = attempt(
        "cluster", "--input", grown, "--warm-start", tmp_path / "a", "--output", tmp_path / "b"
    )
    before, after = (
        {w: c for c, w, _ in map(str.split, (tmp_path / n).read_text().splitlines())} for n in "ab"
    )
    assert 1 <= ended.err.count("Exchange pass") <= 2
    assert (len(set(after.values())), after["老师"], "新词" in after) == (12, before["老师"], True)
    files = "--train", data / "train.mrg", "--raw", data / "raw.txt", "--output", tmp_path / "m"
    assert "into 12 classes" in attempt("train", *files, "--warm-start", model).err


def test_the_demo_and_its_query(tmp_path, monkeypatch):
    toy.write(tmp_path / "snownlp/tag/199801.txt", toy.slash(300, 0).replace("/VA", "/a"))
    for seed, name in enumerate(("neg", "pos")):
        toy.write(tmp_path / f"snownlp/sentiment/{name}.txt", toy.lines(300, seed))
    monkeypatch.setattr(named, "snownlp", lambda: tmp_path / "snownlp")
    parts = slice(200), slice(200, 250), slice(250, None)
    monkeypatch.setattr(named, "SPLIT", dict(zip(named.SPLIT, parts, strict=True)))
    assert "50 sentences" in cixing("train", "--train", "peoples-daily", "--output", tmp_path / "m")
    shown = cixing("demo", "--output", tmp_path / "it's $here")
    assert "/PU" in shown
    assert "漂亮" in subprocess.check_output(["sh", "-c", shown.split("adjectives:")[1]], text=True)
