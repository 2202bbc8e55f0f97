"""Whether a dot is a full stop. Both widths fold to the same dot, and every digit to 0."""

import numpy as np

from cixing.corpus.native.jit import Array, helper
from cixing.models.text.alphabet import DATE, DIGIT, HAN, LETTER, NUMERAL, PUNCTUATION, SYMBOL
from cixing.models.text.characters import BREAK, CUT, JOIN

DOT = ord(".")
# Those that a number follows, such as No. and Fig., need no listing.
_ABBREVIATIONS = """mr mrs ms dr prof sr jr st mt vs co inc ltd corp bros dept univ al cf ph gen gov sen
    rev capt lt col sgt ave rd feat"""
# Each is known by its lower-case letters as a number in base 256.
_SHORT = np.array([int.from_bytes(word.encode()) for word in _ABBREVIATIONS.split()])
# The characters with which foreign names are spelt, but for those that often end a Chinese clause.
_SOUNDS = """
阿埃艾爱安昂奥巴拜班邦保鲍贝本比彼毕宾波伯勃博布查达戴丹道德登邓迪狄蒂丁杜顿多俄厄恩尔法凡范菲斐
费芬冯弗佛夫福甫盖甘冈戈哥格葛根贡古圭哈海汉翰豪荷赫黑亨洪胡华怀惠霍基吉加贾简杰捷金卡凯坎康考柯
科克肯库夸奎昆拉莱赖兰朗劳勒雷蕾黎里理利丽莉廉列林琳卢鲁路露伦罗洛马玛迈麦曼梅门蒙米密敏摩莫墨默
姆穆娜纳奈南内尼妮纽努诺欧帕潘庞培佩彭皮珀普齐奇契恰乔切琼丘热瑞若撒萨塞赛桑瑟森沙莎舍圣施什史士
舒斯丝松苏索塔泰坦汤唐特提廷图吐托瓦万威韦维魏温文翁沃乌伍西希锡席夏肖谢辛欣休逊雅亚扬耶叶伊依易
因英尤雨约泽扎詹朱兹佐治得"""
_SOUND = np.zeros(0x10000, np.bool_)
_SOUND[list(map(ord, "".join(_SOUNDS.split())))] = True


@helper
def _is_sound(codes: Array, i: int) -> bool:
    return 0 <= i < len(codes) and _SOUND[min(codes[i], 0xFFFF)]


@helper
def _after_han(codes: Array, gaps: Array, kinds: Array, i: int) -> bool:
    """Not in 马克.吐温, 报告.doc, 三.一五, or after the number of a list's item."""
    if i + 1 < len(codes) and gaps[i + 1] < CUT:
        if (
            ord("a") <= codes[i + 1] <= ord("z")
            or kinds[codes[i - 1]] == NUMERAL == kinds[codes[i + 1]]
        ):
            return False
        before = _is_sound(codes, i - 1) + _is_sound(codes, i - 2)
        after = _is_sound(codes, i + 1) + _is_sound(codes, i + 2)
        if _is_sound(codes, i - 1) and (
            before + after >= 3 or (before == 2 and kinds[codes[i + 1]] == LETTER)
        ):
            return False
    start = i
    while start > i - 4 and start > 0 and gaps[start] < CUT and kinds[codes[start - 1]] == NUMERAL:
        start -= 1
    return start == i or (gaps[start] < CUT and kinds[codes[start - 1]] != PUNCTUATION)


@helper
def _ends_a_quantity(codes: Array, gaps: Array, kinds: Array, start: int, i: int) -> bool:
    """As in 约为3.14.请记住: a decimal between Chinese words, where no list's number could stand."""
    dots = 0
    for code in codes[start:i]:
        dots += code == DOT
    between = gaps[start] < CUT and kinds[codes[start - 1]] == HAN == kinds[codes[i + 1]]
    return dots == 1 and between


@helper
def _after_latin(codes: Array, gaps: Array, kinds: Array, i: int, following: int) -> bool:
    """Not after an initial, an abbreviation or a list's number, nor before a small letter."""
    start, letters, spelling = i - 1, 0, 0
    while gaps[start] == JOIN and start > i - 40:
        start -= 1
    for code in codes[start:i]:
        letters = letters + (kinds[code] == LETTER)
        spelling = (spelling << 8 | code | 32) & (1 << 56) - 1
    last = following == len(codes) or gaps[following] == BREAK
    if letters == 0 and not last and _ends_a_quantity(codes, gaps, kinds, start, i):
        return True
    if letters == 0:  # in 2031. We …
        return last or (gaps[start] == CUT == gaps[following] and kinds[codes[start - 1]] == LETTER)
    if kinds[codes[i - 1]] == LETTER and (i - start == 1 or codes[i - 2] == DOT):
        return False
    for short in _SHORT:
        if spelling == short:
            return False
    return last or not (
        ord("a") <= codes[following] <= ord("z") or kinds[codes[following]] == DIGIT
    )


@helper
def is_full_stop(codes: Array, gaps: Array, kinds: Array, i: int) -> bool:
    """Whether the dot at i ends a sentence. One in a run, a number or a name does not."""
    following = i + 1
    if gaps[i] in (JOIN, BREAK) or codes[i - 1] == DOT:
        return False
    if following < len(codes) and gaps[following] < CUT and codes[following] == DOT:
        return False
    before = kinds[codes[i - 1]]
    if before in (HAN, NUMERAL, DATE):
        return _after_han(codes, gaps, kinds, i)
    if before in (LETTER, DIGIT):
        return _after_latin(codes, gaps, kinds, i, following)
    # After a bracket or a sign, but not in (1). or $.5
    closes = i > 1 and gaps[i - 1] != BREAK and kinds[codes[i - 2]] in (HAN, DATE, LETTER)
    apart = following == len(codes) or gaps[following] >= CUT or codes[following] > 127
    return before in (PUNCTUATION, SYMBOL) and closes and apart
