import itertools

import numpy as np
import pyarrow as pa
import pytest
import regex
from hypothesis import given
from hypothesis import strategies as st
from toy import write

from cixing.corpus import CixingError
from cixing.corpus.labelled.brackets import read_brackets
from cixing.models import load
from cixing.models.segmentation import labels
from cixing.models.text import utf8
from cixing.models.text.alphabet import standard, verbatim
from cixing.models.text.characters import JOIN, Characters
from cixing.models.text.rules import forbid_cuts

PIECES = [
    *'我们喜欢研究。！？“”"(), \t\n\r\u3000\u200d\u0301\ufe0f1a.-@/🇨🇳👍🏽𠮷한하\u0600',
    "http://",
]
TEXTS = st.one_of(st.text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
WIDE = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}


@pytest.fixture(
    scope="module",
    params=[(), ("--members", "lattice", "--segmenter", "lattice")],
    ids=["crf", "lattice"],
)
def tagger(trained, request):
    return load(trained(*request.param))


@given(st.lists(TEXTS, max_size=4), st.booleans())
def test_every_character_is_in_one_word_at_its_offset(tagger, texts, presegmented):
    covered = [[] for _ in texts]
    for row in tagger.tag(texts, presegmented=presegmented).to_pylist():
        assert texts[row["position"]][row["offset"] :].startswith(row["text"])
        assert len(row["words"]) == len(row["tags"]) > 0
        assert not presegmented or row["words"] == row["text"].split()
        for word, start in zip(row["words"], row["starts"], strict=True):
            assert row["text"][start : start + len(word)] == word
            covered[row["position"]] += range(
                row["offset"] + start, row["offset"] + start + len(word)
            )
    assert covered == [[i for i, c in enumerate(text) if not c.isspace()] for text in texts]


@given(TEXTS)
def test_width_changes_nothing_and_segment_cuts_as_tag_does(tagger, text):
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
    for run in text.split():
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
    ],
)
def test_sentences(tagger, sentences):
    assert tagger.tag(sentences.replace("|", ""))["text"].to_pylist() == sentences.replace(
        "\n", ""
    ).split("|")


@pytest.mark.parametrize(
    ("unit", "count"),
    [("我们研究", 250_000), ("?", 100_000), ("1", 100_000), ("a@1-", 50_000), ("a://(", 100_000)],
)
def test_long_input_is_ordinary(tagger, unit, count):
    table = tagger.tag(unit * count)
    assert "".join(table["words"].combine_chunks().flatten().to_pylist()) == unit * count


def test_what_tag_takes_and_refuses(tagger):
    table = pa.table({"year": [1, 2], "text": [None, "我看书。你看猫。"], "doc_id": ["a", "b"]})
    assert (
        tagger.tag(table).select(["doc_id", "year"]).to_pylist() == [{"doc_id": "b", "year": 2}] * 2
    )
    assert tagger.tag([]).schema == tagger.tag(pa.array(["x", "我"]).slice(1)).schema
    for bad, message in (
        (["\ud800"], "valid Unicode"),
        ([1], "strings"),
        (["a" * (17 << 20)], "16 MiB"),
    ):
        with pytest.raises(CixingError, match=message):
            tagger.tag(bad)


@given(st.lists(st.text()))
def test_utf8_both_ways(strings):
    codes, bounds = utf8.decode(pa.array(strings, pa.string()), verbatim().fold)
    assert utf8.encode(codes, bounds[:-1], bounds[1:]).to_pylist() == strings


def test_the_labels_of_table_2():
    found = labels.encode(np.cumsum([0, 1, 2, 3, 4, 5]), extended=True)
    assert found.tolist() == [
        getattr(labels, n)
        for n in ["S", "B", "E", "B", "BI", "E", "B", "BI", "IE", "E", "B", "BI", "I", "IE", "E"]
    ]


def test_a_dictionary(tagger, tmp_path):
    entries = "马克·吐温 3 NR\nUSB-C NN\n研究 PU\n研究计划 10\n计划书 VV\nRT 5 AD\nYahoo! NR\nＡ380 P\n猫 AS\n"
    path = write(tmp_path / "d", entries, "gb18030")
    text = "马克·吐温的研究计划书在Yahoo!买ＵＳＢ－Ｃ猫A380，RTX 研 究"
    (row,) = tagger.tag(text, user_dict=path).to_pylist()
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


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("云 3 nz", "no tag 'nz'"),
        ("New York 3 NR", "white space"),
        ("\u0301x", "combining"),
        ("长" * 101, "over 100"),
    ],
)
def test_a_bad_entry(model, tmp_path, line, message):
    with pytest.raises(CixingError, match=f"line 3: .*{message}"):
        load(model).tag("好", user_dict=write(tmp_path / "d", f"好 VA\n\n{line}\n"))


@pytest.mark.parametrize("members", ["parser", "crf,parser"])
def test_every_sentence_gets_a_tree_that_reads_back(trained, members):
    texts = [
        "我 喜欢 ( 猫 ) 。",
        "的",
        "了 " * 9,
        "我 看 书 " * 50,
        "书 " * 4500,
        "他 买 三 本 书 。",
    ]
    rows = load(trained("--members", members)).tag(texts, presegmented=True, trees=True).to_pylist()
    for row in rows:
        (sentence,) = read_brackets("f", [(1, row["tree"])])
        assert (sentence.words, sentence.tags) == (row["words"], row["tags"])
    assert (
        rows[-1]["tree"]
        == "( (IP (NP (PN 他)) (VP (VV 买) (NP (QP (CD 三) (M 本)) (NN 书))) (PU 。)))"
    )
