"""Mending LAC's labels before the model `general` learns from them.

LAC joins function words to their neighbours, and now and then takes a run of text for a name. The
built-in model, which cuts finely and learnt from other people's labels, gives a second opinion.
"""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

Tagged = list[tuple[str, str]]

NAMES = "PER", "LOC", "ORG"
_COMMON = 20  # uses of a word, for it to count as one
_FAR = 10  # times as many uses
_NUMBER = "(?:第?[0-9０-９零〇一二两三四五六七八九十百千万亿几半]+(?:[.．][0-9]+)?[多余万亿]*)"
_MEASURES = """
    个 种 些 次 家 位 部 名 条 项 座 份 道 张 场 批 件 套 段 本 台 支 篇 句 首 只 层 遍 组 款 片
    所 块 步 类 门 辆 级 届 颗 把 群 堆 例 倍 卷 章 节 集 期 轮 粒 瓶 杯 碗 盒 包 根 枚 页 幅 栋
    间 艘 架 头 匹 株 棵 笔 顿 趟 声 封 股 年 天 周 岁 元 分 秒 米 克 斤 吨 度 人 小时 分钟 公里
    公斤 千米 厘米 毫米 毫升 毫克 千克 美元 平方米 平方公里 公顷 周岁 星级 盏 号 针
"""
_COUNTED = re.compile(
    f"({_NUMBER}|[这那哪每]{_NUMBER}?)({'|'.join(sorted(_MEASURES.split(), key=len)[::-1])})(.*)"
)
_DATE_PART = re.compile("[0-9０-９零〇○一二三四五六七八九十元]+(?:月份|年代|世纪|[年月日号时点分])")
_BEFORE = """
    不 很 就 也 都 还 才 更 最 太 较 并 已 将 只 又 再 没 我 你 他 她 它 您 是 有 在 给 为 对 当
    能 会 可 要 一定 可能 比较 没有
"""
_AFTER = "的 了 是 我 你 他 她 它 您 要 会"
_AUXILIARIES = frozenset("能会要是想有可在不没得像算太应")
_DEGREES = frozenset("很更最太较")
# These have the shape of two words, and are one.
_LOOK_ALIKES = """
    一些 这些 那些 哪些 这个 那个 哪个 这种 那种 每个 每天 每年 一点 一下 一道 一度 十分 万分
    一部分 一次性 半天 千克 千米 很多 很少 最高 最佳 最新 最低 不能 只能 就算 只不过 不仅仅
    不定期 更何况 再就业 再利用 不景气 不正当 可编程 可回收 就是 还是 只是 只有 只要 还有 没有
    不得 不要 不可 不在 可是 可能 可在 要是 最后 最近 最好 最初 最终 最为 更为 较为 更加 不得不
    不得了 不一定 不好意思 不动产 不锈钢 不可能 不安全 有时候 有意思 有意义 有机会 为什么 对不起
    对得起 当事人 不但 对应
    公共汽车 数据结构 解决方案 在一起 太阳 太空 太子 太平 太太 太后 太极 太监 太原 太湖 更新 更换 更改 更正
    更名 更衣 较量 较真 最爱 将要 想要 有的 没想到 可视化 可持续 可再生 可执行 不规则 不良
    不对称 不平衡 再生产 不确定性 可扩展性 有没有 是不是 会不会 能不能 要不要
"""
_WHOLE = frozenset(_LOOK_ALIKES.split())
_TIMES = re.compile(
    "[^0-9０-９][次天年周]"
)  # such as 一次 and 两天, which most standards keep whole
_LOOSE = re.compile(
    r"[，。！？；：、“”《》（）「」]|[@#/][一-鿿]|[一-鿿][@#/]"
)  # marks that no word should hold
_ENDED = re.compile("..+(们|(?<![小学课工])时)")
_TITLED = re.compile("(.)(副?(?:总统|市长|院长|局长|部长|主席|总理|主任|县长|处长))(.{0,2})")


class Corrector:
    """It knows how often LAC has each word, and with which tags."""

    def __init__(self, sentences: Iterable[Tagged]) -> None:
        self._tags: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for (word, tag), count in Counter(itertools.chain.from_iterable(sentences)).items():
            self._tags[word][tag] = count
        self._counts = Counter({word: tags.total() for word, tags in self._tags.items()})
        self._parted: dict[tuple[str, str], Tagged] = {}

    def corrected(self, sentence: Tagged, second: Tagged) -> Tagged | None:
        """LAC's sentence, given the built-in model's; or None if it is not to be trusted."""
        if self._is_doubtful(sentence, second):
            return None
        for pair in sentence:
            if pair not in self._parted:
                self._parted[pair] = self._parts(*pair)
        return [part for pair in sentence for part in self._parted[pair]]

    def _is_doubtful(self, sentence: Tagged, second: Tagged) -> bool:
        """A rare word of LAC's is no word, if it holds a mark or crosses one of the second's."""
        other = list(_spans(second))
        cuts = {end for _, end, *_ in other} | {0}
        own = {end for _, end, *_ in _spans(sentence)} | {0}
        for start, end, word, tag in _spans(sentence):
            if len(word) > 1 and (_LOOSE.search(word) or (tag == "w" and len(set(word)) > 1)):
                return True
            if self._counts[word] >= _COMMON and len(word) > 1:
                continue
            near = [span for span in other if span[0] < end and span[1] > start]
            first, last = near[0][0], near[-1][1]
            if not {start, end} <= cuts and (len(near) > 1 or not {first, last} <= own):
                return True
            if tag == "PER" and all(span[3] not in ("PROPN", "X") for span in near):
                return True
            if len(word) > 20 or (tag not in NAMES and len(word) > 9 and not word.isascii()):
                return True
        return False

    def _parts(self, word: str, tag: str) -> Tagged:
        if tag == "PER" and (titled := _TITLED.fullmatch(word)):
            return [
                pair for pair in zip(titled.groups(), ("PER", "n", "PER"), strict=True) if pair[0]
            ]
        if tag in NAMES and word.isascii() and self._tags[word][tag] < _COMMON:
            return [(word, "nz")]  # LAC guesses at Latin letters, and takes programs for people
        if tag in (*NAMES, "nw", "nz") or word in _WHOLE or len(word) < 2:
            return [(word, tag)]
        if _ENDED.fullmatch(word) and self._counts[word[:-1]] > self._counts[word]:
            return [*self._alone(word[:-1]), (word[-1], "n")]
        if tag == "TIME":
            dates = _DATE_PART.findall(word)
            return [(part, tag) for part in (dates if "".join(dates) == word else [word])]
        counts = tag in ("m", "r", "q") or (tag == "n" and word[0] in "这那")
        if counts and not _TIMES.fullmatch(word) and (counted := _COUNTED.fullmatch(word)):
            number, measure, rest = counted.groups()
            if number + measure not in _WHOLE and (not rest or self._counts[rest] >= _COMMON):
                pointer = number[0] if number[0] in "这那哪每" else ""
                parts = (pointer, "r"), (number.removeprefix(pointer), "m"), (measure, "q")
                return [part for part in parts if part[0]] + self._alone(rest)
        if tag in ("v", "a", "d", "ad", "r", "p", "c", "vd"):
            for left, right in self._cuts(word):
                return self._alone(left) + self._alone(right)
        for left, right in self._phrases(word, tag):
            return self._alone(left) + self._alone(right)
        return [(word, tag)]

    def _phrases(self, word: str, tag: str) -> Iterator[tuple[str, str]]:
        """Where a word falls into two that are each far commoner, as 有关部门 and 戴口罩 do."""
        places = [1] if tag == "v" and len(word) == 3 else range(2, len(word) - 1)
        for left, right in ((word[:at], word[at:]) for at in places):
            rarer = min(self._counts[left], self._counts[right])
            if not word.isascii() and rarer >= max(_COMMON, _FAR * self._counts[word]):
                yield left, right

    def _cuts(self, word: str) -> Iterator[tuple[str, str]]:
        """Where a word falls into a function word and another word."""
        for left in _BEFORE.split():
            if word.startswith(left) and self._counts[right := word[len(left) :]] >= _COMMON:
                phrase = len(right) > 1 and self._counts[right] > self._counts[word]
                graded = left in _DEGREES and self._usual(right) == "a"
                if (
                    phrase
                    or graded
                    or (right in _AUXILIARIES and self._usual(left) in ("d", "r", "c"))
                ):
                    yield left, right
        left, right = word[:-1], word[-1]
        if left.endswith("其"):
            left, right = word[:-2], word[-2:]
            if self._counts[left] and self._counts[right]:
                yield left, right
        elif right in _AFTER.split() and len(left) > 1 and self._counts[left] > self._counts[word]:
            yield left, right

    def _alone(self, word: str) -> Tagged:
        return self._parts(word, self._usual(word)) if word else []

    def _usual(self, word: str) -> str:
        return self._tags[word].most_common(1)[0][0]


def _spans(sentence: Sequence[tuple[str, str]]) -> Iterator[tuple[int, int, str, str]]:
    end = 0
    for word, tag in sentence:
        end += len(word)
        yield end - len(word), end, word, tag
