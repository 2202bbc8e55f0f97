"""Where two analyses of one text differ, in their cuts and in their tags."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.native.jit import Array

_CONTEXT = 4  # words on each side, in an example


class Difference(NamedTuple):
    """A stretch of text that the two treat differently."""

    kind: str  # what the second does to the first's words: joined, split, crossed; or tag
    first: str  # words with spaces between them, or word/TAG
    second: str
    example: str  # the stretch in brackets, among its neighbours
    sentence: int  # from 0


@dataclass(frozen=True)
class Analysis:
    """The words of some sentences, end to end."""

    words: list[str]
    tags: list[str] | None
    bounds: Array  # of the words, in characters that are not white space
    sentences: Array  # their bounds in words

    @classmethod
    def of(cls, words: Any, tags: Any = None) -> "Analysis":
        """From Arrow lists, one for each sentence."""
        flat = pc.list_flatten(words)
        bounds = np.append(0, pc.utf8_length(flat).to_numpy().cumsum())
        sentences = np.append(0, pc.list_value_length(words).to_numpy().cumsum())
        names = None if tags is None else pc.list_flatten(tags).cast(pa.string()).to_pylist()
        return cls(flat.to_pylist(), names, bounds, sentences)

    def sentence_of(self, word: int) -> int:
        """The number of a word's sentence."""
        return int(self.sentences.searchsorted(word, "right")) - 1

    def example(self, start: int, end: int) -> str:
        """Some words in their sentence."""
        first = self.sentences[self.sentence_of(start)]
        last = self.sentences[self.sentences.searchsorted(end)]
        before = self.words[max(first, start - _CONTEXT) : start]
        after = self.words[end : min(last, end + _CONTEXT)]
        return "".join([*before, "[", *self.words[start:end], "]", *after])


@dataclass(frozen=True)
class Comparison:
    """Two analyses of the same characters."""

    first: Analysis
    second: Analysis

    @functools.cached_property
    def _stretches(self) -> Array:
        """int64 [stretches, 4]: between cuts that both make, each one's first and last word."""
        _, own, other = np.intersect1d(self.first.bounds, self.second.bounds, True, True)
        return np.column_stack([own[:-1], own[1:], other[:-1], other[1:]])

    @functools.cached_property
    def _same(self) -> Array:
        return (self._stretches[:, 1::2] - self._stretches[:, ::2] == 1).all(axis=1)

    @property
    def shared_words(self) -> int:
        """How many words both have."""
        return int(self._same.sum())

    def cuts(self) -> Iterator[Difference]:
        """In the order of the text."""
        for start, end, other_start, other_end in self._stretches[~self._same].tolist():
            own, other = self.first.words[start:end], self.second.words[other_start:other_end]
            kind = "joined" if len(other) == 1 else "split" if len(own) == 1 else "crossed"
            yield Difference(kind, " ".join(own), " ".join(other), *self._place(start, end))

    def tags(self) -> Iterator[Difference]:
        """Those of the shared words, if both have tags."""
        own, other = self.first.tags, self.second.tags
        if own is None or other is None:
            return
        for at, _, other_at, _ in self._stretches[self._same].tolist():
            if own[at] != other[other_at]:
                pair = (f"{self.first.words[at]}/{tag}" for tag in (own[at], other[other_at]))
                yield Difference("tag", next(pair), next(pair), *self._place(at, at + 1))

    def _place(self, start: int, end: int) -> tuple[str, int]:
        return self.first.example(start, end), self.first.sentence_of(start)


def commonest(differences: list[Difference], most: int) -> list[tuple[Difference, int]]:
    """The first instance of each, with its count."""
    found: dict[tuple[str, str], list[Difference]] = {}
    for difference in differences:
        found.setdefault((difference.first, difference.second), []).append(difference)
    ranked = sorted(found.values(), key=lambda alike: -len(alike))
    return [(alike[0], len(alike)) for alike in ranked[:most]]
