"""Plain and hard-wrapped text."""

from reading import read, texts
from toy import write


def test_text_with_a_bad_line(tmp_path):
    documents, (bad,) = read(write(tmp_path / "a", "你好\n".encode() + b"\xff\n" + "再见".encode()))
    assert documents == [(0, None, "你好\n"), (9, None, "再见")]
    assert (bad.position, bad.content) == (7, b"\xff\n")


def test_wrapped_lines_are_joined(tmp_path):
    text = "\u3000\u3000图书\r\n馆很大。\n  第二段 deep\nlearning 很\n难。\n\n第三段"
    expected = ["图书馆很大。", "第二段 deep learning 很难。", "第三段"]
    assert texts(write(tmp_path / "a", text), format="wrapped") == expected


def test_spaces_that_pad_a_wrapped_line_cut_no_chinese_word(tmp_path):
    text = "<DOC>\n<TEXT>\n我们一  \n起去 New \nYork\n</TEXT>\n</DOC>\n"
    assert texts(write(tmp_path / "a", text)) == ["我们一起去 New York"]
