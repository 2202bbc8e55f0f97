"""Which of the teacher's sentences to leave out.

LAC now and then cuts across words, or takes a run of text for a name. The built-in model, which cuts
finely and learnt from other people's labels, gives a second opinion on each rare word.
"""

import re
from collections.abc import Callable, Iterator

from cixing.models.general.recipe.audit import NAMES
from cixing.models.general.recipe.teacher import Tagged

_LOOSE = re.compile(
    r"[，。！？；：、“”《》（）「」]|[@#/][一-鿿]|[一-鿿][@#/]"
)  # no word holds these


def is_doubtful(sentence: Tagged, second: Tagged, is_known: Callable[[str], bool]) -> bool:
    """Whether a word that nobody knows holds a mark, or crosses one of the second opinion's."""
    other = list(spans(second))
    cuts = {end for _, end, *_ in other} | {0}
    own = {end for _, end, *_ in spans(sentence)} | {0}
    for start, end, word, tag in spans(sentence):
        if len(word) > 1 and tag != "w" and _LOOSE.search(word):
            return True
        if tag == "w" or (len(word) > 1 and is_known(word)):
            continue
        if len(word) > 20 or (tag not in NAMES and len(word) > 9 and not word.isascii()):
            return True
        if start in cuts and end in cuts and tag != "PER":
            continue
        near = [span for span in other if span[0] < end and span[1] > start]
        first, last = near[0][0], near[-1][1]
        if not {start, end} <= cuts and (len(near) > 1 or not {first, last} <= own):
            return True
        if tag == "PER" and all(span[3] not in ("PROPN", "X") for span in near):
            return True
    return False


def spans(sentence: Tagged) -> Iterator[tuple[int, int, str, str]]:
    """Each word's start and end, the word, and its tag."""
    end = 0
    for word, tag in sentence:
        end += len(word)
        yield end - len(word), end, word, tag
