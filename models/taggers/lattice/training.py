"""Training the lattice."""

import logging

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.models.engine.features.index import FeatureIndex
from cixing.models.engine.features.weights import Weights
from cixing.models.engine.native.hashing import empty_slots, insert_all
from cixing.models.engine.native.simd import padded
from cixing.models.taggers.lattice import char_pos, decoding, perceptron, templates
from cixing.models.taggers.lattice.beams import space
from cixing.models.taggers.lattice.decoding import Decoder, Spelt
from cixing.models.taggers.lattice.graph import CHARACTER_NODES, POSITIONS, WORD_NODES, Graph, Text
from cixing.models.taggers.lattice.lexicon import WORD_THRESHOLD, LatticeLexicon
from cixing.models.taggers.lattice.perceptron import KEYS, ROWS, TIME, Learner
from cixing.models.taggers.training_set import Labelled, TrainingSet
from cixing.models.text.characters import FREE
from cixing.models.text.lexicon import Lexicon
from cixing.models.text.words import Words

log = logging.getLogger(__name__)

EPOCHS, PATIENCE = 12, 2
# The character-POS templates are many and coarse. At the full step they unsettle the perceptron
# and cost a point of F, so they take this share of it, unless the paper's setting is asked for.
PACE = 0.03
_SMALLEST = 0.1 * decoding.STEP


def train_lattice(data: TrainingSet, sentences: Array, seed: int) -> Decoder:
    """The averaged perceptron's best epoch on the development data, or its last."""
    batch, tokens = data.train.batch.take(sentences)
    tags = data.train.tags[tokens]
    spelt = Spelt.of(batch.words)
    counts = Lexicon.count(batch.words, tags)
    alphabet = batch.vocabulary.alphabet
    analyses = _analyses(data, batch.words, counts)
    lexicon, gold_pos = LatticeLexicon.build(batch.words, counts, analyses, batch.classes)

    tables = [templates.BASELINE]
    unigrams = templates.CHARACTERS
    tables += [templates.PROPOSED] if len(analyses.keys) else []
    if not data.settings.paper:
        unigrams = unigrams + templates.CHARACTER_KINDS
        unigrams += templates.CHARACTER_CLASSES if data.has_classes else []
        tables += [templates.WORD_CLASSES] if data.has_classes else []
    layers = decoding.layers(spelt.codes, spelt.sentences, alphabet, batch.classes)
    index, features = FeatureIndex.fit(unigrams, layers, spelt.sentences)

    free = decoding.free_text(spelt.codes, np.full_like(spelt.gaps, FREE), None, lexicon)
    listed = spelt.over_characters(counts.frequencies[batch.words.ids] >= WORD_THRESHOLD)
    own = (free.tag_sets & 1 << gold_pos).astype(np.int32)
    kinds = np.where(listed, WORD_NODES, CHARACTER_NODES).astype(np.uint8)
    tag_sets = np.where(own, own, free.tag_sets)
    gold = Text(spelt.codes, spelt.gaps, spelt.over_characters(tags), tag_sets, kinds)

    pace = 1.0 if data.settings.paper else PACE
    trainer = _Trainer(lexicon, len(batch.vocabulary.tags), templates.listed(*tables), index, pace)
    random = np.random.default_rng(seed)
    best, best_score, best_epoch = None, -1.0, 0
    for epoch in range(1, EPOCHS + 1):
        trainer.epoch((gold, free), features, spelt.sentences, random.permutation(len(sentences)))
        if data.dev:
            decoder = trainer.averaged()
            score = joint_f(decoder, data.dev)
            log.debug("epoch %d: development word+tag F %.2f", epoch, score)
            if score > best_score:
                best = decoder
                best_score = score
                best_epoch = epoch
            elif epoch - best_epoch >= PATIENCE:
                break
    return best or trainer.averaged()


def _analyses(data: TrainingSet, words: Words, counts: Lexicon) -> char_pos.Analyses:
    source = data.settings.character_lexicon
    if source == "induced":
        return char_pos.induce_analyses(words, counts)
    if source == "none":
        return char_pos.Analyses.none()
    return char_pos.read_analyses(source, data.train.batch.vocabulary.alphabet)


def joint_f(decoder: Decoder, gold: Labelled) -> float:
    """Word+tag F, without the text rules."""
    spelt = Spelt.of(gold.batch.words)
    known = (gold.batch.vocabulary.alphabet, gold.batch.classes)
    found = decoder.decode(
        spelt.codes, np.full_like(spelt.gaps, FREE), spelt.sentences, None, *known
    )
    ours, theirs = (
        set(zip(b[:-1].tolist(), b[1:].tolist(), t.tolist(), strict=True))
        for b, t in (found, (spelt.words, gold.tags))
    )
    return 200 * len(ours & theirs) / (len(ours) + len(theirs))


class _Trainer:
    def __init__(
        self,
        lexicon: LatticeLexicon,
        tags: int,
        chosen: tuple[str, ...],
        index: FeatureIndex,
        pace: float,
    ) -> None:
        self.lexicon = lexicon
        self.templates = chosen
        self.index = index
        size = index.firsts[-1]
        rows, sums = np.zeros((2, size, padded(POSITIONS * tags)), np.float32)  # paged in as used
        self.graph: Graph = decoding.graph_of(
            lexicon, tags, chosen, empty_slots(16), np.zeros(1, np.float32)
        )
        proposed = np.isin(self.graph.parts[..., :3], templates.CHAR_POS).any(axis=(1, 3))
        features = np.zeros(1, np.int64), np.zeros(1), np.where(proposed, pace, 1.0)
        self.state = Learner(np.zeros(size, np.int32), rows, sums, *features, np.ones(3, np.int64))

    def epoch(self, texts: tuple[Text, Text], features: Array, bounds: Array, order: Array) -> None:
        room = space(np.diff(bounds).max(), decoding.BEAM, decoding.STARTS, self.graph)
        data = texts, features, bounds
        while True:
            done = perceptron.learn(self.graph, room, self.state, *data, order, decoding.STEP)
            if done == len(order):
                return
            order = order[done:]
            self._grow()

    def _grow(self) -> None:
        size = max(2 * len(self.graph.weights), 1 << 12)
        used = self.state.counts[KEYS]
        keys, sums, weights = (
            np.pad(a, (0, size - len(a)))
            for a in (self.state.keys, self.state.sums, self.graph.weights)
        )
        slots = empty_slots(2 * size)
        insert_all(slots, keys[1:used], np.arange(used - 1, dtype=np.int32))
        self.state = self.state._replace(keys=keys, sums=sums)
        self.graph = self.graph._replace(slots=slots, weights=weights)

    def averaged(self) -> Decoder:
        state = self.state
        time = np.float32(self.state.counts[TIME])
        rows = state.row_sums[: state.counts[ROWS]] / -time
        rows += state.rows[: len(rows)]
        characters = Weights.pack(
            self.index, rows, POSITIONS * self.graph.tags, _SMALLEST, state.places
        )
        weights = (self.graph.weights - state.sums / time).astype(np.float32)
        kept = np.abs(weights) >= _SMALLEST
        return Decoder(self.lexicon, characters, self.templates, state.keys[kept], weights[kept])
