"""The model in the package serves wherever no model is named."""

import json
from pathlib import Path

import pytest
import toy
from commands import cixing, refused

from cixing.models import load
from cixing.models.store.built_in import folder_of
from cixing.models.store.loading import open_analyser

FOLDER = Path(folder_of("built-in"))
TEXT, TAGGED = "我们喜欢研究语言。", "我们/PRON 喜欢/VERB 研究/VERB 语言/NOUN 。/PUNCT"


def slashed(table):
    pairs = (zip(row["words"], row["tags"], strict=True) for row in table.to_pylist())
    return [" ".join(map("/".join, sentence)) for sentence in pairs]


def test_an_output_keeps_it_although_it_is_not_the_default(tmp_path, out):
    toy.write(tmp_path / "in/a", TEXT)
    cixing("tag", "--model", "built-in", "--input", tmp_path / "in", "--output", out)
    toy.write(tmp_path / "in/b", TEXT)
    cixing("tag", "--input", tmp_path / "in", "--output", out)
    assert cixing("export", out, "--format", "slash") == f"{TAGGED}\n" * 2


def test_both_scripts_get_the_same_words_and_tags():
    simplified, traditional = (
        load("built-in").tag(["这个国家的经济发展很快。", "這個國家的經濟發展很快。"]).to_pylist()
    )
    assert (simplified["starts"], simplified["tags"]) == (
        traditional["starts"],
        traditional["tags"],
    )


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("美国总统拜登发表了讲话。", "拜登/PROPN"),
        ("云计算是未来的方向。", " 是/AUX"),
        ("太好吃了😭", "😭/SYM"),
        ("服务很周到，呵呵。", "呵呵/PART"),
        ("就是有点儿贵。", " 贵/ADJ"),
        ("会议将于周三举行。", "周三/NOUN"),
    ],
)
def test_todays_text(text, part):
    assert part in slashed(load("built-in").tag(text))[0]


def test_it_is_small_and_holds_no_path():
    assert sum(path.stat().st_size for path in FOLDER.rglob("*") if path.is_file()) <= 12_000_000
    manifest = json.loads((FOLDER / "manifest.json").read_text("utf-8"))
    names = [name for part in ("train", "dev") for name in manifest["data"][part]["files"]]
    assert names == ["train.conllu.gz", "dev.conllu.gz"]


def test_an_encoder_needs_a_corpus_to_be_tuned_on(data, tmp_path):
    options = "--model", "built-in", "--raw", data / "raw.txt", "--output", tmp_path / "m"
    assert "Give --train" in refused("distill", *options, "--teacher", tmp_path)
    assert "no ensemble" in refused("distill", *options)


@pytest.mark.parametrize("name", ["built-in", "general"])
def test_a_new_model_takes_their_classes(name, labelled, tmp_path):
    cixing("train", *labelled, "--clusters", name, "--output", tmp_path / "m")
    assert open_analyser(tmp_path / "m").classes.digest == open_analyser(name).classes.digest


@pytest.mark.parametrize("name", ["built-in", "general"])
def test_a_short_list_of_terms_takes_effect_and_breaks_no_word(name):
    terms = ["大语言模型", "空气炸锅", "卷积神经网络", "碳中和", "书馆"]
    text = "我们在图书馆讨论大语言模型、卷积神经网络和碳中和，还买了空气炸锅。"
    words = load(name).cut(text, user_dict=terms)
    assert [term in words for term in terms] == [True] * 4 + [False]
