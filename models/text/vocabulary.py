"""What all components of a model know of the labelled corpus."""

import functools
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.models.text.alphabet import Alphabet, standard
from cixing.models.text.lexicon import Lexicon
from cixing.models.text.listed import Listed
from cixing.models.text.symbols import Symbols
from cixing.models.text.words import Words

MOST_TAGS = 2000


@dataclass(frozen=True)
class Vocabulary:
    """Characters, tags and words."""

    alphabet: Alphabet
    tags: tuple[str, ...]  # the most frequent first; none if the corpus has words only
    lexicon: Lexicon
    listed: Listed | None = None  # the words of `--word-list`

    @classmethod
    def of(cls, corpus: Corpus, base: "Vocabulary | None" = None) -> "Vocabulary":
        """Collect them from a training corpus, and put them after those of any `base`."""
        tagged = corpus.having("tags")
        counts = {row["values"]: row["counts"] for row in tagged.tags.value_counts().to_pylist()}
        own = sorted(counts, key=lambda tag: (-counts[tag], tag))
        tags = tuple(dict.fromkeys([*(base.tags if base else ()), *own]))
        if len(tags) > MOST_TAGS:
            raise CixingError(
                f"{tagged.sources[0]} has {len(counts)} different tags; the limit is {MOST_TAGS}. "
                "Are words being read as tags? Check the file, or set --format."
            )
        alphabet = base.alphabet if base else standard()
        lexicon = Lexicon.count(Words.read(tagged.words, alphabet), _numbered(tagged.tags, tags))
        if base is None:
            return cls(alphabet, tags, lexicon)
        return cls(alphabet, tags, base.lexicon + lexicon, base.listed)

    @functools.cached_property
    def symbols(self) -> Symbols:
        """The rules for symbols and emoji."""
        return Symbols(self.alphabet, self.lexicon)

    def number(self, tags: pa.Array) -> Array:
        """The number of each tag, or -1."""
        return _numbered(tags, self.tags)


def _numbered(tags: pa.Array, known: tuple[str, ...]) -> Array:
    numbers: Array = pc.index_in(tags, pa.array(known, pa.string())).fill_null(-1).to_numpy()
    return numbers.copy()
