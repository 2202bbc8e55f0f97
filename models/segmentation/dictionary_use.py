"""What a user's dictionary does to a batch: before the segmenter cuts, and to the words that it finds."""

from dataclasses import dataclass

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.corpus.native.utf8 import Utf8
from cixing.models.segmentation import forcing, preferring
from cixing.models.text.characters import JOIN, Characters
from cixing.models.text.dictionary import Matches, UserDictionary


@dataclass(frozen=True)
class DictionaryUse:
    """A batch's matches, by what is done with them."""

    dictionary: UserDictionary
    forced: Matches
    preferred: Matches
    parted: Matches

    @classmethod
    def of(
        cls,
        dictionary: UserDictionary,
        text: Characters,
        documents: Utf8,
        whole_words: bool,
        prefers: bool,
    ) -> "DictionaryUse":
        """An entry with a space, a mark or a letter stands nowhere by chance, and is always forced."""
        several = prefers or dictionary.parts_words
        matches = dictionary.matches(text, documents, whole_words, several)
        is_parted = dictionary.partings[matches.entries] > 0
        is_preferred = dictionary.is_han[matches.entries] & ~is_parted & prefers
        chosen = ~(is_parted | is_preferred), is_preferred, is_parted
        return cls(dictionary, *map(matches.where, chosen))

    def force(self, gaps: Array) -> Array:
        """Settle the gaps of the forced entries; return the tag forced at each character, or -1."""
        return forcing.force(self.forced, self.dictionary.tags, gaps)

    def finished(self, words: Array, sentences: Array, gaps: Array) -> Array:
        """The bounds of the segmenter's words, with chosen terms joined and other words parted."""
        words = preferring.with_terms_whole(self.dictionary, self.preferred, words, sentences)
        while True:
            parted = self.parted.where(self.parted.are_words(words))
            cuts = parted.starts + self.dictionary.partings[parted.entries]
            cuts = cuts[gaps[cuts] != JOIN]
            if not len(cuts):
                return words
            words = np.union1d(words, cuts).astype(np.int32)

    def tags(self, words: Array, forced: Array) -> Array:
        """Each word's tag from the dictionary, or -1. `forced` is what `force` gave."""
        tags = forced[words[:-1]]
        tagging = preferring.tagging(self.dictionary, self.preferred)
        whole = tagging.where(tagging.are_words(words))
        tags[words.searchsorted(whole.starts)] = self.dictionary.tags[whole.entries]
        return tags
