"""Running the search over a batch."""

import functools
from dataclasses import dataclass

import numpy as np

from cixing.corpus.native.jit import Array, kernel
from cixing.models.clustering.classes import WordClasses
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.features.scorer import Scorer
from cixing.models.engine.features.weights import Weights
from cixing.models.engine.native.hashing import build_table, hash_spans
from cixing.models.engine.native.ragged import row_of, spread
from cixing.models.segmentation.characters import character_layer
from cixing.models.taggers.lattice.beams import Space, space
from cixing.models.taggers.lattice.graph import ANY, POSITIONS, START, B, Graph, Text
from cixing.models.taggers.lattice.lexicon import LatticeLexicon
from cixing.models.taggers.lattice.search import search
from cixing.models.taggers.lattice.templates import P, compile_templates
from cixing.models.text.alphabet import Alphabet
from cixing.models.text.characters import CUT, JOIN
from cixing.models.text.words import Words

BEAM, STARTS = 5, 2  # see `beams.space`
STEP = 1 / 16  # of the perceptron, which keeps weights inside the range that is stored
MARGIN = 60 * STEP


@dataclass(frozen=True)
class Spelt:
    """Given words as characters, with gaps that allow no other cuts."""

    codes: Array
    gaps: Array
    words: Array
    sentences: Array

    @classmethod
    def of(cls, words: Words) -> "Spelt":
        """Spell a batch out."""
        characters, bounds = spread(words.starts[words.ids], (words.ends - words.starts)[words.ids])
        gaps = np.full(len(characters), JOIN, np.uint8)
        gaps[bounds[:-1]] = CUT
        return cls(words.codes[characters], gaps, bounds, bounds[words.bounds])

    def over_characters(self, values: Array) -> Array:
        """Each word's value at each of its characters."""
        return values.astype(np.int16)[row_of(self.words)]


def layers(codes: Array, sentences: Array, alphabet: Alphabet, classes: WordClasses) -> list[Layer]:
    """The characters and, if there are classes, those of the strings that start at each."""
    found = [character_layer(codes, alphabet)]
    if classes.paths:
        starts = np.arange(len(codes), dtype=np.int32)
        limits = sentences[1:][row_of(sentences)]
        numbers = np.arange(len(classes.paths) + 1)
        for n in (2, 3):
            ids = classes.of(hash_spans(codes, starts, np.minimum(starts + n, limits))) * (
                starts + n <= limits
            )
            found.append(Layer.of(ids, {f"class{n}": numbers}))
    return found


def graph_of(
    lexicon: LatticeLexicon, tags: int, templates: tuple[str, ...], slots: Array, weights: Array
) -> Graph:
    """Put together what the search reads."""
    nodes = lexicon.table, lexicon.bounds, lexicon.hashed, lexicon.nodes[:, P].copy()
    return Graph(
        *nodes, tags, *compile_templates(templates), slots, weights, MARGIN, lexicon.stride
    )


def free_text(codes: Array, gaps: Array, forced: Array | None, lexicon: LatticeLexicon) -> Text:
    """Text in which any node may stand wherever the gaps allow."""
    forced = np.full(len(codes), -1, np.int16) if forced is None else forced
    return Text(codes, gaps, forced, lexicon.tag_sets[codes], np.full(len(codes), ANY, np.uint8))


@dataclass(frozen=True)
class Decoder:
    """The lexicon and the averaged weights."""

    lexicon: LatticeLexicon
    characters: Weights  # of `CHARACTERS`
    templates: tuple[str, ...]  # all others,
    keys: Array  # their features,
    weights: Array  # and their weights

    @functools.cached_property
    def _compiled(self) -> tuple[Scorer, Graph]:
        features = build_table(self.keys), np.append(np.float32(0), self.weights)
        tags = self.characters.labels // POSITIONS
        return Scorer(self.characters), graph_of(self.lexicon, tags, self.templates, *features)

    def decode(
        self,
        codes: Array,
        gaps: Array,
        sentences: Array,
        forced: Array | None,
        alphabet: Alphabet,
        classes: WordClasses,
    ) -> tuple[Array, Array]:
        """The words' bounds in the characters, and their tags."""
        scorer, graph = self._compiled
        text = free_text(codes, gaps, forced, self.lexicon)
        tags = np.empty(len(codes), np.int32)
        room = space(np.diff(sentences).max(initial=0), BEAM, STARTS, graph)
        for bounds, scores in scorer.chunks(layers(codes, sentences, alphabet, classes), sentences):
            _decode(graph, room, text, scores, bounds, tags)
        ends = np.flatnonzero(tags >= 0)
        return np.append(0, ends + 1).astype(np.int32), tags[ends]


@kernel
def _decode(g: Graph, w: Space, text: Text, scores: Array, bounds: Array, out: Array) -> None:
    """Set `out` to the tag of the word that ends at each character, or -1.

    `out` is [characters], `bounds` [sentences + 1], and `scores` [characters in them, width].
    """
    for s in range(len(bounds) - 1):
        search(g, w, text, scores[bounds[s] - bounds[0] : bounds[s + 1] - bounds[0]], bounds[s])
        for i in range(bounds[s + 1] - bounds[s]):
            node = w.path[i]
            label = (w.path[i] - len(g.nodes)) // 32
            if node == START or label >= B * g.tags:
                out[bounds[s] + i] = -1
            else:
                out[bounds[s] + i] = g.node_tags[node] if label < 0 else label % g.tags
