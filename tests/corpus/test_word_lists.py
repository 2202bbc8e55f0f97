import pytest

from cixing.corpus import CixingError
from cixing.corpus.word_lists import PARTED, read_word_list


def entries(text, limit=0.01):
    return read_word_list("d", enumerate(text.splitlines(), 1), ("n", "v", "7"), limit, "\u0301")


@pytest.mark.parametrize(
    "text",
    [
        "# jieba\n云计算 5\n研究 9\n图书馆 3 n\n才能 4\n才能 0 v",
        "云计算 nz 5\n研究 v 80 n 41\n图书馆\tn\t12\n才能 v 0",
        'word,freq,tag\n云计算,5,\n"研究",9\n图书馆,3,n',
        "云计算 \t 1777\n研究\t5\n图书馆\tn",
    ],
)
def test_other_tools_lists(text):
    found = entries(text)
    assert found.pop("才能", PARTED) == PARTED
    assert found == {"云计算": "nz" if "nz" in text else None, "研究": None, "图书馆": "n"}


def test_tags_that_the_model_lacks_are_kept():
    found = entries("的 9 uj\nA股 3 eng\n花间堂 HOTEL\n书 7")
    assert found == {"的": "uj", "A股": "eng", "花间堂": "HOTEL", "书": "7"}


@pytest.mark.parametrize(
    ("line", "word", "tag"),
    [
        ("Visual Studio", "Visual Studio", None),
        ("New  York 3 n", "New York", "n"),
        ("machine learning nz", "machine learning", "nz"),
        ("iPhone 15 Pro", "iPhone 15 Pro", None),
        ("iPhone 15\tn", "iPhone 15", "n"),
        ("华为 Mate", "华为 Mate", None),
        ("Python nz", "Python", "nz"),
        ("鱼 丸\t3", "鱼 丸", None),
    ],
)
def test_a_word_may_hold_spaces(line, word, tag):
    assert entries(f"好 v\n{line}\n书 n") == {"好": "v", word: tag, "书": "n"}


@pytest.mark.parametrize("line", ["饺子\t1254s", "鱼丸 n 3 v", "\u0301x", "长" * 101])
def test_a_few_bad_lines_are_skipped_and_shown(caplog, line):
    assert entries(f"好 v\n\n{line}\n") == {"好": "v"}
    assert f"1 of 2 lines were skipped.\n  line 3: {line!r}"[:40] in caplog.text
    with pytest.raises(CixingError, match=r"line 2: .* 2 of 3 lines are bad"):
        entries(f"好 v\n{line}\n{line}")
    with pytest.raises(CixingError, match="line 2"):
        entries(f"好 v\n{line}", limit=0)


def test_a_list_that_excel_saved():
    lines = enumerate(["sep=,", "云计算,５,n", "研究,80,v"], 1)
    assert read_word_list("list", lines, ("n", "v"), 0) == {"云计算": "n", "研究": "v"}


def test_a_line_of_nuls_among_commas():
    assert entries("云计算,5,n\n研究,80,v\n\0\0")["研究"] == "v"
