"""The column `confidence`."""

from cixing.corpus.native.jit import Array
from cixing.models.annotations import Annotations
from cixing.models.columns.interface import WordColumn
from cixing.models.segmentation.segmenter import Segmenter
from cixing.models.text.vocabulary import Vocabulary


class Confidence(WordColumn):
    """Each tag's probability, which the taggers work out together with the tag."""

    def values(self, found: Annotations, vocabulary: Vocabulary, segmenter: Segmenter) -> Array:
        assert found.confidence is not None
        return found.confidence
