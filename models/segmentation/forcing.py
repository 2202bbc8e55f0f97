"""The mode `force`: entries are words wherever they stand. The leftmost wins, then the longest."""

import logging
from collections.abc import Mapping

import numpy as np

from cixing.corpus.native.jit import Array, kernel
from cixing.models.text.characters import CUT, JOIN
from cixing.models.text.dictionary import Matches

log = logging.getLogger(__name__)

SAMPLE = 20_000  # characters of each batch that are also cut without the dictionary
SURE = 3  # times that the corpus must have a word for the model to count as sure of it
_MANY, _SHARE = 10, 0.002


def force(matches: Matches, tags: Array, gaps: Array) -> Array:
    """Settle the gaps in and around the winners; return the tag forced at each character, or -1."""
    return _force(*matches, tags, gaps)


@kernel
def _force(starts: Array, ends: Array, entries: Array, tags: Array, gaps: Array) -> Array:
    """int16 [characters]. The first three arrays are [matches], and `tags` is [entries]."""
    forced = np.full(len(gaps), -1, np.int16)
    resume = 0
    for n in range(len(starts)):
        start, end = starts[n], ends[n]
        if start >= resume and (n + 1 == len(starts) or starts[n + 1] != start):
            gaps[start] = max(gaps[start], CUT)
            forced[start] = tags[entries[n]]
            resume = end
            for k in range(start + 1, end):
                gaps[k] = JOIN
            if end < len(gaps):
                gaps[end] = max(gaps[end], CUT)
    return forced


def broken_words(words: Array, sure: Array, gaps: Array) -> dict[str, int]:
    """Counts for `warn_of_broken_words`, from the bounds of words that were cut without forcing."""
    cuts = np.append(0, np.cumsum(gaps[: words[-1]] >= CUT))
    broken = sure & (cuts[words[1:]] > cuts[words[:-1] + 1])
    return {"dictionary_checked": len(broken), "dictionary_broke": int(broken.sum())}


def warn_of_broken_words(counts: Mapping[str, int]) -> None:
    """Warn if forcing has cut through many words that the model was sure of."""
    broken, checked = counts.get("dictionary_broke", 0), counts.get("dictionary_checked", 0)
    if broken >= max(_MANY, _SHARE * checked):
        log.warning(
            "In a sample of %s words, the dictionary broke up %s that the model was sure of. "
            "For a general word list, use --user-dict-mode prefer.",
            f"{checked:,}",
            f"{broken:,}",
        )
