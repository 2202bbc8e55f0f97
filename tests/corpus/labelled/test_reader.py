import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from toy import write

from cixing.corpus import CixingError
from cixing.corpus.labelled.brackets import read_brackets
from cixing.corpus.labelled.conllu import read_conllu
from cixing.corpus.labelled.reader import Labelling, read_corpus
from cixing.corpus.trees import ROOT, Tree, bracket_matches


def conllu(*rows):
    return "".join(
        f"{n}\t{w}\t_\t{u}\t{x}\t_\t{h}\tdep\t_\t{m}\n" for n, (w, u, x, h, m) in enumerate(rows, 1)
    )


@pytest.fixture
def read(tmp_path):
    return lambda text, *how: read_corpus([write(tmp_path / "c", text)], Labelling(*how)).sentences


@pytest.mark.parametrize(
    "text",
    [
        "\n中央/n 电视台/n 1/2/m\n\n",
        "中央_n\u3000电视台_n  1/2_m",
        "19980101-01-001-001/m  [中央/n  电视台/n]nt  1/2/m  \r\n# note: 一月".encode("gbk"),
        "中央\tn\n电视台\tn\n1/2\tm\n\n",
        '# Source: x\n"中央"\t"n"\n"电视台"\t"n"\n"1/2"\t"m"\n',
        "Word\tPOS\n中央\tn\n电视台\tn\n1/2\tm\n",
        "序号\t词\t词性\n1\t中央\tn\n2\t电视台\tn\n3\t1/2\tm\n",
        "1 中央 n B-NP\n2 电视台 n I-NP\n3 1/2 m O\n",
        "# text = x\n"
        + conllu(
            ("中央", "X", "n", 0, "_"), ("电视台", "X", "n", 1, "_"), ("1/2", "X", "m", 1, "_")
        ),
        "(NP (n 中央)\n (n 电视台) (m 1/2))",
        "中央#n 电视台#n 1/2#m",
        "1.\u3000中央(n)\u3000电视台(n[+spo])\u3000\u3000(WHITESPACE)\u30001/2(m)\n-------\n",
        "中{zhong1}央/n 电视台{tai2}/n \u200b/w 1/2/m",
        "<DOC>\n<DOCID>X 1</DOCID>\n<DATE>\n2031\n</DATE>\n<S ID=1>\n中央_n 电视台_n 1/2_m\n</S>\n</DOC>",
        "中\tB-n\n央\tE-n\n电\tB-n\n视\tM-n\n台\tE-n\n1\tB-m\n/\tM-m\n2\tE-m\n",
        "中 B-n\n央 I-n\n电 B-n\n视 I-n\n台 I-n\n1/2 B-m\n",
        '{"tokens": ["中央", "电视台", "1/2"], "pos_tags": ["n", "n", "m"]}',
        '[{"words": ["中央", "电视台", "1/2"], "upos": ["X", "X", "X"], "xpos": ["n", "n", "m"]}]',
        '{"postag": [{"word": "中央", "pos": "n"}, {"word": "电视台", "pos": "n"}, {"word": "1/2", "pos": "m"}]}',
    ],
)
def test_formats_are_detected(read, text):
    (sentence,) = read(text)
    assert (sentence.words, sentence.tags) == (["中央", "电视台", "1/2"], ["n", "n", "m"])


def test_signs_as_words_and_tags(read):
    (sentence,) = read("(/w [/w //w ]/w ／// 好/形容词")
    assert (sentence.words, sentence.tags) == (list("([/]／好"), [*"wwww/", "形容词"])


@pytest.mark.parametrize(
    "text",
    [
        "图\tB\n书\tM\n馆\tE\n大\tS\n",
        "图/b 书/m 馆/e 大/s",
        "图 CN B\n书 CN I\n馆 CN I\n大 CN B\n",
        "<S ID=1>\n图书馆 大\n</S>\n",
        '{"tokens": ["图书馆", "大"], "ner_tags": [0, 0]}',
    ],
)
def test_formats_that_give_words_without_tags(read, text):
    assert [(s.words, s.tags) for s in read(text)] == [(["图书馆", "大"], None)]


def test_parquet_with_numbered_tags(tmp_path):
    features = {"info": {"features": {"upos": {"feature": {"names": ["NOUN", "ADJ"]}}}}}
    table = pa.table({"tokens": [["书", "大"]], "upos": [[0, 1]], "text": ["书 大"]})
    pq.write_table(table, tmp_path / "a")
    with pytest.raises(CixingError, match="list of the tags' names"):
        read_corpus([tmp_path / "a"])
    pq.write_table(
        table.replace_schema_metadata({"huggingface": json.dumps(features)}), tmp_path / "a"
    )
    (found,) = read_corpus([tmp_path / "a"]).sentences
    assert (found.tags, found.text) == (["NOUN", "ADJ"], "书 大")


def test_characters_with_unknown_labels_get_a_warning(read, caplog):
    read("图/x 书/y 馆/z\n" * 150)
    assert "only words of one character" in caplog.text


def test_words_alone(read):
    found = read("\ufeff我们  喜欢\u3000１２ 个\r\n\r\n你 好\r\n")
    assert [(s.words, s.tags) for s in found] == [
        (["我们", "喜欢", "１２", "个"], None),
        (["你", "好"], None),
    ]


def test_conllu_tags_and_spaces(read):
    text = conllu(
        ("用", "VERB", "VV", 0, "SpaceAfter=No"), ("a", "X", "FW", 1, "_"), ("b", "X", "FW", 1, "_")
    )
    assert (read(text)[0].tags, read(text)[0].text) == (["VV", "FW", "FW"], "用a b")
    assert read(text, None, None, "upos")[0].tags == ["VERB", "X", "X"]
    assert read(text.replace("VV", "_").replace("FW", "_"))[0].tags == ["VERB", "X", "X"]


def test_a_crossing_arc_is_lifted(read):
    rows = [(word, "U", "x", head, "_") for word, head in zip("abcd", (3, 0, 2, 2), strict=True)]
    assert str(read(conllu(*rows))[0].tree) == "( (UP (x a) (x b) (x c) (x d)))"


@given(st.permutations(range(1, 9)), st.randoms(use_true_random=False))
def test_any_dependency_tree_keeps_its_words_in_order(order, chance):
    heads = {word: chance.choice([0, *order[:n]]) for n, word in enumerate(order)}
    text = conllu(*((f"w{n}", "U", "x", heads[n], "_") for n in range(1, 9)))
    (sentence,) = read_conllu("f", enumerate(text.splitlines(), 1), None)
    assert [leaf.word for leaf in sentence.tree.leaves()] == sentence.words


TREEBANK = """<DOC>
<DOCID>X1 (draft)</DOCID>
<HEADER>
(not a tree) & more
</HEADER>
<TURN>
<S ID=1>
( (IP (NP-SBJ (-NONE- *pro*))
      (VP=2 (VV 下雨) (AS 了) (NP (-NONE-1 *T*)))
      (PU
<)) )
</S>
<su id=p1su2>
(IP-HLN (NT-SHORT 今\u3000天) (NP 雨))
( (NN 雨) ) ( (NP (NN 风)) (PU 。) )
( (IP (-NONE- *)) )
</DOC>
"""


def test_the_chinese_treebank_with_its_faults(read):
    assert [str(sentence.tree) for sentence in read(TREEBANK.encode("gb18030"))] == [
        "( (IP (VP (VV 下雨) (AS 了)) (PU <)))",
        "( (IP (NT 今\u3000天) (NP 雨)))",
        "( (NN 雨))",
        "( (NP (NN 风)) (PU 。))",
    ]


def test_sinica(read):
    (found,) = read("#3:3.[9] S(theme:NP(Head:Nhaa:我們)|Head:VA4[+ASP]:走)#，(COMMACATEGORY)\n")
    assert str(found.tree) == "( (S (NP (Nhaa 我們)) (VA4 走) (COMMACATEGORY ，)))"


@given(
    st.lists(
        st.sampled_from(["(", ")", "-LRB-", "-", "RRB", "\\", "=", "<", "好"]), min_size=1
    ).map("".join)
)
def test_trees_read_back(text):
    tree = Tree(ROOT, (Tree("X", (Tree(text, word=text), Tree("-NONE-", word=")"))),))
    assert [s.tree for s in read_brackets("f", [(1, str(tree))])] == [tree]


def test_bracket_matches(read):
    gold, found = (s.tree for s in read("(A (B (x a) (x b)) (x c))\n(A (x a) (B (C (x b) (x c))))"))
    assert bracket_matches([found], [gold]) == (1, 3, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n \n", "no sentence"),
        ("这是一段没有切分也没有标注的文字。\n", "line 1: .* looks like raw text"),
        ("我/r 来/v\n\n他/r 走 了/u\n", "line 3: '走' is not word/TAG"),
        ("我/r 来/v\n他/ 走/v\n", "line 2: '他/' is not word/TAG"),
        ("我\tr\n来\tv\n了\n", "line 3: .* not a word and a tag"),
        (conllu(("a", "X", "x", 0, "_")) + "2\tb\n", "line 2: .* ten fields"),
        (conllu(("a", "X", "x", 0, "_")) * 2, "line 2: the word id 1 is repeated"),
        ("吴 B-NAME\n重 E-NAME\n的 O\n", "named entities"),
        ("吴 B-PER\n重 I-PER\n", "named entities"),
        ("图 B\n书 E\n\n馆 E\n大 S\n", "line 4: .*'馆' is E"),
        ("图 B\n书 E\n馆 B\n", "ends inside the word"),
        ('{"words": ["a", "b"], "tags": ["x"]}', "2 words and 1 tags"),
        (conllu(("a", "X", "x", 2, "_"), ("b", "X", "x", 1, "_")), "line 1: .* cycle"),
        (conllu(("a", "X", "x", 7, "_")), "line 1: HEAD '7'"),
        ("( (A (x a)) )\n( (A (x a) )\n", "line 2: the tree that starts here never ends"),
        ("( (A (x a)) ) )\n", "line 1: '\\)' is outside"),
        ("r\t我\nv\t来\n", "line 1: the tags seem to come first"),
        ("我,r\n来,v\n", "line 1: .* looks like CSV"),
        ("( (A (x a b)) )\n", "line 1: .* one word"),
        ("(A " * 100_000, "line 1: the tree is more than 200 levels"),
        ("#1:1.[1] S(a:b:c|NP(a:b:c)#\n", "line 1: the brackets do not pair up"),
        ("我/r 来/v 了/u\n".encode() * 3 + b"\xff/w\n", "line 4: byte 0"),
    ],
    ids=range(22),
)
def test_errors_name_the_line(read, text, message):
    with pytest.raises(CixingError, match=message):
        read(text)


def test_a_title_above_columns_is_no_sentence(read):
    with pytest.raises(CixingError, match="line 1: 'Annual report' is the only line without a tab"):
        read("Annual report\t\n\n我们\tr\n喜欢\tv\n")


def test_character_labels_after_commas_are_not_taken_for_words(tmp_path):
    with pytest.raises(CixingError, match="looks like CSV"):
        read_corpus([write(tmp_path / "a", "我,B-r\n们,E-r\n")])
