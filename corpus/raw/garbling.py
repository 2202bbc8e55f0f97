"""Knowing text that was once decoded wrongly, and then saved. It is valid Unicode, and nonsense.

A good share of any real Chinese, classical Chinese and poetry included, is a few common characters.
Text that lacks them is garbled if undoing a usual mistake brings them back, or if what it has instead
is largely characters that nobody uses.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_COMMON = re.compile(
    "[，。、：？！的一是不了在人有我他这這个個们們中来來上大为為和国國地到以说說时時要就出会會可也你对對生能而子那"
    "得于於着著下自之年过過发發后後作里裡用道行所然家事成方多经經么麼去法学學如都同现現当當没沒动動面起看定天分"
    "还還进進好小部其些主理心她本前开開但因只从從想实實日者意无無力与與长長把十民第公此已工使情明知全三又点點正"
    "外将將两兩高间間问問很最重物手新文见見被什二等产產或己曰矣山水风風月花今]"
)
_HAN = re.compile("[\u3400-\u9fff]")
_PRIVATE = re.compile("[\ue000-\uf8ff]")  # as which GB18030 reads much of Big5
_LOST = re.compile("\ufffd|锟斤拷")
# As what the bytes were read, and what they were.
_MISTAKES = {
    ("gb18030", "utf-8"): "UTF-8 that was once misread as GBK",
    ("cp950", "utf-8"): "UTF-8 that was once misread as Big5",
    ("latin-1", "utf-8"): "UTF-8 that was once misread as Latin-1",
    ("cp1252", "utf-8"): "UTF-8 that was once misread as Windows-1252",
    ("latin-1", "gb18030"): "GBK that was once misread as Latin-1",
    ("gb18030", "cp950"): "Big5 that was once misread as GBK",
    ("cp950", "gb18030"): "GBK that was once misread as Big5",
}
_DOCUMENTS, _CHARACTERS = 24, 60  # that are looked at, and of each
_USUAL = 0.15  # the least share of common characters in real Chinese
_FEWEST = 4  # of them that must come back
_ENOUGH = 100  # Chinese characters, to tell that they are rare


def garbling_of(texts: pa.Array) -> str | None:
    """What has happened to some documents, if most of them are garbled."""
    if len(texts) > _DOCUMENTS:
        texts = texts.take(np.linspace(0, len(texts) - 1, _DOCUMENTS, dtype=np.int64))
    size = _DOCUMENTS * _CHARACTERS // max(len(texts), 1)
    text = "\n".join(filter(None, pc.utf8_slice_codeunits(texts, 0, size).to_pylist()))
    common, foreign = len(_COMMON.findall(text)), _not_ascii(text)
    if common >= _USUAL * foreign:
        return None
    for (wrong, right), mistake in _MISTAKES.items():
        if right == "cp950" and not _PRIVATE.search(text):  # kana and Cyrillic would pass for it
            continue
        undone = text.encode(wrong, "ignore").decode(right, "ignore")
        # A character takes three bytes at most, and each may have become a character of its own.
        least = max(_FEWEST, 3 * common, _USUAL * _not_ascii(undone), _USUAL * foreign / 3)
        if len(_COMMON.findall(undone)) >= least:
            return mistake
    if 3 * len("".join(_LOST.findall(text))) > max(foreign, 3 * _FEWEST):
        return "text whose characters were lost when it was once misread"
    han = "".join(_HAN.findall(text))
    rare = sum(not (own.encode("gb2312", "ignore") or _is_usual_in_big5(own)) for own in han)
    if len(han) >= _ENOUGH and 30 * common < len(han) < 3 * rare:
        return "full of characters that no ordinary text has"
    return None


def _not_ascii(text: str) -> int:
    return len(text) - len(text.encode("ascii", "ignore"))


def _is_usual_in_big5(character: str) -> bool:
    return b"\xa4" <= character.encode("big5", "ignore") < b"\xc6\x80"
