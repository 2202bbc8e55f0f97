"""The parser's lexicon. For a tag t with latent state x,

    p(word | t, x)  ∝  p(t | word) / p(t)  *  p(x | t, word) / p(x | t).

Both conditionals back off from the word's own counts to what it shares with rare words: its first
and last characters, its character types and its word class.
"""

import functools
from dataclasses import dataclass
from typing import Self

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.crf.model import Crf, Examples, Schedule, train_crf
from cixing.models.engine.features.index import FeatureIndex
from cixing.models.engine.native.hashing import build_table, find_all, hash_pairs, intern
from cixing.models.taggers import templates
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.crf import AFFIXES
from cixing.models.text.lexicon import Lexicon

RARE = 10  # words seen at most this often stand for unknown ones
GUESS = 1.0  # pseudo-counts of the guess in p(t | word)
OWN, SHARED = 8.0, 15.0  # pseudo-counts of the back-off, for a word's states and for a clue's
FLAT = 0.08  # each state's emissions move this far towards the tag's

CLUES = ("w", "class", "path6", "prefix1", "suffix1", "kinds")  # the word, then what it shares
_SCHEDULE = Schedule(epochs=8, dropout=0.2)


@dataclass(frozen=True)
class TagModel:
    """p(t | word) / p(t)."""

    counts: Lexicon
    guesser: Crf  # over single words, trained on the rare ones
    shares: Array  # p(t)

    @classmethod
    def train(cls, batch: Batch, tags: Array, seed: int) -> Self:
        """Learn from tagged words."""
        counts = Lexicon.count(batch.words, tags)
        labels = len(batch.vocabulary.tags)
        frequencies = counts.frequencies[batch.words.ids]
        rare = frequencies <= max(RARE, frequencies.min())
        layer = batch.layers[0]
        bounds = np.arange(rare.sum() + 1, dtype=np.int32)
        chosen = [*AFFIXES, *templates.SPELLING]
        chosen += ["class[0]", *templates.MORE_CLASSES] if batch.classes.paths else []
        layers = [layer.over(layer.ids[rare])]
        index, features = FeatureIndex.fit(chosen, layers, bounds)
        allowed = np.ones((labels + 2, labels), np.bool_)
        guesser = train_crf(
            index, Examples(features, tags[rare], bounds), None, allowed, _SCHEDULE, seed
        )
        shares = (np.bincount(tags, minlength=labels) + 1) / (len(tags) + labels)
        return cls(counts, guesser, shares.astype(np.float32))

    def probabilities(self, batch: Batch) -> Array:
        """p(t | word) for each type of a batch: [types, tags]."""
        layer = batch.layers[0]
        bounds = np.arange(len(layer.keys) + 1, dtype=np.int32)
        chunks = self.guesser.scores([layer.over(bounds[:-1])], bounds)
        guess = np.concatenate([self.guesser.marginals(scores, chunk) for chunk, scores in chunks])
        counts = self.counts.table(self.counts.find(batch.words.keys), guess.shape[1])
        counts += GUESS * (guess + 1e-6)
        return counts / counts.sum(axis=1, keepdims=True)


def clue_keys(batch: Batch, types: Array, tags: Array) -> Array:
    """A key for each clue of some tagged word types: [words, clues]."""
    layer = batch.layers[0]
    distinct, inverse = np.unique(types, return_inverse=True)
    values = layer.values(distinct.astype(np.int32))[list(map(layer.names.index, CLUES))][
        :, inverse
    ].copy()
    salt = tags.astype(np.int64) * len(CLUES)
    return np.column_stack([hash_pairs(salt + n, value) for n, value in enumerate(values)])


@dataclass(frozen=True)
class StateModel:
    """p(x | t, word) / p(x | t), from expected counts of states."""

    keys: Array  # of tags with clues
    counts: Array  # float32 [keys, width]
    totals: Array  # float32 [2, tags, width]: over all words, and over rare ones

    @functools.cached_property
    def _table(self) -> Array:
        return build_table(self.keys)

    def ratios(self, keys: Array, tags: Array) -> Array:
        """For tagged words with these `clue_keys`: float32 [words, width]."""
        rows = find_all(self._table, keys.ravel()).reshape(keys.shape)
        own = np.zeros((len(tags), self.counts.shape[1]), np.float32)
        rare = np.zeros(len(tags), np.bool_)
        return _ratios(rows, tags.astype(np.int32), rare, own, self.counts, self.totals)


class StateCounter:
    """Estimates `StateModel`s from the posteriors of the training tokens."""

    def __init__(self, batch: Batch, tags: Array) -> None:
        keys = clue_keys(batch, batch.words.ids, tags)
        self._tags = tags
        self._labels = len(batch.vocabulary.tags)
        self._rare = np.bincount(batch.words.ids)[batch.words.ids] <= RARE
        rows, firsts = intern(keys.ravel())
        self._rows = rows.reshape(keys.shape)
        self._keys = keys.ravel()[firsts]

    def model(self, posteriors: Array) -> StateModel:
        """The M step."""
        counts = np.zeros((len(self._keys), posteriors.shape[1]), np.float32)
        totals = np.zeros((2, self._labels, posteriors.shape[1]))
        _count(self._rows, self._tags, self._rare, posteriors, counts, totals)
        return StateModel(self._keys, counts, totals.astype(np.float32))

    def ratios(self, model: StateModel) -> Array:
        """Each token's ratios by a finished model."""
        return model.ratios(self._keys[self._rows], self._tags)

    def held_out_ratios(self, posteriors: Array) -> Array:
        """Each token's ratios from the counts of all *other* tokens.

        A word seen once then looks unknown, and EM cannot gain by memorising it.
        """
        model = self.model(posteriors)
        return _ratios(self._rows, self._tags, self._rare, posteriors, model.counts, model.totals)


@kernel
def _count(
    rows: Array, tags: Array, rare: Array, posteriors: Array, counts: Array, totals: Array
) -> None:
    """Add `posteriors` [tokens, width] to `counts` [keys, width] and `totals` [2, tags, width].

    `rows` [tokens, clues] leads into `counts`; `tags` and `rare` are [tokens].
    """
    for token in range(len(tags)):
        mine = posteriors[token]
        for clue in range(rows.shape[1] if rare[token] else 1):
            row = counts[rows[token, clue]]
            for x in range(len(mine)):
                row[x] += mine[x]
        for kind in range(1 + rare[token]):
            total = totals[kind, tags[token]]
            for x in range(len(mine)):
                total[x] += mine[x]


@helper
def _blend(
    counts: Array, own: Array, mine: float, prior: Array, strength: float, share: float, out: Array
) -> None:
    """out += share * the mean of a Dirichlet posterior, after taking `mine * own` off the counts."""
    mass = strength
    for x in range(len(out)):
        mass += counts[x] - mine * own[x]
    for x in range(len(out)):
        out[x] += share * (max(counts[x] - mine * own[x], 0) + strength * prior[x]) / mass


@kernel
def _ratios(
    rows: Array, tags: Array, rare: Array, own: Array, counts: Array, totals: Array
) -> Array:
    """float32 [tokens, width]: p(x | t, word) / p(x | t), from the arrays of `_count`.

    `own` is what each token itself added to the counts, and is left out.
    """
    width, shared = counts.shape[1], rows.shape[1] - 1
    usual, base = np.zeros(totals[0].shape, np.float32), np.zeros(totals[0].shape, np.float32)
    nothing = np.zeros(width, np.float32)
    prior = np.empty(width, np.float32)
    for tag in range(len(usual)):
        _blend(totals[0, tag], nothing, 0.0, nothing, 1e-9, 1.0, usual[tag])
        _blend(totals[1, tag], nothing, 0.0, usual[tag], SHARED, 1.0, base[tag])
    ratios = np.zeros((len(tags), width), np.float32)
    for token in range(len(tags)):
        tag, mine, out = tags[token], own[token], ratios[token]
        for x in range(width):
            prior[x] = 0
        for clue in range(1, shared + 1):
            seen = counts[rows[token, clue]] if rows[token, clue] >= 0 else nothing
            _blend(seen, mine, 1.0 * rare[token], base[tag], SHARED, 1 / shared, prior)
        seen = counts[rows[token, 0]] if rows[token, 0] >= 0 else nothing
        _blend(seen, mine, 1.0, prior, OWN, 1.0, out)
        for x in range(width):
            out[x] = FLAT + (1 - FLAT) * out[x] / usual[tag, x] if usual[tag, x] > 1e-12 else FLAT
    return ratios
