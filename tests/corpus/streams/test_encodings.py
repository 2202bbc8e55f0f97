import pytest
from reading import sources_of
from toy import write

from cixing.corpus import CixingError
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
        ("cp950", [*TRADITIONAL, "€5", "馬克‧吐溫﹑三～五"]),
        ("big5hkscs", [*TRADITIONAL, "佢哋喺度"]),
        ("gbk", [*SIMPLIFIED, "妈妈 māma", "绿 lǜ"]),
        ("gbk", ["同样的问题也出现在别处"]),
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


def test_a_short_file_without_a_final_line_end(tmp_path):
    for text in ("我们今天去公园散步", "这个问题很难回答", "北京是中国的首都"):
        assert read(write(tmp_path / "a", text, "gbk")) == [text]


@pytest.mark.parametrize(("encoding", "text"), [("gbk", "花间堂 ORG"), ("cp950", "捷運新店站")])
def test_a_file_too_short_to_tell_needs_a_name(tmp_path, encoding, text):
    path = write(tmp_path / "a", text, encoding)
    with pytest.raises(CixingError, match=r"a is not UTF-8.*too few characters.*--encoding"):
        read(path)
    assert read(path, encoding) == [text]
    assert [line for _, line in lines.read_side_file(str(path), encoding)] == [text]


@pytest.mark.parametrize(
    "content",
    [
        "오늘은 날씨가 좋아서 공원에 갑니다".encode("cp949"),
        "今日は天気がいいので公園へ行きます".encode("cp932"),
        "Un élève très sérieux a répété".encode("cp1252"),
        bytes(range(256)) * 20,
    ],
    ids=["Korean", "Japanese", "French", "binary"],
)
def test_what_is_no_chinese_text_is_not_taken_for_it(tmp_path, content):
    with pytest.raises(CixingError, match=r"not valid utf-8.*--encoding"):
        read(write(tmp_path / "a", content))


def test_one_bad_byte_leaves_a_file_utf8(tmp_path):
    content = "\n".join(SIMPLIFIED * 9).encode() + b"\n\xff"
    with pytest.raises(CixingError, match="line 19: byte 0 of the line is not valid utf-8"):
        read(write(tmp_path / "a", content))


def test_utf8_inside_gbk_is_not_mojibake(tmp_path):
    mixed = "\n".join(SIMPLIFIED * 3).encode("gbk") + "\n我们去公园吧\n".encode()
    with pytest.raises(CixingError, match="line 7: this line is UTF-8"):
        read(write(tmp_path / "a", mixed))
