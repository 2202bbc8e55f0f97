"""From a finished model and a few corrections to a new model."""

import json

import pyarrow.parquet as pq
import pytest
import toy
from commands import attempt, cixing, forbid_tasks, refused, slow

from cixing.corpus.labelled.reader import read_corpus
from cixing.models import load
from cixing.pipelines import evaluate

FIXES = "他/PN 喜欢/VV 图书计划/NN 。/PU\n学生/NN 买/VV 鑫片/NEW 。/PU\n"
ELSEWHERE = ["老师经常讨论图书计划！", "三个鑫片很漂亮。"]


@pytest.fixture
def adapt(tmp_path):
    def run(base, *options, fixes=FIXES, how=cixing):
        files = "--train", toy.write(tmp_path / "fixes", fixes), "--output", tmp_path / "new"
        ended = how("adapt", "--model", base, *files, *options)
        return load(tmp_path / "new") if how is cixing else ended

    return run


def assert_corrected(model):
    first, second = model.pos(ELSEWHERE)
    assert ("图书计划", "NN") in first
    assert ("鑫片", "NEW") in second


def test_corrections_hold_in_new_sentences(adapt, model):
    adapted = adapt(model)
    assert_corrected(adapted)
    assert adapted.tags == (*load(model).tags, "NEW")


def test_words_alone_leave_the_tagger_as_it_was(adapt, model):
    adapted = adapt(model, fixes="# note: mine\n他 喜欢 图书计划 。\n")
    assert "图书计划" in adapted.cut(ELSEWHERE[0])
    given = toy.lines(50, 9, between=" ").splitlines()
    asked = {"presegmented": True, "confidence": True}
    assert adapted.tag(given, **asked) == load(model).tag(given, **asked)


def test_a_tag_that_the_base_was_certain_of(adapt, model):
    adapted = adapt(model, fixes="他/PN 喜欢/VV 猫/NR 。/PU\n")
    assert ("猫", "NR") in adapted.pos("老师需要猫。")


@slow
def test_corrections_hold_when_words_are_learnt_too(adapt, model, tmp_path):
    raw = toy.write(tmp_path / "raw", toy.lines(600, 5).replace("电脑", "鑫片"))
    assert_corrected(adapt(model, "--raw", raw))
    assert [path.name for path in (tmp_path / "new").iterdir() if path.is_dir()] == ["parts"]


@slow
def test_raw_text_with_nothing_to_learn_leaves_the_corrected_model(adapt, model, tmp_path):
    lines = toy.lines(50, 9).splitlines() + ELSEWHERE
    alone = adapt(model).tag(lines, confidence=True)
    raw = toy.write(tmp_path / "raw", "猫。\n")
    assert adapt(model, "--raw", raw).tag(lines, confidence=True) == alone


def test_corrections_in_another_tag_set_name_their_model(tmp_path, out):
    fixes = toy.write(tmp_path / "fixes", "我们/PRON 喜欢/VERB 猫/NOUN 。/PUNCT\n")
    assert "Add --model built-in" in refused("adapt", "--train", fixes, "--output", out)
    fixes = toy.write(tmp_path / "fixes", FIXES)
    assert "Name their model" in refused("adapt", "--train", fixes, "--output", out)


@slow
@pytest.mark.parametrize("token", ["{0.word}/{0.label}", "{0.word}"], ids=["tags", "words"])
def test_a_base_that_had_no_raw_text_or_no_tags(adapt, data, tmp_path, token):
    corpus = toy.write(tmp_path / "corpus", toy.lines(400, 1, token, " "))
    cixing("train", "--train", corpus, "--output", tmp_path / "base")
    adapted = adapt(tmp_path / "base", "--raw", data / "raw.txt", fixes=FIXES + toy.slash(20, 3))
    assert ("图书计划", "NN") in adapted.pos(ELSEWHERE[0])


@slow
def test_any_other_model_first_teaches_a_single_crf(adapt, trained, data):
    base = trained("--members", "lattice", "--segmenter", "lattice")
    assert "Add --raw" in adapt(base, how=refused)
    assert_corrected(adapt(base, "--raw", data / "raw.txt"))


@slow
def test_the_ready_model_takes_words_and_cuts_and_is_adapted_again(adapt, tmp_path):
    assert "空气炸锅" not in load("general").cut("空气炸锅坏了。")
    adapt("general", fixes="这/r 款/q 空气炸锅/n 很/d 好/a 。/w\n")
    more = toy.write(
        tmp_path / "more", "我们/r 去/v 看落阳/v 吧/xc 。/w\n他/r 是/v 负责/v 人/n 。/w\n"
    )
    cixing("adapt", "--model", tmp_path / "new", "--train", more, "--output", tmp_path / "next")
    pairs = load(tmp_path / "next").pos("公司的负责人带着空气炸锅到山顶看落阳。")
    assert {("空气炸锅", "n"), ("看落阳", "v"), ("人", "n")} <= set(pairs)


@slow
def test_a_handful_of_corrections_leaves_other_text_as_it_was(adapt, tmp_path):
    adapt("general", fixes="这/r 款/q 空气炸锅/n 很/d 好/a 。/w\n口服/v 达比加群/DRUG 。/w\n")
    news = read_corpus(["peoples-daily:dev"]).texts[:300]
    pq.write_table(load("general").tag(news), tmp_path / "gold.parquet")
    scores = evaluate(model=tmp_path / "new", gold=tmp_path / "gold.parquet")
    assert scores["joint"]["f"] >= 97


@slow
def test_it_names_new_tags_scores_both_models_and_resumes(adapt, model, data, monkeypatch):
    ended = adapt(model, "--dev", data / "dev.mrg", how=attempt)
    assert "which are added: NEW (1)" in ended.err
    assert "Development word+tag F" in ended.err
    forbid_tasks(monkeypatch)
    assert_corrected(adapt(model, "--dev", data / "dev.mrg"))


def test_the_base_is_never_overwritten(model, tmp_path):
    fixes = toy.write(tmp_path / "fixes", FIXES)
    assert "would be lost" in refused(
        "adapt", "--model", model, "--train", fixes, "--output", model
    )


@slow
def test_distill_adapts_a_model_that_has_no_corpus(tmp_path):
    taught = toy.write(tmp_path / "taught", "这位/DET 服务员/NOUN 很/ADV 好/ADJ 。/PUNCT\n")
    cixing("distill", "--model", "built-in", "--taught", taught, "--output", tmp_path / "m")
    assert ("服务员", "NOUN") in load(tmp_path / "m").pos("我叫来了服务员。")
    assert (
        json.loads((tmp_path / "m/manifest.json").read_text())["data"]["adapted"]
        == load("built-in").fingerprint
    )
