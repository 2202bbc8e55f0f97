"""What features see of a character: its folded form, its kind and its bond."""

import functools
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from cixing.corpus.native.jit import Array

CODE_POINTS = 0x110000

OTHER, HAN, DIGIT, NUMERAL, DATE, LETTER, PUNCTUATION, SYMBOL = range(8)
_KINDS = {  # later entries overrule earlier ones
    LETTER: r"\p{L}",
    HAN: r"\p{Han}",
    PUNCTUATION: r"\p{P}",
    SYMBOL: r"\p{S}",
    DIGIT: r"\p{Nd}",
    NUMERAL: r"[\p{Nl}\p{No}○一二三四五六七八九十零百千万亿两廿卅]",
    DATE: "[年月日时分秒]",
}

# How a character binds to its neighbours, after Unicode's grapheme cluster rules.
LOOSE, SPELLING, EXTENDER, JOINER, PICTURE, FLAG, PREFIX, HANGUL, JAMO = range(9)
_BONDS = {
    SPELLING: r"[[\p{L}\p{Nd}]--[\p{Han}\p{Hiragana}\p{Katakana}\p{Bopomofo}]]",
    PICTURE: r"\p{Extended_Pictographic}",
    EXTENDER: r"[\p{GCB=Extend}\p{GCB=SpacingMark}]",
    JOINER: r"\p{GCB=ZWJ}",
    FLAG: r"\p{GCB=Regional_Indicator}",
    PREFIX: r"\p{GCB=Prepend}",
    HANGUL: r"[\p{GCB=LV}\p{GCB=LVT}]",
    JAMO: r"[\p{GCB=L}\p{GCB=V}\p{GCB=T}]",
}

# Signs that are typed for each other, beyond what Unicode calls width variants.
_VARIANTS = {"「": "“", "」": "”", "『": "‘", "』": "’", "‧": "·", "•": "·", "・": "·", "─": "—"}

# Radicals, and the characters that they look like. Unicode gives those of Kangxi's 214.
_RADICALS = {chr(code): unicodedata.normalize("NFKC", chr(code)) for code in range(0x2F00, 0x2FD6)}
_RADICALS |= zip(
    "⺟⺠⻁⻄⻅⻆⻉⻋⻑⻒⻓⻔⻘⻙⻚⻛⻜⻝⻢⻣⻤⻥⻦⻧⻨⻩⻫⻬⻭⻮⻯⻰⻱⻲⻳",
    "母民虎西见角贝车長镸长门青韦页风飞食马骨鬼鱼鸟卤麦黄斉齐歯齿竜龙龜亀龟",
    strict=True,
)


@dataclass(frozen=True)
class Alphabet:
    """A one-for-one character table.

    It is stored with the model, which thus does not depend on the versions of Unicode and OpenCC
    that a worker has.
    """

    sources: Array  # the code points that fold,
    targets: Array  # and what they fold to
    run_starts: Array  # code points at which kind or bond changes,
    run_kinds: Array  # and their values from there on
    run_bonds: Array

    @functools.cached_property
    def fold(self) -> Array:
        """The folded form of every code point."""
        table = np.arange(CODE_POINTS, dtype=np.int32)
        table[self.sources] = self.targets
        if len(self.sources):  # not stored, so that earlier models fold them too
            table[list(map(ord, _RADICALS))] = table[list(map(ord, _RADICALS.values()))]
        return table

    @functools.cached_property
    def with_digits(self) -> "Alphabet":
        """The same, but that digits keep their values."""
        values = (unicodedata.decimal(chr(code), -1) for code in self.sources.tolist())
        digits = np.fromiter(values, np.int32, len(self.sources))
        return replace(self, targets=np.where(digits < 0, self.targets, ord("0") + digits))

    @functools.cached_property
    def kinds(self) -> Array:
        """The kind of every folded code point."""
        return np.repeat(self.run_kinds, np.diff(self.run_starts, append=CODE_POINTS))

    @functools.cached_property
    def bonds(self) -> Array:
        """The bond of every folded code point."""
        return np.repeat(self.run_bonds, np.diff(self.run_starts, append=CODE_POINTS))


@functools.cache
def verbatim() -> Alphabet:
    """The alphabet that folds nothing."""
    return _folding([])


@functools.cache
def by_script() -> Alphabet:
    """The alphabet that folds width and script."""
    return _folding([_widths(), _simplified()])


@functools.cache
def standard() -> Alphabet:
    """The alphabet of new models: it folds width, digits (all to 0) and script (to simplified)."""
    folding = _folding([_widths(), _VARIANTS, dict.fromkeys("123456789", "0"), _simplified()])
    kinds, bonds = _classify(_KINDS), _classify(_BONDS)
    runs = np.flatnonzero(np.diff(kinds, prepend=255) | np.diff(bonds, prepend=255))
    return Alphabet(folding.sources, folding.targets, runs, kinds[runs], bonds[runs])


def _folding(steps: list[dict[str, str]]) -> Alphabet:
    table = identity = np.arange(CODE_POINTS, dtype=np.int32)
    for step in steps:
        mapping = identity.copy()
        mapping[list(map(ord, step))] = list(map(ord, step.values()))
        table = mapping[table]
    sources = np.flatnonzero(table != identity).astype(np.int32)
    return Alphabet(sources, table[sources], np.zeros(1, np.int64), *np.zeros((2, 1), np.uint8))


def _classify(patterns: dict[int, str]) -> Array:
    import regex  # only training needs it

    everything = "".join(map(chr, range(CODE_POINTS)))
    classes = np.zeros(CODE_POINTS, np.uint8)
    for value, pattern in patterns.items():
        for run in regex.finditer(f"{pattern}+", everything, regex.V1):
            classes[run.start() : run.end()] = value
    return classes


def _widths() -> dict[str, str]:
    variants = map(chr, [*range(0xFE50, 0xFE6C), *range(0xFF01, 0xFFEF)])
    plain = {variant: unicodedata.normalize("NFKC", variant) for variant in variants}
    return {variant: form for variant, form in plain.items() if len(form) == 1}


def _simplified() -> dict[str, str]:
    import opencc  # only training needs it

    han = [*map(chr, range(0x3400, 0xA000)), *map(chr, range(0xF900, 0xFA6E))]
    converted = opencc.OpenCC("tw2s").convert("\n".join(han)).split("\n")
    pairs = zip(han, converted, strict=True)
    changed = {old: new for old, new in pairs if len(new) == 1 and new != old}
    # 麼 becomes 么, which must then stay, although Taiwan writes it for 幺.
    simplified = set(changed.values())
    return {old: new for old, new in changed.items() if old not in simplified}
