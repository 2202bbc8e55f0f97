"""Which sentences of a text are most worth correcting, and which of its words are new."""

import functools
import heapq
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.tokens import is_note, read_joined
from cixing.corpus.native.jit import Array
from cixing.corpus.raw.texts import batches_of
from cixing.models.adaptation.candidates import LEAST_COUNT
from cixing.models.adaptation.learnt_words import are_learnt
from cixing.models.analyser import Analyser
from cixing.models.engine.native.ragged import row_of
from cixing.models.evaluation.differences import Analysis
from cixing.models.request import Request
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.text.words import word_keys

_HEADER = "# note: Correct the spaces and the tags. Delete a line that you cannot judge.\n"
_LONGEST = 60  # words in a sentence that anyone would read through
_OVERHEAD = 20  # what beginning a sentence costs its reader, in words
_UNSURE = 0.8
_CHINESE = re.compile(r"(?=.*[一-鿿]).{2,}")
_MOST_WORDS = 5000


@dataclass(frozen=True)
class Review:
    """A text as a model has analysed it."""

    text: Analysis
    kinds: Array  # a number for each word, the same for those that are written alike
    is_word: Array  # the probability of each
    is_right: Array  # and that its tag is right too
    is_new: Array  # boolean [kinds]: whether it was learnt, or the model's corpus lacks it

    @classmethod
    def of(cls, analyser: Analyser, texts: pa.Array) -> "Review":
        """A segmenter that gives no probabilities counts as sure."""
        tags = bool(analyser.ensemble.members)
        request = Request(tags, confidence=tags).with_columns({"word_confidence": analyser.weighs})
        tables = (analyser.tables(documents, request) for documents in batches_of(texts))
        rows = pa.concat_tables(itertools.chain.from_iterable(tables))
        kinds = pc.list_flatten(rows["words"]).combine_chunks().dictionary_encode()
        is_word, has_tag = (
            pc.list_flatten(rows[name]).to_numpy()
            if name in rows.column_names
            else np.ones(len(kinds))
            for name in ("word_confidence", "confidence")
        )
        lexicon = analyser.vocabulary.lexicon
        keys = word_keys(kinds.dictionary, analyser.vocabulary.alphabet)
        counts = lexicon.frequencies[lexicon.find(keys)]
        is_new = counts == 0
        if isinstance(analyser.segmenter, CrfSegmenter):
            is_new |= are_learnt(analyser.segmenter, keys)
        text = Analysis.of(rows["words"], rows["tags"] if tags else None)
        return cls(text, kinds.indices.to_numpy(), is_word, is_word * has_tag, is_new)

    @property
    def size(self) -> int:
        """How many sentences it has."""
        return len(self.text.sentences) - 1

    @functools.cached_property
    def _worth(self) -> Array:
        """For each word, the errors in the whole text that correcting it may be expected to mend."""
        doubt = 1 - self.is_right
        return np.sqrt(doubt * np.bincount(self.kinds, doubt)[self.kinds])

    def worth_correcting(self, count: int) -> list[int]:
        """Sentences, each the one that adds most to those before it, for the words to be read.

        A word counts only in the first sentence that has it, which makes them unlike each other.
        """
        bounds = self.text.sentences
        sizes = np.diff(bounds)
        most = np.bincount(row_of(bounds), self._worth, self.size) / (sizes + _OVERHEAD)
        waiting = [(-most[n], n) for n in np.flatnonzero(sizes <= _LONGEST).tolist()]
        heapq.heapify(waiting)
        unseen = np.ones(len(self.is_new), np.bool_)
        chosen: dict[str, int] = {}
        while waiting and len(chosen) < count:
            _, number = heapq.heappop(waiting)
            kinds, firsts = np.unique(self.kinds[self._span(number)], return_index=True)
            gain = (
                self._worth[bounds[number] + firsts] @ unseen[kinds] / (sizes[number] + _OVERHEAD)
            )
            if waiting and gain < -waiting[0][0]:  # gains only fall, so no other can beat it later
                heapq.heappush(waiting, (-gain, number))
            elif self._reads_back(number):
                chosen.setdefault(self._line(number), number)
                unseen[kinds] = False
        return list(chosen.values())

    def _span(self, sentence: int) -> slice:
        return slice(*self.text.sentences[sentence : sentence + 2])

    def _line(self, sentence: int) -> str:
        span = self._span(sentence)
        columns = (own[span] for own in (self.text.words, self.text.tags) if own)
        return " ".join(map("/".join, zip(*columns, strict=True)))

    def _reads_back(self, sentence: int) -> bool:
        """A few do not, such as one with the People's Daily's own brackets."""
        line = self._line(sentence)
        if is_note(line) or self.text.tags is None:
            return not is_note(line)
        try:
            (read,) = read_joined("", [(1, line)], "/")
        except (CixingError, ValueError):
            return False
        return read.words == self.text.words[self._span(sentence)]

    def sheet(self, sentences: Sequence[int]) -> str:
        """A file of those, each under a note that names its doubtful words."""
        lines = [_HEADER]
        for span, line in ((self._span(n), self._line(n)) for n in sentences):
            pairs = zip(self.text.words[span], self.is_right[span], strict=True)
            unsure = " ".join(dict.fromkeys(word for word, sure in pairs if sure < _UNSURE))
            lines.append(f"\n# unsure: {unsure}\n{line}\n" if unsure else f"\n{line}\n")
        return "".join(lines)

    def new_words(self) -> list[str]:
        """Entries of a dictionary, the most frequent first, each under its surest use."""
        counts = np.bincount(self.kinds)
        likely = np.bincount(self.kinds, self.is_word) >= counts / 2
        uses: dict[int, list[int]] = {}
        wanted = self.is_new & likely & (counts >= LEAST_COUNT)
        for at in np.flatnonzero(wanted[self.kinds]).tolist():
            if _CHINESE.match(self.text.words[at]):
                uses.setdefault(self.kinds[at], []).append(at)
        return list(map(self._entry, sorted(uses.values(), key=len, reverse=True)[:_MOST_WORDS]))

    def _entry(self, uses: list[int]) -> str:
        surest = max(uses, key=self.is_right.__getitem__)
        ((tag, _),) = Counter((self.text.tags or [])[at] for at in uses).most_common(1)
        example = self.text.example(surest, surest + 1)
        return f"# {example}\n{self.text.words[surest]} {len(uses)} {tag}\n"
