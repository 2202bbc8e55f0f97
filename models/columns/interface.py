"""What a column with a value for each word must do. `kinds.py` lists them."""

import abc
from typing import ClassVar

import pyarrow as pa

from cixing.corpus.native.jit import Array
from cixing.models.annotations import Annotations
from cixing.models.segmentation.segmenter import Segmenter
from cixing.models.text.vocabulary import Vocabulary


class WordColumn(abc.ABC):
    """A list in each row, as long as its `words`."""

    kind: ClassVar[pa.DataType] = pa.float32()

    def __init__(self, name: str) -> None:
        self.field = pa.field(name, pa.list_(self.kind), nullable=False)

    def check(self, model: str, segmenter: Segmenter) -> None:  # noqa: B027  (most need none)
        """Refuse a model that cannot give it, before any work is done."""

    @abc.abstractmethod
    def values(self, found: Annotations, vocabulary: Vocabulary, segmenter: Segmenter) -> Array:
        """A number of that kind for each word of a batch."""
