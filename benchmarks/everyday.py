"""Lessons for the built-in model about everyday Chinese, of which its corpus, Wikipedia, has none.

Without them it takes laughter and pet names for verbs and proper nouns, splits the days of the week,
and joins the suffix 儿 to the next word. The frames and their labels were written by a language model.
"""

import itertools
from collections.abc import Iterator

_CLAUSES = (
    "我/PRON 喜欢/VERB",
    "房间/NOUN 不错/ADJ",
    "他们/PRON 走/VERB 了/PART",
    "这/DET 本/NOUN 书/NOUN 值得/VERB 看/VERB",
    "价格/NOUN 便宜/ADJ",
    "没有/VERB 办法/NOUN",
)
# Some words, their tag, and the frames that they go into. GSD has no INTJ: it gives 啊 and 哦 PART.
_KINDS = (
    (
        "哈 哈哈 哈哈哈 哈哈哈哈 呵 呵呵 呵呵呵 嘿 嘿嘿 嘻嘻 唉 哎 哎呀 哎哟 嗯 嗯嗯 哇 哼 噢 咦",
        "PART",
        (
            "{word} ，/PUNCT {clause} 。/PUNCT",
            "{clause} ，/PUNCT {word} ！/PUNCT",
            "{clause} {word}",
        ),
    ),
    (
        "周一 周二 周三 周四 周五 周六 周日",
        "NOUN",
        ("{word} {clause} 。/PUNCT", "总统/NOUN {word} 表示/VERB ，/PUNCT {clause} 。/PUNCT"),
    ),
    (
        "宝宝 宝贝 娃娃 姥姥 奶奶 爷爷 叔叔 舅舅 姑姑",
        "NOUN",
        ("{word} 说/VERB {clause} 。/PUNCT", "{clause} ，/PUNCT {word} 喜欢/VERB 。/PUNCT"),
    ),
    (
        "有点儿 有点",
        "ADV",
        tuple(f"{{clause}} ，/PUNCT {{word}} {quality}/ADJ 。/PUNCT" for quality in "贵远重小慢旧"),
    ),
)


def sentences() -> Iterator[str]:
    """Each word in each of its frames, as word/TAG."""
    for words, tag, frames in _KINDS:
        for word, frame, clause in itertools.product(words.split(), frames, _CLAUSES):
            yield frame.format(word=f"{word}/{tag}", clause=clause)
