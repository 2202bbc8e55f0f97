import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import each_line, sources_of
from toy import write

from cixing.corpus import CixingError
from cixing.corpus.encodings.transcoding import decode_line
from cixing.corpus.streams import lines

SIMPLIFIED = ["今天的天气很好，我们去公园。", "第2行：他说“这个问题很难”。"]
TRADITIONAL = ["今天的天氣很好，我們去公園。", "第2行：他說這個問題很難。"]


def read(path, encoding=None):
    (texts,) = [[line for _, line in lines.read_lines(s, encoding)] for s in sources_of(path)]
    return texts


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
        ("gbk", ["妈妈 māma", "爸爸 bàba"]),
        ("gbk", ["绿 lǜ"]),
        ("gbk", ["日语的“谢谢”是ありがとう。"]),
        ("gbk", ["俄语 спасибо 是谢谢", "α粒子和β射线"]),
        ("gbk", ["┌──┬──┐", "│姓名│年龄│", "└──┴──┘"]),
        ("cp950", ["┌──┬──┐", "│姓名│年齡│", "ㄅㄆㄇㄈ是注音"]),
        ("gb18030", ["# text = 他們說", "1\t他們\t他\tPRON\tPRP\t_\t2\tnsubj\t_\tTranslit=tāmen"]),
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


def test_an_ambiguous_file_names_both_readings(tmp_path):
    path = write(tmp_path / "a", "茶", "gbk")
    with pytest.raises(CixingError, match=r"could be .*茶.*--encoding"):
        read(path)
    assert read(path, "gbk") == ["茶"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("同樣，施力的大小不同，引起的加速度不同", "cp949"),
        ("오늘은 날씨가 좋아서 공원에 갑니다", "cp949"),
        ("今日は天気がいいので公園へ行きます", "cp932"),
        ("Un élève très sérieux a répété", "cp1252"),
    ],
)
def test_another_languages_code_page_is_not_taken_for_ours(tmp_path, text, encoding):
    with pytest.raises(CixingError, match=rf"{encoding}|is not text"):
        read(write(tmp_path / "a", text, encoding))


def test_binary_is_refused(tmp_path):
    with pytest.raises(CixingError, match="is not text"):
        read(write(tmp_path / "a", bytes(range(256)) * 20))


def test_utf8_inside_gbk_is_not_mojibake(tmp_path):
    mixed = "\n".join(SIMPLIFIED * 3).encode("gbk") + "\n我们去公园吧\n".encode()
    with pytest.raises(CixingError, match="line 7: this line is UTF-8"):
        read(write(tmp_path / "a", mixed))


@given(
    st.lists(
        st.sampled_from([*"中a€𠮷喺\n", b"\x81", b"\xd8\xd8", "我们去".encode()]), max_size=12
    ),
    st.sampled_from(["gb18030", "cp950", "big5hkscs", "utf-16-le", "utf-16-be", "utf-8"]),
)
def test_the_kernels_decode_as_python_does(pieces, encoding):
    data = b"".join(p if isinstance(p, bytes) else p.encode(encoding, "ignore") for p in pieces)
    found = list(each_line(data, encoding))
    for (at, text), (end, _) in zip(found, [*found, (len(data), "")][1:], strict=True):
        try:
            expected = decode_line(data[at:end], encoding)
        except ValueError as error:
            expected = str(error)
        assert text == expected
