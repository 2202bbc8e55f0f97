"""Text that was once decoded wrongly."""

import json

import pyarrow as pa
import pytest
from reading import read, texts
from toy import write

from cixing.corpus import CixingError
from cixing.corpus.raw.garbling import garbling_of

SIMPLIFIED = "今天天气很好，我们去公园散步。他说这里的人不多，可以多坐一会。"
TRADITIONAL = "今天天氣很好，我們去公園散步。他說這裡的人不多，可以多坐一會。"


def misread(text, right, wrong):
    return text.encode(right).decode(wrong, "replace")


@pytest.mark.parametrize(
    "text",
    [
        *(misread(SIMPLIFIED, "utf-8", wrong) for wrong in ("gbk", "big5", "latin-1", "cp1252")),
        *(misread(SIMPLIFIED, "gbk", wrong) for wrong in ("utf-8", "big5", "latin-1")),
        misread(TRADITIONAL, "big5", "gb18030"),
        misread(misread(SIMPLIFIED, "gbk", "utf-8"), "utf-8", "gbk"),
        misread("The quick brown fox jumps over the lazy dog. " * 9, "ascii", "utf-16-le"),
    ],
    ids=range(10),
)
def test_garbled(text):
    assert garbling_of(pa.array([text]))


@pytest.mark.parametrize(
    "text",
    [
        SIMPLIFIED,
        TRADITIONAL,
        "關關雎鳩 在河之洲 窈窕淑女 君子好逑 參差荇菜 左右流之 寤寐求之 輾轉反側",
        "帝高阳之苗裔兮朕皇考曰伯庸摄提贞于孟陬兮惟庚寅吾以降皇览揆余初度兮肇锡余以嘉名",
        "阿莫西林 头孢呋辛酯 氯雷他定 硝苯地平 瑞舒伐他汀 奥美拉唑",
        "今日はとても良い天気ですね。公園を散歩しましょう。",
        "오늘 날씨가 좋아서 공원을 산책했습니다",
        "Größe, déjà vu, São Paulo, Привет",
        "😀😀😀😀😀😀",
        "",
    ],
    ids=range(10),
)
def test_not_garbled(text):
    assert garbling_of(pa.array([text] * 30)) is None


def test_it_is_refused_in_any_format_unless_it_is_called_text(tmp_path):
    text = misread(SIMPLIFIED, "utf-8", "gbk")
    for name, content in ("a.jsonl", json.dumps({"text": text})), ("a.txt", text):
        with pytest.raises(CixingError, match=f"{name} is garbled.*misread as GBK"):
            read(write(tmp_path / name, content))
    assert texts(tmp_path / "a.txt", format="text") == [text]
