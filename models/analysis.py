"""What a model found in a batch of documents, and its way into Arrow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from cixing.corpus.schema import DOCUMENTS, sentence_schema
from cixing.corpus.trees import ROOT, Tree
from cixing.models.native.jit import Array
from cixing.models.text.characters import Characters


@dataclass(frozen=True)
class Analysis:
    """Sentences and words as bounds in the characters, with whatever else was asked for."""

    text: Characters
    sentences: Array
    words: Array
    sentence_words: Array  # the sentences' bounds in words
    tags: Array | None = None
    confidence: Array | None = None
    trees: list[str] | None = None

    def with_trees(self, shapes: Sequence[Tree | None], tag_names: tuple[str, ...]) -> "Analysis":
        """Put the tagged words into trees with blank leaves. A sentence without one stays flat."""
        assert self.tags is not None
        pairs = zip(self.tags.tolist(), self.text.written(self.words).to_pylist(), strict=True)
        leaves = (Tree(tag_names[tag], word=word) for tag, word in pairs)
        sizes = zip(shapes, np.diff(self.sentence_words).tolist(), strict=True)
        trees = (
            (shape or Tree(ROOT, (Tree(""),) * size)).with_leaves(leaves) for shape, size in sizes
        )
        return replace(self, trees=list(map(str, trees)))

    def table(self, documents: pa.Table, tag_names: tuple[str, ...]) -> pa.Table:
        """One row a sentence, given the documents that were analysed."""
        kept = [field for field in documents.schema if field.name not in DOCUMENTS.names]
        asked = (column is not None for column in (self.tags, self.confidence, self.trees))
        schema = sentence_schema(*asked, kept)  # type: ignore[call-arg, arg-type]
        firsts = self.sentences[:-1]
        starts = self.text.starts(self.words, self.sentence_words)
        lists = {"words": self.text.written(self.words), "starts": starts}
        if self.tags is not None:
            lists["tags"] = pa.DictionaryArray.from_arrays(self.tags, tag_names, safe=False)
        if self.confidence is not None:
            lists["confidence"] = self.confidence
        rows = np.searchsorted(self.text.documents, firsts, "right") - 1
        carried = documents.drop(["text"]).take(rows)
        columns = {
            name: pa.ListArray.from_arrays(self.sentence_words, v) for name, v in lists.items()
        }
        columns |= {name: carried[name] for name in carried.column_names}
        columns |= {
            "offset": self.text.places[firsts],
            "text": self.text.written(self.sentences),
            "tree": self.trees,
        }
        return pa.table([columns[name] for name in schema.names], schema=schema)
