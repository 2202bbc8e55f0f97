import itertools

import numpy as np
import pyarrow as pa
import pytest
import regex
from commands import cixing
from hypothesis import given
from hypothesis import strategies as st
from toy import write

from cixing.corpus.native import utf8
from cixing.corpus.storage.digests import digest
from cixing.models import load
from cixing.models.text import RULES_VERSION
from cixing.models.text.alphabet import standard
from cixing.models.text.characters import JOIN, Characters
from cixing.models.text.lexicon import Lexicon
from cixing.models.text.rules import forbid_cuts
from cixing.models.text.sentences import split_sentences
from cixing.models.text.symbols import Symbols

PIECES = [
    *'我们喜欢研究。！？《》~\u200b“”"(), \t\n\r\u3000\u200d\u0301\ufe0f1a.-@/🇨🇳👍🏽𠮷한하\u0600',
    "http://",
]
TEXTS = st.one_of(st.text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
WIDE = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}


@given(st.lists(TEXTS, max_size=4), st.booleans())
def test_every_character_is_in_one_word_at_its_offset(tagger, texts, presegmented):
    covered = [[] for _ in texts]
    for row in tagger.tag(texts, presegmented=presegmented).to_pylist():
        assert texts[row["position"]][row["offset"] :].startswith(row["text"])
        assert len(row["words"]) == len(row["tags"]) > 0
        assert not presegmented or row["words"] == regex.split(
            r"[\s\x1c-\x1f\u200b\u2060\ufeff]+", row["text"]
        )
        for word, start in zip(row["words"], row["starts"], strict=True):
            assert row["text"][start : start + len(word)] == word
            covered[row["position"]] += range(
                row["offset"] + start, row["offset"] + start + len(word)
            )
    assert covered == [
        [i for i, c in enumerate(text) if not c.isspace() and c not in utf8.ZERO_WIDTH]
        for text in texts
    ]


@given(TEXTS)
def test_width_changes_nothing_and_segment_cuts_as_tag_does(tagger, text):
    text = text.translate({wide: narrow for narrow, wide in WIDE.items()})  # a URL ends at a change
    narrow, wide = (
        tagger.tag(t).select(["offset", "starts", "tags"]) for t in (text, text.translate(WIDE))
    )
    assert narrow.to_pylist() == wide.to_pylist()
    assert tagger.segment(text) == tagger.tag(text).drop(["tags"])


@given(st.lists(TEXTS, max_size=4))
def test_rows_do_not_depend_on_the_batch(tagger, texts):
    alone = [
        row
        for text in texts
        for row in tagger.tag(text, confidence=True).drop(["position"]).to_pylist()
    ]
    assert tagger.tag(texts, confidence=True).drop(["position"]).to_pylist() == alone


def units(text):
    """The pieces that the rules alone leave."""
    characters = Characters.read(pa.array([text]), standard())
    forbid_cuts(characters, standard())
    return characters.written(
        np.append(np.flatnonzero(characters.gaps != JOIN), len(characters.gaps))
    ).to_pylist()


@given(TEXTS)
def test_no_cut_inside_a_grapheme_cluster(text):
    for run in text.replace("\u200b", " ").split():
        allowed = set(itertools.accumulate(map(len, regex.findall(r"\X", run))))
        assert set(itertools.accumulate(map(len, units(run)))) <= allowed


@pytest.mark.parametrize(
    "unit",
    [
        *(
            "3.14",
            "1,234,567.8",
            "45%",
            "0.5‰",
            "12:30:05",
            "2040/1/2",
            "2040-01-02",
            "3/4",
            "10.0.0.1",
            "１２．５％",
        ),
        *(
            "A380",
            "Wi-Fi",
            "COVID-19",
            "Node.js",
            "C++",
            "AT&T",
            "don’t",
            "naïve",
            "ＣＰＵ",
            "Москва",
            "हिन्दी",
        ),
        *(
            "a_b+c@mail.example.com",
            "8@163.example",
            "http://example.net/a_(b)?c=1&d=%20#e",
            "www.example.net/a",
        ),
        *("👩🏾‍🚀", "🇸🇬", "5️⃣", "❤️", "葛\U000e0100"),
    ],
)
def test_units_stay_whole(tagger, unit):
    assert units(f"看{unit}，好") == ["看", unit, "，", "好"]
    (words,) = tagger.tag(f"我看{unit}的书")["words"].to_pylist()
    assert any(unit in word for word in words)


@pytest.mark.parametrize(
    "pieces", ["2019|，|2020", "3|-|5", "🇨🇳|🇸🇬", "(|http://a.example|)|.", "a|，|b"]
)
def test_what_the_rules_leave_to_the_model(pieces):
    assert units(pieces.replace("|", "")) == pieces.split("|")


@pytest.mark.parametrize(
    "sentences",
    [
        "他说：“好。”|我们走吧！？|（完。）|再见",
        '他说"好。"|"行！"|走',
        "「好！」，他说。|涨了3.5倍……|\n下一行",
        "看http://a.example/?b=1吧?|好",
        "见http://a.example/a！|OK",
        "早饭很丰盛.|位置也方便．|还有wifi.|推荐(真的).|好",
        "2.打开a.example下载v1.2版，读H.G.威尔斯和马克.吐温的小说.doc。|三.总则是三.一五的",
        'It snowed. |Mr. Li left at 5 p.m. on foot in 2031. |He said "no." |我们没走。',
        "他唱了《再见！朋友》这首歌吗？|对！|我看过《谁在那里？》这本书。|《没有结尾！|好",
        "她叫着“等等！”追了上去。|“开饭了！”妈妈喊道。|他问：“几点？”|大家都不说话。",
        "“走吧。”|天黑了。|他（真的吗？）走了。|好吧....算了",
    ],
)
def test_sentences(tagger, sentences):
    assert tagger.tag(sentences.replace("|", ""))["text"].to_pylist() == [
        text.strip() for text in sentences.split("|")
    ]


@pytest.mark.parametrize(
    ("unit", "count"),
    [("我们研究", 250_000), ("?", 100_000), ("1", 100_000), ("a@1-", 50_000), ("a://(", 100_000)],
)
def test_long_input_is_ordinary(tagger, unit, count):
    table = tagger.tag(unit * count)
    assert "".join(table["words"].combine_chunks().flatten().to_pylist()) == unit * count


@pytest.mark.parametrize(
    ("text", "words", "symbols"),
    [
        ("我在学Lua5.4.", ["Lua5.4", "."], []),
        ("It snowed. We left.", ["snowed", "left"], []),
        ("很好....不看~~~猫。。。了", [], ["....", "~~~", "。。。"]),
        ("很好😭买猫❤️书👍🏽5️⃣", [], ["😭", "❤️", "👍🏽"]),
        ("好了~买书啦～★", ["了"], ["~", "～"]),
        ("看http://a.example/b，2031年", ["http://a.example/b", "，"], []),
        ("<p>我&nbsp;看&#39;</p><br />a<b", ["a"], ["<p>", "&nbsp;", "&#39;", "</p>", "<br />"]),
        ('<a href="x" id=y>书</a>', ["书"], ['<a href="x" id=y>', "</a>"]),
        ("\ufeff图书\u200b馆👨\u200d👩\u200d👧", ["馆"], ["👨\u200d👩\u200d👧"]),
    ],
)
def test_todays_text(model, text, words, symbols):
    rows = load(model).tag(text).to_pylist()
    found = {w: t for row in rows for w, t in zip(row["words"], row["tags"], strict=True)}
    assert set(words) <= set(found)
    assert {symbol: found.get(symbol) for symbol in symbols} == dict.fromkeys(symbols, "PU")
    assert not {"\ufeff", "\u200b"} & set("".join(found))


def test_symbols_follow_the_corpus(tmp_path):
    corpus = "好/A 啦～/Y ★/SYM ＋/SYM ，/P 好/A ％/A 。/P\n好/A 好/A ！/P\n" * 20
    cixing("train", "--train", write(tmp_path / "c", corpus), "--output", tmp_path / "m")
    shown = cixing("try", "--model", tmp_path / "m", "好啦～好😭好；好～")
    assert shown == "好/A 啦～/Y 好/A 😭/SYM 好/A ；/P 好/A ～/P\n"


def test_the_rules_version_follows_the_rules():
    """If this fails, the rules have changed: raise RULES_VERSION, and put the new digest here."""
    pieces = [*PIECES, *"他说道克的一:;…%&<>/#+1Aé", "www.", "Mr", "<p>", "&lt;", "。”"]
    text = "".join(np.random.RandomState(0).choice(pieces, 200_000))
    characters = Characters.read(pa.array([text]), standard())
    forbid_cuts(characters, standard())
    sentences = split_sentences(characters, standard())
    Symbols(standard(), Lexicon(np.zeros(0, np.int64), *np.zeros((3, 0), np.int32))).cut(characters)
    assert (RULES_VERSION, digest(sentences.tolist(), characters.gaps.tolist())) == (
        4,
        "434bfdcb463ec6a0",
    )


@pytest.mark.parametrize("unit", ["6.1mmol/L", "120km/h", "mg/kg", "°C"])
def test_a_unit_is_not_cut(tagger, unit):
    assert any(unit in word for word in tagger.cut(f"他看 3{unit}。"))


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("这项规定（见第三条。另见附件）已经废止。", 1),
        ("他走了（真的走了。）她来了。", 2),
        ("（他走了。她来了。）", 2),
    ],
)
def test_no_sentence_ends_inside_an_aside(model, text, count):
    assert len(load(model).tag(text)) == count


def test_folding_twice_changes_nothing():
    """Or else 什麼 and 什么 would be two words."""
    fold = standard().fold
    assert (fold[fold] == fold).all()
