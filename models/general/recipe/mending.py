"""Holding LAC's labels to the standard that `docs/standard.md` describes.

The audit settles the commonest words. For the others there are rules, which ask the open lists and
LAC's own counts whether something is a word.
"""

import itertools
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from cixing.models.general.recipe import quantities
from cixing.models.general.recipe.audit import NAMES, Audit
from cixing.models.general.recipe.teacher import Tagged

COMMON = 20  # uses of a word, for it to count as one
_FAR = 4  # times as many uses
_LONGEST_RUN = 5  # of LAC's words that may be joined

_BEFORE = """
    不 没 未 别 很 太 挺 最 更 较 真 蛮 非常 比较 特别 十分 有点 就 也 都 还 才 并 已 将 只 又 再 却
    我 你 他 她 它 您 我们 你们 他们 这 那 该 其 是 有 在 给 为 对 当 把 被 和 与 的 从 向 让 而 但
    能 会 可 要 想 一定 可能 没有 所
"""
_AFTER = "的 了 着 过 得 地 是 我 你 他 她 它 您 其 要 会 吗 吧 呢 啊 们 时 后 中 上 里 很 不 说 在"
_FUNCTION_WORDS = frozenset(f"{_BEFORE} {_AFTER} 好 多 大 小 来 去 到".split()) - set("中上里后")
_CONTENT = "n", "v", "vn", "a"
_NEVER_INSIDE = frozenset("的了很挺我你他她它您吗吧呢")  # but for words of the dictionary
_OFFICE = "副?(?:总统|市长|院长|局长|部长|主席|总理|主任|县长|处长)"
_TITLE = f"{_OFFICE}|先生|女士|小姐|老师|教授|医生|将军|阿姨|师傅"
_TITLED = re.compile(f"(.{{1,4}}?)({_TITLE})(.{{0,2}})")
_DIVISION = tuple("省市区县州镇")
_ADDRESS = re.compile("..+(?:[省市区县镇乡村路街巷]|街道|大道)")
# What follows a name without being part of it.
_AFTER_NAME = """
    政府 当局 警方 军方 官方 军队 媒体 企业 国会 议会 总统 总理 法院 人 人民 地区 大陆 本土 境内
    南部 北部 东部 西部 中部 各地 代表团 大使馆 特色 市场 经济 社会 文化 公民 方面
"""
_AFTER_NAMES = frozenset(_AFTER_NAME.split())
_REPEATED = frozenset("…—.。~～")
_DOTS = frozenset("·•‧・")
# Words that are a name or an ordinary noun. These in the same sentence show the name.
_CUES = {
    "苹果": "公司|手机|电脑|谷歌|微软|三星|华为|系统|发布|用户|应用|设备|产品|乔布斯|软件|[A-Za-z]",
    "小米": "公司|手机|雷军|华为|三星|发布|用户|产品|[A-Za-z]",
    "联想": "公司|集团|电脑|笔记本|手机|戴尔|惠普",
}


class Mender:
    """It knows how often LAC has each word, and with which tags."""

    def __init__(self, sentences: Iterable[Tagged], lists: dict[str, str], audit: Audit) -> None:
        self._lists = lists
        self._audit = audit
        self._tags: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for (word, tag), count in Counter(itertools.chain.from_iterable(sentences)).items():
            self._tags[word][tag] = count
        self.counts = Counter({word: tags.total() for word, tags in self._tags.items()})
        self._parted: dict[tuple[str, str], Tagged] = {}
        self._whole = dict(self._wholes())
        self._openings = {word[:size] for word in self._whole for size in range(1, len(word))}

    def mended(self, sentence: Tagged) -> Tagged:
        """The same text, in the standard."""
        parts = [part for pair in self._joined(sentence) for part in self._parts(*pair)]
        return _by_cues(_with_marks_joined(self._joined(self._recut(parts))))

    def is_known(self, word: str) -> bool:
        """Whether a list or the audit has it, or LAC often does."""
        return word in self._lists or word in self._audit.tags or self.counts[word] >= COMMON

    def usual(self, word: str) -> str:
        """The tag that a word has where nothing else is known."""
        if word in self._audit.tags:
            return self._audit.tags[word][0]
        kind = self._lists.get(word)
        if kind in NAMES and len(word) > 2:
            return kind
        tags = Counter({t: n for t, n in self._tags[word].items() if t not in NAMES or not kind})
        if tags and kind not in NAMES:
            return tags.most_common(1)[0][0]
        return "v" if kind == "idiom" else kind if kind in (*NAMES, "nz", "v", "a") else "n"

    # Joining

    def _wholes(self) -> Iterator[tuple[str, str]]:
        """The words that are one wherever LAC has their pieces in a row, with their tags."""
        for word, kind in self._lists.items():
            is_name = kind in (*NAMES, "nz") and len(word) > 2
            is_idiom = kind == "idiom" and len(word) == 4
            if (is_name or is_idiom) and len(self._parts(word, self.usual(word))) == 1:
                yield word, self.usual(word)
        for word, (tag, *_) in self._audit.tags.items():
            if len(word) > 2 or (len(word) == 2 and tag in NAMES):
                yield word, tag

    def _joined(self, sentence: Tagged) -> Tagged:
        joined = []
        at = 0
        while at < len(sentence):
            pair, size = sentence[at], 1
            text = pair[0]
            for more, (word, _) in enumerate(sentence[at + 1 : at + _LONGEST_RUN], 2):
                if text not in self._openings:
                    break
                text += word
                if text in self._whole and _may_join(text, sentence[at : at + more]):
                    pair, size = (text, self._whole[text]), more
            joined.append(pair)
            at += size
        return joined

    def _recut(self, sentence: Tagged) -> Tagged:
        """With the verdicts on two words in a row."""
        recut: Tagged = []
        for word, tag in sentence:
            verdict = self._audit.recuts.get((recut[-1][0], word)) if recut else None
            if recut and not verdict:
                verdict = self._as_one(recut[-1], (word, tag))
            if verdict:
                recut[-1:] = verdict
            else:
                recut.append((word, tag))
        return recut

    def _as_one(self, first: tuple[str, str], second: tuple[str, str]) -> Tagged | None:
        """A word of the lists that LAC has in two, as 头 疼 or 皮肤 病, if neither is a function word."""
        (left, left_tag), (right, right_tag) = first, second
        word = left + right
        if len(right) > 1 or (word,) in self._audit.recuts:
            return None
        if left_tag == "m" and quantities.is_times(word):
            return [(word, "m")]
        is_noun = right_tag == "n" and left_tag in ("n", "nz", "vn")
        is_short = len(left) == 1 and left_tag in _CONTENT and right_tag in (*_CONTENT, "f")
        if not (is_noun or is_short) or not _FUNCTION_WORDS.isdisjoint((left, right)):
            return None
        is_listed = self._lists.get(word) in ("n", "v", "a", "word", "term", "everyday")
        return self._alone(word) if is_listed and len(self._alone(word)) == 1 else None

    # Parting

    def _parts(self, word: str, tag: str) -> Tagged:
        if (word, tag) not in self._parted:
            self._parted[word, tag] = self._parts_anew(word, tag)
        return self._parted[word, tag]

    def _alone(self, *words: str) -> Tagged:
        return [part for word in words if word for part in self._parts(word, self.usual(word))]

    def _parts_anew(self, word: str, tag: str) -> Tagged:
        if (word,) in self._audit.recuts:
            return self._audit.recuts[word,]
        if word in self._audit.tags:
            return [(word, self._audit.tag_of(word, tag))]
        if all(unicodedata.category(character)[0] in "PS" for character in word):
            return [(word, "w")] if len(set(word)) == 1 else [(mark, "w") for mark in word]
        if word.isascii():  # LAC guesses at Latin letters, and takes programs for people
            return [(word, "nz" if tag in NAMES or word[0].isalpha() else tag)]
        if len(word) == 1:
            return [(word, tag)]
        if parts := self._quantity(word, tag) or self._name_and_more(word, tag):
            return parts
        kind = self._lists.get(word)
        if kind in NAMES and (tag in NAMES or len(word) > 2):
            return [(word, tag if tag in NAMES and len(word) == 2 else kind)]
        if kind in ("n", "v", "a", "idiom") and tag in NAMES:
            return [(word, self.usual(word))]
        if word.endswith("们") and len(word) > 2:
            return self._alone(word[:-1], "们")
        if (
            tag in (*NAMES, "nw", "nz")
            or kind not in (None, "everyday")
            or (tag, len(word)) == ("s", 2)
        ):
            return [(word, tag)]
        for left, right in itertools.chain(
            self._function_words(word, tag), self._phrases(word, tag)
        ):
            return self._alone(left, right)
        return [(word, tag)]

    def _quantity(self, word: str, tag: str) -> Tagged | None:
        if tag == "TIME" and (dates := quantities.date_parts(word)):
            return dates
        counts = tag in ("m", "r", "q", "TIME") or (tag == "n" and word[0] in "这那")
        counted = quantities.counted_parts(word) if counts else None
        if not counted or self._lists.get(word) == "idiom":
            return None
        parts, rest = counted
        return parts + self._alone(rest) if not rest or self.counts[rest] >= COMMON else None

    def _name_and_more(self, word: str, tag: str) -> Tagged | None:
        """A name is parted from a title, from an ordinary noun, and from the next part of an address."""
        if tag == "PER" and (titled := _TITLED.fullmatch(word)):
            pairs = zip(titled.groups(), ("PER", "n", "PER"), strict=True)
            return [pair for pair in pairs if pair[0]]
        kind = self._lists.get(word)
        for at in range(len(word) - 1, 1, -1):
            name, rest = word[:at], word[at:]
            if not self.is_known(name) or (own := self.usual(name)) not in NAMES:
                continue
            is_body = own == "LOC" and self._audit.tags.get(rest) == ["ORG"] and not kind
            if rest in _AFTER_NAMES or is_body:
                return self._alone(name, rest)
            if kind or len(rest) < 2:
                continue
            is_place = self._lists.get(rest) == "LOC" or self._audit.tags.get(rest) == ["LOC"]
            is_address = is_place or (name.endswith(_DIVISION) and _ADDRESS.fullmatch(rest))
            if own == tag == "LOC" and is_address:
                return self._alone(name) + self._parts(rest, "LOC")
            if tag not in (*NAMES, "nw") and self.counts[rest] >= COMMON:
                return self._alone(name, rest)
        return None

    def _function_words(self, word: str, tag: str) -> Iterator[tuple[str, str]]:
        """Where something that no dictionary has falls into a function word and another word."""
        cuts = [len(left) for left in _BEFORE.split() if word.startswith(left)]
        cuts += [-len(right) for right in _AFTER.split() if word.endswith(right)]
        for left, right in ((word[:at], word[at:]) for at in cuts):
            if not (left and right):
                continue
            rarer = min(self.counts[left], self.counts[right])
            is_plain = not _NEVER_INSIDE.isdisjoint((left, right))
            is_plain |= len(word) > 2 and tag not in ("n", "s", "f")
            if rarer > max(self.counts[word], COMMON * (not is_plain)) or (
                is_plain and self.is_known(left) and self.is_known(right)
            ):
                yield left, right

    def _phrases(self, word: str, tag: str) -> Iterator[tuple[str, str]]:
        """Where it falls into two that are each far commoner, as 有关部门 and 戴口罩 do."""
        places = [1] if tag == "v" and len(word) == 3 else range(2, len(word) - 1)
        for left, right in ((word[:at], word[at:]) for at in places):
            rarer = min(self.counts[left], self.counts[right])
            if rarer >= max(COMMON, _FAR * self.counts[word]):
                yield left, right


def _may_join(text: str, pieces: Tagged) -> bool:
    """Two characters may be neighbours by chance, as 以 and 色 are. One must be taken for a name."""
    return len(text) > 2 or any(tag in (*NAMES, "nz") for _, tag in pieces)


def _with_marks_joined(sentence: Tagged) -> Tagged:
    """…… is one word, and so is a name with a dot in it."""
    joined: Tagged = []
    for word, tag in sentence:
        before = joined[-1][0] if joined else ""
        is_dotted = len(joined) > 1 and before in _DOTS and joined[-2][1] == "PER"
        if before[-1:] in _REPEATED and set(before + word) == {before[-1]}:
            joined[-1] = before + word, "w"
        elif is_dotted and tag in ("PER", "LOC", "nz"):
            joined[-2:] = [(joined[-2][0] + before + word, "PER")]
        else:
            joined.append((word, tag))
    return joined


def _by_cues(sentence: Tagged) -> Tagged:
    text = "".join(word for word, _ in sentence)

    def tag_of(word: str, tag: str) -> str:
        if word not in _CUES:
            return tag
        return "ORG" if re.search(_CUES[word], text) else tag if tag in ("v", "vn") else "n"

    return [(word, tag_of(word, tag)) for word, tag in sentence]
