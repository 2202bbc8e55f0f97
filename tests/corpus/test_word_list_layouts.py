"""Word lists that would load and do nothing, if each line were taken for a word."""

import pytest

from cixing.corpus import CixingError
from cixing.corpus.word_lists import read_word_list

PLAIN = {"躺平族": None, "看落阳": None}
TAGGED = {"躺平族": "NOUN", "看落阳": "VERB"}


def read(text):
    return read_word_list("d", enumerate(text.split("\n"), 1), ("NOUN", "VERB"), 0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("躺平族/NOUN\n看落阳/VERB", TAGGED),
        ("躺平族/NOUN 看落阳/VERB", TAGGED),
        ("躺平族,名词\n看落阳,動詞", TAGGED),
        ('{"躺平族": "NOUN", "看落阳": "VERB"}', TAGGED),
        ("词语,词性,释义\n躺平族,NOUN,不再努力的人\n看落阳,VERB,看夕阳", TAGGED),
        ("躺平族,NOUN\n,\n看落阳,VERB\n,", TAGGED),
        ('"躺平族"\n"看落阳"', PLAIN),
        ("'躺平族',\n'看落阳',", PLAIN),
        ("躺平族 看落阳", PLAIN),
        ("躺平族、看落阳", PLAIN),
        ('[\n "躺平族",\n "看落阳"\n]', PLAIN),
        ("躺平族\t-3.5\n看落阳\t0", PLAIN),
        ("---\nname: a\n...\n# 注\n躺平族\ttang ping zu\t5\n看落阳\tkan luo yang", PLAIN),
    ],
)
def test_each_layout(text, expected):
    assert read(text) == expected


def test_entries_that_can_match_nothing_get_a_warning(caplog):
    read("躺平族=1\n看落阳=2")
    assert "will match nothing" in caplog.text


@pytest.mark.parametrize("text", ['["躺平族", "看落阳",]', '// 注\n["躺平族", "看落阳"]'])
def test_broken_json_is_refused(text):
    with pytest.raises(CixingError, match="not whole JSON"):
        read(text)
