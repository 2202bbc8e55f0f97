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
        ("Terms,,\nof April,,\nword,count,tag\n躺平族,5,NOUN\n看落阳,3,VERB", TAGGED),
        ('词性;词语;备注\nNOUN;躺平族;"a;b"\nVERB;看落阳', TAGGED),
        ("躺平族 tang3 ping2 zu2 NOUN\n看落阳 kàn luò yáng VERB", TAGGED),
        ("躺平族 12 0.5 NOUN 7\n看落阳 3 0.1 VERB 0", TAGGED),
        (",词语,次数\n0,躺平族,12\n1,看落阳,7", PLAIN),
        (",0\n0,躺平族\n1,看落阳", PLAIN),
        ("1. 躺平族\n2. 看落阳", PLAIN),
        ("躺平族  tang ping zu\n看落阳  kanluoyang", PLAIN),
        ("tang'ping'zu 躺平族\nkan'luo'yang 看落阳", PLAIN),
        ("躺平族→看落阳", PLAIN),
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


def test_emoticons_do_match(caplog):
    assert list(read("[捂脸]\n[加油]")) == ["[捂脸]", "[加油]"]
    assert not caplog.text


@pytest.mark.parametrize("text", ['["躺平族", "看落阳",]', '// 注\n["躺平族", "看落阳"]'])
def test_broken_json_is_refused(text):
    with pytest.raises(CixingError, match="not whole JSON"):
        read(text)
