import json
import shutil
from dataclasses import replace
from unittest import mock

import numpy as np
import pyarrow as pa
import pytest
import toy
from commands import cixing, forbid_tasks, refused, rows, slow

from cixing.corpus.labelled.reader import read_corpus
from cixing.models import load
from cixing.models.counting.words import count_words
from cixing.models.distillation import from_ensemble
from cixing.models.distillation.student import train_tagger
from cixing.models.ensemble.panels import Tagged
from cixing.models.request import Request
from cixing.models.settings import Settings
from cixing.models.store.loading import open_analyser
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.training_set import Labelled, TrainingSet
from cixing.models.text.words import Words
from cixing.pipelines.jobs import distill

pytestmark = slow

NEW = "鑫淼焱垚犇猋"


def manifest(folder):
    return json.loads((folder / "manifest.json").read_text())


@pytest.fixture
def raw(tmp_path):
    return toy.write(
        tmp_path / "raw", "".join(f"他{a}{b}了{b}的{a}研究。\n" for a in NEW for b in NEW) * 2
    )


def test_the_best_sentences_within_the_budget():
    table = pa.table(
        {"key": [1, 2, 3], "merit": [0.1, 0.9, 0.5], "words": [["a"], ["b"] * 3, ["c"] * 2]}
    )
    assert from_ensemble.best([table[:2], table[2:]], 5)["key"].to_pylist() == [2, 3]


def test_raw_sentences_end_where_the_corpus_ends_its_own(model, tmp_path):
    analyser = open_analyser(model)
    clauses = toy.write(tmp_path / "c", "我/PN 看/VV ，/PU\n" * 6 + "看/VV 书/NN\n")
    corpus = Labelled.of(read_corpus([clauses]), analyser.vocabulary, analyser.classes)
    closing, texts = from_ensemble.closing_words(corpus.batch), pa.array(["我看书，他看书。"])
    raw = from_ensemble.word_shares([count_words(corpus.batch.words)["words"]])
    for ends, expected in ((closing, {"我看书，", "他看书。"}), ([], {"我看书，他看书。"})):
        found = from_ensemble.candidates(analyser, ends, raw, texts, 100)
        assert set(map("".join, found["words"].to_pylist())) == expected


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_lesson_holds_the_vote_and_its_doubts(trained, preset):
    teacher = open_analyser(trained("--bags", 3, "--preset", preset))
    words = ["他", "鑫淼", "的", "焱", "研究", "。"]
    (lesson,) = from_ensemble.teach(teacher, pa.array([words])).to_pylist()
    voted = teacher.analyse(pa.array([" ".join(words)]), Request(True, True, True))
    shares = np.reshape(lesson["shares"], (-1, 3))
    assert lesson["tags"][::3] == voted.tags.tolist()
    assert shares.sum(axis=1) == pytest.approx(1)
    assert (shares[:, 0] >= voted.confidence - 1e-6).all()


def test_the_student_learns_the_teachers_doubt(model, data):
    analyser = open_analyser(model)
    known = analyser.vocabulary, analyser.classes
    gold = Labelled.of(read_corpus([data / "train.mrg"]), *known)
    words, (noun, verb) = pa.array([["鑫淼"]]), map(analyser.vocabulary.tags.index, ("NN", "VV"))

    def belief(share):
        row = {"words": ["鑫淼"], "tags": [noun, verb, verb], "shares": [share, 1 - share, 0]}
        types = pa.string(), pa.int32(), pa.float32()
        lessons = pa.Table.from_pylist(
            [row] * 300, pa.schema(zip(row, map(pa.list_, types), strict=True))
        )
        student = train_tagger(TrainingSet(gold, None, Settings()), lessons, "wide", 0)
        student = replace(student, skips=False)
        return student.posteriors(Batch(Words.read(words, known[0].alphabet), *known))[0, noun]

    assert belief(0.9) > belief(0.6) + 0.1 > 0.6
    assert belief(0.5) == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize(
    ("plain", "wide", "kept"),
    [(91, 89, "student-plain"), (91, 92, "student-wide"), (90, 90, "crf")],
)
def test_the_student_must_win(trained, raw, tmp_path, monkeypatch, plain, wide, kept):
    scores = {"plain": plain, "wide": wide}
    monkeypatch.setattr(distill, "_accuracy", lambda _, part: scores.get(part.split("-")[1], 90))
    command = (
        "distill",
        "--model",
        trained("--members", "crf,parser"),
        "--raw",
        raw,
        "--output",
        tmp_path / "m",
    )
    cixing(*command)
    ((*_, part),) = manifest(tmp_path / "m")["members"]
    assert part.startswith(kept)
    assert load(tmp_path / "m").tag("我看书。")["tags"].to_pylist() == [["PN", "VV", "NN", "PU"]]
    forbid_tasks(monkeypatch)
    cixing(*command)


def test_run_distils_within_the_budget_unless_told_not_to(labelled, raw, tmp_path):
    files = *labelled, "--raw", raw, "--clusters", "none"
    cixing("run", *files, "--bags", 2, "--budget", 100, "--output", tmp_path / "a")
    assert [len(manifest(tmp_path / "a" / name)["members"]) for name in ("ensemble", "model")] == [
        3,
        1,
    ]
    assert (
        0
        < json.loads((tmp_path / "a/tagged/_summary.json").read_text())["metrics"]["taught_words"]
        <= 100
    )
    cixing("run", *files, "--bags", 2, "--no-distill", "--output", tmp_path / "b")
    assert len(manifest(tmp_path / "b/model")["members"]) == 3
    assert len(rows(tmp_path / "a/tagged")) == len(rows(tmp_path / "b/tagged")) == 72


def test_what_cannot_be_distilled(model, data, raw, tmp_path):
    shutil.copy(data / "train.mrg", tmp_path / "train")
    cixing("train", "--train", tmp_path / "train", "--bags", 2, "--output", tmp_path / "e")
    command = "distill", "--raw", raw, "--output", tmp_path / "m", "--model"
    assert "no ensemble" in refused(*command, model)
    assert "--dev, which was never given" in refused(*command, tmp_path / "e")
    command += tmp_path / "e", "--dev", data / "dev.mrg"
    assert "would be lost" in refused(*command[:4], tmp_path / "e", *command[5:])
    (tmp_path / "train").unlink()
    assert "--train, which is no longer at" in refused(*command)
    assert "is not what" in refused(*command, "--train", data / "test.mrg")
    cixing(*command, "--train", data / "train.mrg")


def test_raw_text_with_nothing_to_teach(trained, tmp_path):
    files = "--raw", toy.write(tmp_path / "raw", "书\n"), "--output", tmp_path / "m"
    cixing("distill", "--model", trained("--members", "crf,parser"), *files)
    assert load(tmp_path / "m").tag("我看书。")["tags"].to_pylist() == [["PN", "VV", "NN", "PU"]]


def test_a_student_tags_although_the_segmenter_could(trained):
    joint = open_analyser(trained("--members", "lattice", "--segmenter", "lattice"))
    crf = open_analyser(trained()).ensemble
    forced = mock.patch.object(crf, "tag", return_value=Tagged(np.zeros(4, np.int32), None, []))
    with forced:
        found = replace(joint, ensemble=crf).analyse(pa.array(["我看书。"]), Request())
    assert found.tags.tolist() == [0] * 4
