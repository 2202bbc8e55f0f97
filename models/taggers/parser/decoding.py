"""Parsing with several grammars at once: coarse to fine, then the max-rule product."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.corpus.trees import Tree
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.parser.coarse import CoarseParser
from cixing.models.taggers.parser.forest import (
    EMPTY,
    Forest,
    Posteriors,
    best_edges,
    inside_outside,
)
from cixing.models.taggers.parser.lexicon import TagModel, clue_keys
from cixing.models.taggers.parser.skeleton import Skeleton
from cixing.models.taggers.parser.training import Level

LONGEST = 120  # words; parsing time grows with the cube

# The posteriors under which an edge is dropped after the X-bar pass, after the pass with a small
# latent grammar, and after the first full grammar when others are to follow.
COARSE, ROUGH, FINE = 1e-4, 5e-4, 2e-4
LEAST_TAG = 2e-3  # tags less probable than this are not tried at first
_SECOND_TRY = 0.03  # all of these are multiplied by this for a sentence that got no parse
_EDGES = 100_000  # about as many are refined at a time, so that their vectors stay in the cache
_FLOOR = 1e-9  # no grammar can veto an edge


@dataclass(frozen=True)
class Grammar:
    """What one parser has learnt."""

    skeleton: Skeleton
    tags: TagModel
    rough: Level  # for pruning
    fine: Level


class Parses(NamedTuple):
    """What the grammars made of a batch. Where there is no parse, posteriors are the lexicons'."""

    posteriors: Array  # the grammars' mean: [tokens, tags]
    ballots: Array  # each grammar's best tags: [grammars, tokens]
    trees: list[Tree | None]  # with blank leaves, if asked for
    parsed: Array  # for each sentence


def parse(grammars: Sequence[Grammar], batch: Batch, prior: Array | None, trees: bool) -> Parses:
    """Parse with the tags that `prior`, or else the lexicon, finds plausible; failing that, with more."""
    decoder = _Decoder(grammars, batch, trees)
    guess = decoder.result.posteriors.copy()
    short = np.diff(batch.words.bounds) <= LONGEST
    allowed = (guess if prior is None else prior) >= LEAST_TAG
    for scale in (1.0, _SECOND_TRY):
        sentences = np.flatnonzero(short & ~decoder.result.parsed)
        decoder.run(sentences, guess * batch.constrain(allowed, never=0), scale)
        allowed |= guess >= LEAST_TAG * _SECOND_TRY
    return decoder.result


class _Decoder:
    def __init__(self, grammars: Sequence[Grammar], batch: Batch, trees: bool) -> None:
        self.grammars = grammars
        self.batch = batch
        self.trees = trees
        self.coarse = CoarseParser(grammars[0].skeleton)
        self.lexical = np.stack([g.tags.probabilities(batch) for g in grammars])
        ids = batch.words.ids
        sentences = len(batch.words.bounds) - 1
        ballots = self.lexical.argmax(axis=2).astype(np.int32)[:, ids]
        self.result = Parses(
            self.lexical.mean(axis=0)[ids],
            ballots,
            [None] * sentences,
            np.zeros(sentences, np.bool_),
        )

    def run(self, sentences: Array, lexical: Array, scale: float) -> None:
        """Parse some sentences. `lexical` is p(tag | word), or 0; `scale` multiplies the thresholds."""
        bounds, shares = self.batch.words.bounds, self.grammars[0].tags.shares
        group = []
        size = 0
        for sentence in sentences.tolist():
            first, end = bounds[sentence : sentence + 2]
            if found := self.coarse.parse(lexical[first:end] / shares, COARSE * scale):
                group.append((sentence, found[0], first + found[1], found[2]))
                size += len(found[0].edges)
            if group and (size >= _EDGES or sentence == sentences[-1]):
                numbers, forests, tokens, tags = zip(*group, strict=True)
                leaves = np.concatenate(tokens), np.concatenate(tags)
                self._refine(np.array(numbers), Forest.join(forests), *leaves, scale)
                group = []
                size = 0

    def _refine(
        self, sentences: Array, forest: Forest, tokens: Array, tags: Array, scale: float
    ) -> None:
        """`tokens` and `tags` are those of the forest's leaves."""
        types = self.batch.words.ids[tokens]
        keys = clue_keys(self.batch, types, tags)

        def weigh(number: int, level: Level) -> Posteriors:
            own = self.grammars[number]
            emissions = level.lexicon.ratios(keys, tags)
            emissions *= (self.lexical[number, types, tags] / own.tags.shares[tags])[:, None]
            return inside_outside(forest, level.rules(own.skeleton), emissions)

        passes = (self.grammars[0].rough, ROUGH), (self.grammars[0].fine, FINE)
        for level, threshold in passes[: len(self.grammars)]:
            forest, left = forest.keep(np.flatnonzero(weigh(0, level).edges >= threshold * scale))
            tokens = tokens[left]
            types = types[left]
            tags = tags[left]
            keys = keys[left]
        parsed = np.ones(len(sentences), np.bool_)
        edge_scores = np.zeros(len(forest.edges))
        leaves = []
        for number, own in enumerate(self.grammars):
            found = weigh(number, own.fine)
            parsed &= (found.likelihoods > 0) & (found.likelihoods < np.inf)
            leaves.append(
                np.einsum("ij,ij->i", found.inside[forest.leaves], found.outside[forest.leaves])
            )
            edge_scores += np.log(found.edges + _FLOOR) if self.trees else 0
        self.result.parsed[sentences[parsed]] = True
        good = self.result.parsed[np.searchsorted(self.batch.words.bounds, tokens, "right") - 1]
        self._record(tokens[good], tags[good], np.array(leaves)[:, good])
        if self.trees:
            scores = np.full(len(forest.symbols), -np.inf)
            scores[forest.leaves] = np.log(np.array(leaves) + _FLOOR).sum(axis=0)
            scores[EMPTY] = 0
            best = best_edges(forest.edges, edge_scores, scores)
            for sentence, root in zip(
                sentences[parsed], forest.roots[parsed].tolist(), strict=True
            ):
                self.result.trees[sentence] = self.grammars[0].skeleton.tree(
                    forest.edges, best, root
                )

    def _record(self, tokens: Array, tags: Array, posteriors: Array) -> None:
        """Take over the leaves' posteriors, [grammars, leaves]."""
        distinct, rows = np.unique(tokens, return_inverse=True)
        dense = np.zeros((len(posteriors), len(distinct), self.lexical.shape[2]), np.float32)
        dense[:, rows, tags] = posteriors
        self.result.posteriors[distinct] = dense.mean(axis=0)
        self.result.ballots[:, distinct] = dense.argmax(axis=2)
