import pytest

from cixing.corpus.labelled.brackets import read_brackets
from cixing.models import load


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
