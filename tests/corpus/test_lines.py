import bz2
import gzip
import lzma

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from toy import write

from cixing.corpus import CixingError, encodings, lines

SIMPLIFIED = ["今天的天气很好，我们去公园。", "第2行：他说“这个问题很难”。"]
TRADITIONAL = ["今天的天氣很好，我們去公園。", "第2行：他說這個問題很難。"]


def read(path, encoding=None):
    return [line for _, line in lines.read_lines(path, encoding)]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        *(
            (name, SIMPLIFIED)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
        ),
        ("utf-32", SIMPLIFIED),
        ("gbk", SIMPLIFIED),
        ("gbk", TRADITIONAL),
        ("gb18030", [*SIMPLIFIED, "𠮷田"]),
        ("cp950", [*TRADITIONAL, "€5"]),
        ("big5hkscs", [*TRADITIONAL, "佢哋喺度"]),
    ],
)
def test_every_spelling_reads_alike(tmp_path, encoding, text, end):
    assert read(write(tmp_path / "a", end.join(text), encoding)) == text


@pytest.mark.parametrize(("encoding", "text"), [("gbk", SIMPLIFIED), ("cp950", TRADITIONAL)])
def test_a_long_ascii_opening(tmp_path, encoding, text):
    text = ["plain ASCII"] * 40_000 + text
    assert read(write(tmp_path / "a", "\n".join(text), encoding)) == text


@pytest.mark.parametrize("text", ["café", "naïve ×2", "Привет, мир, привет", "😋", "a\0b 中文"])
def test_utf8_that_is_not_plain_chinese(tmp_path, text):
    assert read(write(tmp_path / "a", text)) == [text]


@pytest.mark.parametrize("text", ["一", "北京"])
def test_an_ambiguous_file_names_both_readings(tmp_path, text):
    path = write(tmp_path / "a", text[:1], "gbk")
    with pytest.raises(CixingError, match=f"could be .*{text[0]}.*--encoding"):
        read(path)
    assert read(path, "gbk") == [text[0]]


def test_a_korean_code_page_is_not_taken_for_gbk(tmp_path):
    with pytest.raises(CixingError, match=r"cp949|is not text"):
        read(write(tmp_path / "a", "同樣，施力的大小不同，引起的加速度不同", "cp949"))


def test_binary_is_refused(tmp_path):
    with pytest.raises(CixingError, match="is not text"):
        encodings.detect(write(tmp_path / "a", bytes(range(256)) * 20))


def test_utf8_inside_gbk_is_not_mojibake(tmp_path):
    mixed = "\n".join(SIMPLIFIED * 3).encode("gbk") + "\n我们去公园吧\n".encode()
    with pytest.raises(CixingError, match="line 7: this line is UTF-8"):
        read(write(tmp_path / "a", mixed))


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda b: pa.compress(b, "zstd", True)]
)
def test_archives(tmp_path, pack):
    text = [f"{SIMPLIFIED[0]}{n * n}" for n in range(3000)]
    packed = pack("\n".join(text).encode() + b"\n")
    assert read(write(tmp_path / "twice", packed * 2)) == text * 2
    with pytest.raises(CixingError, match="truncated"):
        read(write(tmp_path / "cut", packed[:-9]))


@given(
    st.text("a中\n\r\u0a0d", max_size=40),
    st.sampled_from(["utf-8", "utf-16-le", "utf-16-be"]),
    st.integers(1, 6),
)
def test_ranges_share_out_the_lines(tmp_path_factory, text, encoding, units):
    path = write(tmp_path_factory.mktemp("r") / "a", text, encoding)
    size, step = len(text.encode(encoding)), 4 * units
    pieces = [
        x for at in range(0, size, step) for x in lines.each_line(path, encoding, at, at + step)
    ]
    assert pieces == list(lines.each_line(path, encoding))
    assert [line for _, line, _ in pieces] == text.splitlines(keepends=True)
    assert all(
        text.encode(encoding)[at:].startswith(line.encode(encoding)) for at, line, _ in pieces
    )


def test_an_overlong_line_is_set_aside(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK", 64)
    monkeypatch.setattr(lines, "LONGEST", 200)
    found = list(lines.each_line(write(tmp_path / "a", f"好\n{'x' * 5000}\n行\n"), "utf-8"))
    assert [(at, bad.reason if bad else line) for at, line, bad in found] == [
        (0, "好\n"),
        (4, lines.TOO_LONG),
        (5005, "行\n"),
    ]
