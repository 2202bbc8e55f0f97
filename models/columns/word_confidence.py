"""The column `word_confidence`."""

from cixing.corpus.errors import CixingError
from cixing.corpus.native.jit import Array
from cixing.models.annotations import Annotations
from cixing.models.columns.interface import WordColumn
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.segmentation.segmenter import Segmenter
from cixing.models.text.vocabulary import Vocabulary


class WordConfidence(WordColumn):
    """The probability that each word is a word: that both its edges are cut, and nothing inside it."""

    def check(self, model: str, segmenter: Segmenter) -> None:
        if not isinstance(segmenter, CrfSegmenter):
            raise CixingError(
                f"{model} cuts with the lattice, which gives no probabilities. "
                "Drop --word-confidence, or train with --segmenter crf."
            )

    def values(self, found: Annotations, vocabulary: Vocabulary, segmenter: Segmenter) -> Array:
        assert isinstance(segmenter, CrfSegmenter)
        bounds = found.sentences, found.words
        return segmenter.word_probabilities(found.text, *bounds, vocabulary.alphabet)
