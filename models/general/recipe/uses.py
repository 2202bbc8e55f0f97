"""Uses of what the labelled text has too seldom: listed words, and some shapes of names and numbers.

Each stands in the place of a word with its tag, between that word's own neighbours. The pieces of the
shapes, and the phrases with 苹果, were written and labelled by a language model.
"""

import itertools
import random
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from cixing.models.general.recipe.audit import NAMES, Audit
from cixing.models.general.recipe.mending import COMMON, Mender
from cixing.models.general.recipe.teacher import Tagged

_AUDITED = 16  # uses that each audited or added word has at least
_SHAPES = 1500  # uses of each shape
_PEOPLE = 15_000
_APPLES = {"n": 300, "ORG": 60}  # uses of 苹果 in the places of other words
_REACH = 3  # neighbours on each side

_SURNAMES = (
    "王李张刘陈杨黄赵吴周徐孙马朱胡郭何林罗高郑梁谢宋唐许韩冯邓曹彭曾肖田董潘袁蔡蒋余杜叶程魏"
)
_BRAND_CHARACTERS = (
    "华中天金海新宏恒泰安瑞达通光明星远盛隆兴德信嘉博科创联众鑫源辰宇航龙凯润丰蓝汇亚腾康"
)
_TRADES = """
    科技 网络科技 信息技术 电子 生物科技 医药 贸易 实业 投资 投资管理 资产管理 文化传媒 建设 置业
    能源 新材料 机械 食品 物流 咨询 电子商务 环保 汽车 软件
"""
_FORMS = "有限公司", "有限公司", "股份有限公司", "有限责任公司", "集团有限公司"
_SHORT_FORMS = (
    "科技 股份 集团 药业 证券 电子 控股 银行 地产 能源 电气 传媒 基金 期货 资本 实业 汽车 生物"
)
_CITIES = "上海 北京 深圳 广州 杭州 天津 苏州 成都 武汉 南京 重庆 厦门 青岛 中国 香港 集团"
_UNITS = "mg/L mmol/L km/h mg/kg g/L m/s ml/min °C °F ℃ kg km cm mm ml"
_CAPITALS = str.maketrans("一二两三四五六七八九十百千", "壹贰贰叁肆伍陆柒捌玖拾佰仟")
_BEFORE_FRUIT = (
    "|这/r|买/v 的/u|收到/v|这个/r|的/u|个/q|吃/v|箱/q|了/u|，/w|买/v|家/n 的/u|。/w|京东/ORG"
)
_AFTER_FRUIT = """很/d 好/a|不错/a|很/d 甜/a|很/d 小/a|太/d 小/a|都/d|有/v|是/v|不/d 好吃/a|，/w|。/w|！/w
    |收到/v|还/d|也/d|个头/n|又/d|挺/d|非常/d|坏/a 了/xc|了/xc|真的/d|味道/n|就/d|没有/v
    |口感/n|质量/n|包装/n|大小/n|新鲜/a|好吃/a|吃/v|比较/d|有点/d|一般/a|看起来/v
    |的/u|，/w 很/d|啊/xc|不/d"""
_BEFORE_COMPANY = "|，/w|、/w|和/c|与/p|向/p|对/p|美国/LOC|包括/v|巨头/n"
_AFTER_COMPANY = """发布/v|宣布/v|推出/v|表示/v|股价/n|手机/n|电脑/n|产品/n|供应商/n|用户/n|、/w
    |和/c 谷歌/ORG|和/c 三星/ORG|等/u|将/d|称/v|CEO/nz|应用/n|系统/n|正在/d|曾/d|旗下/n"""


class Uses:
    """It knows places in the labelled text where a word with each tag can stand."""

    def __init__(self, labelled: Sequence[Tagged]) -> None:
        self._chance = random.Random(0)
        self._pairs = Counter(itertools.chain.from_iterable(labelled))
        self._counts = Counter[str]()
        for (word, _), count in self._pairs.items():
            self._counts[word] += count
        self._places: defaultdict[str, list[tuple[Tagged, Tagged]]] = defaultdict(list)
        self._neighbours = set[str]()  # two words in a row, written as one
        for sentence in labelled:
            self._neighbours.update(a + b for (a, _), (b, _) in itertools.pairwise(sentence))
            self._note_places(sentence)

    def _note_places(self, sentence: Tagged) -> None:
        """Those between common words. A rare one would seem common once it was copied."""
        for at, (word, tag) in enumerate(sentence):
            if len(word) > 1 and (tag in NAMES or self._chance.random() < 0.05):
                before = sentence[max(at - _REACH, 0) : at]
                after = sentence[at + 1 : at + 1 + _REACH]
                if all(self._counts[other] >= COMMON for other, _ in before + after):
                    self._places[tag].append((before, after))

    def _placed(self, tag: str, words: Tagged) -> Tagged:
        before, after = self._chance.choice(self._places[tag])
        return before + words + after

    def of_audit(self, audit: Audit) -> Iterator[Tagged]:
        """Enough that the model is certain of each word's tag."""
        for word, (tag, *_) in audit.tags.items():
            for _ in range(_AUDITED - self._pairs[word, tag]):
                yield self._placed(tag, [(word, tag)])

    def of_lists(self, lists: dict[str, str], mender: Mender) -> Iterator[Tagged]:
        """One of each name and idiom that the text has neither as a word nor as two in a row."""
        for word, kind in lists.items():
            is_met = self._counts[word] or word in self._neighbours
            is_village = word.endswith(("乡", "镇", "村", "街道")) and self._chance.random() < 0.9
            if kind in (*NAMES, "nz", "idiom") and not (is_met or is_village):
                tag = mender.usual(word)
                yield self._placed(tag, mender.mended([(word, tag)]))

    def of_shapes(self, lists: dict[str, str]) -> Iterator[Tagged]:
        """Masked and dotted names, companies, addresses, amounts, units and spaced dates."""
        pick = self._chance.choice
        foreign = sorted(w for w, kind in lists.items() if kind == "PER" and w[0] not in _SURNAMES)
        foreign = [word for word in foreign if re.search("[尔斯拉克德特里利卡阿布提丽]", word)]
        places = sorted(word for word, kind in lists.items() if kind == "LOC")
        levels = [[word for word in places if word.endswith(end)] for end in "省市区路"]
        amounts = [
            word for word, tag in self._pairs if re.fullmatch("[一二三四五六七八九十百千万]+", word)
        ]
        for _ in range(_SHAPES):
            brand = "".join(self._chance.sample(_BRAND_CHARACTERS, 2))
            city, trade = pick(_CITIES.split()), pick(_TRADES.split())
            names = (
                (pick(_SURNAMES) + pick(("某", "某某")), "PER"),
                (f"{pick(foreign)}·{pick(foreign)}", "PER"),
                (f"{brand}（{city}）{pick((trade, trade, ''))}{pick(_FORMS)}", "ORG"),
                (f"{city.replace('集团', '')}{brand}{trade}{pick(_FORMS)}", "ORG"),
                (brand + pick(_SHORT_FORMS.split()), "ORG"),
            )
            yield from (self._placed(tag, [(word, tag)]) for word, tag in names)
            address = [(pick(level), "LOC") for level in levels[self._chance.randrange(3) :]]
            yield self._placed("LOC", [*address, (self._digits(), "m"), ("号", "q")])
            yield pick(self._numbers(pick(amounts)))

    def _digits(self) -> str:
        return str(self._chance.randrange(10 ** self._chance.randint(1, 3)))

    def _numbers(self, amount: str) -> list[Tagged]:
        """A space parts a date's number from its 年, and both are still `TIME`."""
        pick = self._chance.choice
        thousands = "".join(
            pick("一二三四五六七八九") + unit for unit in "万千百十"[pick((0, 1)) :]
        )
        capitals = pick((amount, thousands, thousands[:-2])).translate(_CAPITALS)
        money = [("人民币", "n"), (capitals, "m"), ("元", "q"), ("整", "a")]
        date = ["2031", "年", pick(("6", "12")), "月", pick(("8", "18")), "日"][
            : pick((2, 4, 6, 6))
        ]
        return [
            self._placed("n", money[pick((0, 1)) : pick((3, 4))]),
            self._placed("m", [(self._digits() + pick(_UNITS.split()), "m")]),
            self._placed("TIME", [(part, "TIME") for part in date]),
        ]

    def of_people(self) -> Iterator[Tagged]:
        """Family names and given names of the text, in new pairs."""
        people = [
            w for w, tag in self._pairs if tag == "PER" and 1 < len(w) < 4 and w[0] in _SURNAMES
        ]
        for _ in range(_PEOPLE):
            family, given = self._chance.sample(people, 2)
            name = family[0] + given[self._chance.choice((1, 1, -1)) :]
            if not self._counts[name] and name not in self._neighbours:
                yield self._placed("PER", [(name, "PER")])

    def of_apples(self) -> Iterator[Tagged]:
        """苹果 is as often the fruit as the company, and the labelled text has few of either."""
        frames = {"n": (_BEFORE_FRUIT, _AFTER_FRUIT), "ORG": (_BEFORE_COMPANY, _AFTER_COMPANY)}
        for own, sides in frames.items():
            for before, after in itertools.product(*(side.split("|") for side in sides)):
                pairs = (token.split("/") for token in f"{before} 苹果/{own} {after}".split())
                yield [(word, tag) for word, tag in pairs]
        for own, count in _APPLES.items():
            yield from (self._placed(own, [("苹果", own)]) for _ in range(count))
