import itertools

import numpy as np
import pytest
import toy
from toy import write

from cixing.corpus import CixingError
from cixing.models import load
from cixing.models.engine.crf.viterbi import NEVER
from cixing.models.segmentation import labels
from cixing.models.segmentation.preferring import Preferences, best_starts


def test_a_dictionary(tagger, tmp_path):
    entries = "马克·吐温 3 NR\nUSB-C NN\n研究 PU\n研究计划 10\n计划书 VV\nRT 5 AD\nYahoo! NR\nＡ380 P\n猫 AS\n"
    path = write(tmp_path / "d", entries, "gb18030")
    text = "马克·吐温的研究计划书在Yahoo!买ＵＳＢ－Ｃ猫A380，RTX 研 究"
    (row,) = tagger.tag(text, user_dict=path, user_dict_mode="force").to_pylist()
    tagged = dict(zip(row["words"], row["tags"], strict=True))
    assert {
        "马克·吐温": "NR",
        "Yahoo!": "NR",
        "ＵＳＢ－Ｃ": "NN",
        "A380": "P",
        "猫": "AS",
    }.items() <= tagged.items()
    assert {"研究计划", "研", "究"} <= tagged.keys()
    assert "RT" not in tagged
    (row,) = tagger.tag("研究 研究员", user_dict=path, presegmented=True).to_pylist()
    assert (row["words"], row["tags"][0]) == (["研究", "研究员"], "PU")


def test_a_forced_tag_decides_its_context(model, tmp_path):
    def second_tag(entry):
        table = load(model).tag(
            "鑫鑫 研究", presegmented=True, user_dict=write(tmp_path / entry, entry)
        )
        return table["tags"][0][1].as_py()

    assert (second_tag("鑫鑫 AD"), second_tag("鑫鑫 DEG")) == ("VV", "NN")


def test_forcing_warns_where_preferring_leaves_sure_words_whole(model, tmp_path, caplog):
    texts, path = toy.lines(300, 9).splitlines(), write(tmp_path / "d", "书馆\n欢研\n们\n")
    plain = load(model).tag(texts)
    force = {"user_dict_mode": "force"}
    assert load(model).tag(texts, user_dict=write(tmp_path / "e", "图书馆"), **force) == plain
    assert not caplog.messages
    assert load(model).tag(texts, user_dict=path, **force) != plain
    assert "use --user-dict-mode prefer" in caplog.text
    for mode, share in ("prefer", pytest.approx(1, abs=0.1)), ("force", 0):
        cut = load(model).cut(texts, user_dict=path, user_dict_mode=mode)
        assert sum(own.count("图书馆") for own in cut) / "".join(texts).count("图书馆") == share


def test_a_preferred_entry_settles_a_doubt(model, tmp_path):
    for word in ("鑫淼", "淼焱"):
        options = {"user_dict": write(tmp_path / word, f"{word} NR"), "user_dict_mode": "prefer"}
        (row,) = load(model).tag("鑫淼焱很好。", **options).to_pylist()
        assert row["tags"][row["words"].index(word)] == "NR"
    with pytest.raises(CixingError, match="'force' or 'prefer'"):
        load(model).tag("好", user_dict_mode="perfer")


def test_by_default_a_short_list_breaks_no_word_and_brings_its_tags():
    entries = {"华为": None, "研究生": 5, "花间堂": "ORG", "早餐": "MEAL"}
    first, second, third = load().pos(["中华为什么", "研究生命", "花间堂的早餐"], user_dict=entries)
    assert [word for word, _ in first + second] == ["中华", "为什么", "研究", "生命"]
    assert third == [("花间堂", "ORG"), ("的", "u"), ("早餐", "MEAL")]


@pytest.mark.parametrize("mode", [None, "force"])
def test_entries_match_in_both_scripts_with_spaces_and_bring_any_tag(tagger, mode):
    entries = [
        "看落阳 VIEW",
        "鑫圓 NR",
        "Visual Studio 3 TOOL",
        "Visual Studio Code\tTOOL",
        "3号 NN",
    ]
    text = "我看落陽，鑫圆用Visual  Studio Code和4号。Visual\nStudio"
    asked = {"user_dict": entries, "user_dict_mode": mode}
    found = tagger.pos(text, **asked)
    assert {("看落陽", "VIEW"), ("鑫圆", "NR"), ("Visual  Studio Code", "TOOL")} <= set(found)
    assert [word for word, _ in found[-2:]] == ["Visual", "Studio"]
    row = tagger.tag(text, confidence=True, **asked).to_pylist()[0]
    assert row["confidence"][row["tags"].index("VIEW")] == 1


@pytest.mark.parametrize("mode", [None, "force"])
def test_a_count_of_0_parts_a_word(tagger, mode):
    assert "图书馆" in tagger.cut("他看图书馆。")
    found = tagger.pos("他看图书馆。", user_dict=["图书馆 0", "图书 0"], user_dict_mode=mode)
    assert not {"图书馆", "图书"} & {word for word, _ in found}
    assert "".join(word for word, _ in found) == "他看图书馆。"


@pytest.mark.parametrize(("seed", "extended"), list(itertools.product(range(6), (False, True))))
def test_the_preferring_decoder_against_enumeration(seed, extended):
    random, allowed = np.random.default_rng(seed), labels.allowed(extended)
    scores = random.normal(size=(7, 8)).astype(np.float32)
    steps = np.full((len(allowed), 8), NEVER, np.float32)
    steps[:, : allowed.shape[1]] = np.where(allowed, random.normal(size=allowed.shape), NEVER)
    spans = sorted({tuple(sorted(random.choice(8, 2, replace=False))) for _ in range(5)})

    def total(cuts):
        path = labels.encode(bounds := np.flatnonzero([1, *cuts, 1]), extended)
        moves = steps[[-2, *path[:-1]], path].sum() + steps[-1, path[-1]]
        return (
            moves
            + scores[range(7), path].sum()
            + 2 * len(set(itertools.pairwise(bounds)) & set(spans))
        )

    wanted = Preferences(*(np.array(spans, np.int32).T + 3), 2.0)
    found = best_starts(scores, steps, np.array([3, 10], np.int32), wanted)
    assert found.tolist() == [True, *max(itertools.product((False, True), repeat=6), key=total)]
