"""Other tools' labels and printed output."""

import pytest
from toy import write

from cixing.corpus import CixingError
from cixing.corpus.labelled.reader import read_corpus

FILES = {
    "lac": "text_a\tlabel\n"
    + "\2".join("我们来。")
    + "\t"
    + "\2".join(["r-B", "r-I", "v-B", "w-B"]),
    "lac with another header": "Text\tLabel\n我\2们\2来\2。\tr-B\2r-I\2v-B\2w-B\t",
    "columns": "我 r-B\n们 r-I\n来 v-B\n。 w-B\n",
    "hanlp": "[我们/r, 来/v, 。/w]",
    "pairs": "[('我们', 'r'), (' ', 'x'), ('来', 'v'), ('。', 'w')]",
    "jieba": "[pair('我们', 'r'), pair('来', 'v'), pair('。', 'w')]",
    "lists": "[['我们', '来', '。'], ['r', 'v', 'w']]",
    "xml": '<?xml version="1.0"?>\n<p><s n="1"><w POS="r">我们</w>\n<w POS="v">来</w><c POS="w">。</c></s></p>',
}


@pytest.mark.parametrize("name", FILES)
def test_each_gives_the_words_and_tags(tmp_path, name):
    (sentence,) = read_corpus([write(tmp_path / "a", FILES[name] + "\n")]).sentences
    assert (sentence.words, sentence.tags) == (["我们", "来", "。"], ["r", "v", "w"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[我/r, 来/v]\n[我/r, 来]", "line 2: .* no printed list"),
        ("我\2们\tr-B\2r-I\n我\2们\tr-B", "line 2: .* 2 characters and 1 labels"),
        ("r-B\2r-I\t我\2们", "line 1: '我' is no label"),
        ("我 B\n们 E\n\n" * 9 + "来 Z", "line 28: .* 'Z' is no position"),
        ('<s><w pos="r">我</w>\n来</s>', "line 2: '来' is in no <w>"),
        ('<s><w pos="r">我</w>\n<w>来</w></s>', "line 2: '来' has no tag"),
    ],
)
def test_errors_name_the_line(tmp_path, text, message):
    with pytest.raises(CixingError, match=message):
        read_corpus([write(tmp_path / "a", text)])


@pytest.mark.parametrize("separator", ["/ ", " / ", "/", "|"])
def test_words_as_jiebas_examples_print_them(tmp_path, separator):
    words = [["孩子", "正在", "画画", "。"], ["他", "有", "3", "本", "书"]]
    path = write(tmp_path / "a", "\n".join(map(separator.join, words)))
    sentences = read_corpus([path]).sentences
    assert [(list(own.words), own.tags) for own in sentences] == [(own, None) for own in words]
