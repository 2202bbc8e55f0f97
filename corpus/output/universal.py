"""The universal part of speech (UPOS) of a tag, for the tag sets that have one for each."""

from collections.abc import Sequence

_UNIVERSAL = "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X"
# The tags of `general`, with those that only the People's Daily has.
_PEKING = {
    "NOUN": "n s f t TIME q vn an Ng Tg j",
    "PROPN": "PER LOC ORG nz nw nr ns nt",
    "VERB": "v Vg i l",
    "ADJ": "a b z Ag",
    "ADV": "d ad vd Dg",
    "NUM": "m",
    "PRON": "r",
    "ADP": "p",
    "CCONJ": "c",
    "PART": "u xc y h k",
    "INTJ": "e o",
    "PUNCT": "w",
    "X": "nx",
}
_TAG_SETS = (
    {tag: tag for tag in _UNIVERSAL.split()},
    {tag: universal for universal, tags in _PEKING.items() for tag in tags.split()},
)


def universal_tags(sample: Sequence[str]) -> dict[str, str]:
    """Those of the tag set that has nine in ten of some words' tags. Others have an X or an n too."""
    fitting = (own for own in _TAG_SETS if 10 * sum(t in own for t in sample) >= 9 * len(sample))
    return next(fitting, {})
