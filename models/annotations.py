"""What a model found in a batch of documents, and its way into Arrow."""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.native.jit import Array
from cixing.corpus.native.utf8 import buffers, substrings
from cixing.corpus.schema import DOCUMENTS, encoded, sentence_schema
from cixing.corpus.sizes import sizes_of, stretches_of
from cixing.corpus.trees import ROOT, Tree
from cixing.models.text.characters import Characters
from cixing.models.text.words import Words

_TYPES = {np.dtype(code): pa.from_numpy_dtype(np.dtype(code)) for code in "bhilqfd"}
_COPIED = 48 << 20  # bytes of kept fields in one table


@dataclass(slots=True)  # as `Characters`
class Annotations:
    """Sentences and words as bounds in the characters, with whatever else was asked for."""

    text: Characters
    sentences: Array
    words: Array
    sentence_words: Array  # the sentences' bounds in words
    tags: Array | None = None
    confidence: Array | None = None
    trees: list[str] | None = None
    types: Words | None = None  # the words numbered as they are written, if the taggers have them
    unknown: Array | None = None  # whether each word is one that the taggers' corpus lacks

    @classmethod
    def of(
        cls, text: Characters, sentences: Array, words: Array, tags: Array | None
    ) -> "Annotations":
        """What a segmenter found."""
        return cls(text, sentences, words, words.searchsorted(sentences).astype(np.int32), tags)

    def overruled(self, forced: Array | None) -> "Annotations":
        """With a dictionary's tags, wherever they are not -1. The model may lack some of them."""
        if forced is None or self.tags is None:
            return self
        tags = np.where(forced < 0, self.tags, forced).astype(self.tags.dtype)
        if self.confidence is None:
            return replace(self, tags=tags)
        return replace(self, tags=tags, confidence=np.where(forced < 0, self.confidence, 1))

    def with_trees(
        self, shapes: Sequence[Tree | None], tag_names: tuple[str, ...]
    ) -> "Annotations":
        """Put the tagged words into trees with blank leaves. A sentence without one stays flat."""
        assert self.tags is not None
        pairs = zip(self.tags.tolist(), self.text.written(self.words).to_pylist(), strict=True)
        leaves = (Tree(tag_names[tag], word=word) for tag, word in pairs)
        sizes = zip(shapes, np.diff(self.sentence_words).tolist(), strict=True)
        trees = (
            (shape or Tree(ROOT, (Tree(""),) * size)).with_leaves(leaves) for shape, size in sizes
        )
        return replace(self, trees=list(map(str, trees)))

    def unknown_by_source(self, sources: pa.Array) -> Iterator[tuple[str, int, int]]:
        """For each run of documents with one source: that, their words, and the unknown ones."""
        assert self.unknown is not None
        runs = pc.run_end_encode(sources)
        ends = self.words.searchsorted(self.text.documents[runs.run_ends.to_numpy()]).tolist()
        for source, start, end in zip(runs.values.to_pylist(), [0, *ends], ends, strict=False):
            yield source, end - start, int(np.count_nonzero(self.unknown[start:end]))

    def tables(
        self,
        documents: pa.Table,
        tag_names: tuple[str, ...],
        per_word: Mapping[pa.Field, Array],
        encode: bool,
    ) -> Iterator[pa.Table]:
        """One row a sentence, given the documents that were analysed. The columns may be `encoded`.

        A kept field is copied for each sentence, so the rows come in as many tables as keep that
        small. They are made when asked for.
        """
        names = documents.schema.names
        kept = tuple(map(documents.schema.field, range(len(DOCUMENTS), len(names))))
        schema = sentence_schema(
            self.tags is not None, tuple(per_word), self.trees is not None, kept
        )
        schema = encoded(schema) if encode else schema
        own = self._columns(tag_names, per_word, encode)
        rows = self.text.documents.searchsorted(self.sentences[:-1], "right") - 1
        carried = {n: c for n, c in zip(names, documents.columns, strict=True) if n != "text"}
        for name in carried if encode or kept else ():
            values = carried[name].combine_chunks()
            carried[name] = (
                values.dictionary_encode() if values.type != schema.field(name).type else values
            )
        runs = [(0, len(rows))]
        if kept:
            runs = stretches_of(
                np.sum(list(map(sizes_of, carried.values())), axis=0)[rows], _COPIED
            )

        def table(start: int, end: int) -> pa.Table:
            columns = (
                {name: values[start:end] for name, values in own.items()} if runs[1:] else dict(own)
            )
            if len(rows) == len(documents) == 1:
                columns |= carried
            else:
                taken = _array(rows[start:end])
                columns |= {n: pc.call_function("take", [v, taken]) for n, v in carried.items()}
            return pa.Table.from_arrays([columns[name] for name in schema.names], schema=schema)

        return itertools.starmap(table, runs)

    def _columns(
        self, tag_names: tuple[str, ...], per_word: Mapping[pa.Field, Array], encode: bool
    ) -> dict[str, pa.Array]:
        """Those that do not come from the documents."""
        lists = {"starts": _array(self.text.starts(self.words, self.sentence_words))}
        if encode:
            types = self.types or Words.as_written(self.text, self.words, self.sentence_words)
            spellings = self.text.spans(types.starts, types.ends)
            lists["words"] = pa.DictionaryArray.from_arrays(
                _array(types.ids), spellings, safe=False
            )
        else:
            lists["words"] = self.text.written(self.words)
        if self.tags is not None:
            names, data, bounds = _names(tag_names)
            lists["tags"] = (
                pa.DictionaryArray.from_arrays(_array(self.tags), names, safe=False)
                if encode
                else substrings(data, bounds[self.tags], bounds[1:][self.tags])
            )
        lists |= {field.name: _array(values) for field, values in per_word.items()}
        offsets = _array(self.sentence_words)
        columns = {
            name: pa.ListArray.from_arrays(offsets, values) for name, values in lists.items()
        }
        columns["offset"] = _array(self.text.places[self.sentences[:-1]])
        columns["text"] = self.text.written(self.sentences)
        if self.trees is not None:
            columns["tree"] = pa.array(self.trees, pa.string())
        return columns


def _array(values: Array) -> pa.Array:
    """Contiguous numbers, without the checks that make `pa.array` slow for a few."""
    return pa.Array.from_buffers(_TYPES[values.dtype], len(values), [None, pa.py_buffer(values)], 0)


@functools.lru_cache(8)
def _names(tags: tuple[str, ...]) -> tuple[pa.Array, Array, Array]:
    names = pa.array(tags, pa.string())
    return names, *buffers(names)
