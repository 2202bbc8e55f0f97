"""The standard for numbers, measure words and dates."""

import re

from cixing.models.general.recipe.teacher import Tagged

_DIGIT = "0-9０-９"
_NUMERAL = "零〇○一二两三四五六七八九十百千万亿几半"
_NUMBER = f"(?:第?(?:[{_DIGIT}]+(?:[.．,][{_DIGIT}]+)*|[{_NUMERAL}]|数(?=[十百千万]))+[多余万亿]*)"
_MEASURES = """
    个 种 些 次 家 位 部 名 条 项 座 份 道 张 场 批 件 套 段 本 台 支 篇 句 首 只 层 遍 组 款 片
    所 块 步 类 门 辆 级 届 颗 把 群 堆 例 倍 卷 章 节 集 期 轮 粒 瓶 杯 碗 盒 包 根 枚 页 幅 栋
    间 艘 架 头 匹 株 棵 笔 顿 趟 声 封 股 年 天 周 岁 元 分 秒 米 克 斤 吨 度 人 小时 分钟 公里
    公斤 千米 厘米 毫米 毫升 毫克 千克 美元 平方米 平方公里 公顷 周岁 星级 盏 号 针 周年 户 亩
    起 处 剂 票 席 册 箱 袋 双 滴 勺 升 字 楼 代 季 成 英里 英尺 英寸 寸 尺 欧元 英镑 日元 港元
    港币 美金 立方米 公尺 公分 秒钟 人次 千瓦 海里 晚 回 波 线 站 局 强
"""
_MEASURE = "|".join(sorted(_MEASURES.split(), key=len, reverse=True))
_COUNTED = re.compile(f"([这那哪每某]?)({_NUMBER}?)({_MEASURE})(.*)")
_TIMES = re.compile(
    f"[{_NUMERAL}][次天年周]"
)  # such as 一次 and 两天, which most standards keep whole
_DATE_PART = re.compile(
    f"[{_DIGIT}{_NUMERAL}元]+(?:月份|年代|年度|世纪|点钟|点半|[年月日号时点分秒])"
    "|[今去明前]年|[今昨明][天日晚]|[上中下]午|凌晨|晚[上间]|早[上晨]|[上中下]旬|公元前?|民国"
    "|(?:周|星期)[一二三四五六日天]|[本上下]月|[上下]半年|[初底末]$"
)


def is_times(word: str) -> bool:
    """Whether it is one numeral with 次, 天, 年 or 周."""
    return bool(_TIMES.fullmatch(word))


def date_parts(word: str) -> Tagged | None:
    """2031年6月18日 is a year, a month and a day."""
    parts = _DATE_PART.findall(word)
    if "".join(parts) != word:
        return None
    return [(part, "f" if part in "初底末" else "TIME") for part in parts]


def counted_parts(word: str) -> tuple[Tagged, str] | None:
    """这三个月 is a pointer, a number, a measure word, and a rest."""
    found = _COUNTED.fullmatch(word)
    is_whole = re.fullmatch(_NUMBER, word) or is_times(word)
    if is_whole or not found or not (found[1] or found[2]):
        return None
    pointer, number, measure, rest = found.groups()
    parts = (pointer, "r"), (number, "m"), (measure, "n" if measure == "人" else "q")
    return [part for part in parts if part[0]], rest
