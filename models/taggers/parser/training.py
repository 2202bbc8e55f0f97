"""Split-merge-smooth training."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.models.engine.native.simd import padded
from cixing.models.taggers.parser import grammar
from cixing.models.taggers.parser.forest import Forest, Posteriors, Rules, inside_outside
from cixing.models.taggers.parser.lexicon import StateCounter, StateModel
from cixing.models.taggers.parser.skeleton import Skeleton

AFTER_SPLIT, AFTER_MERGE = 22, 6  # EM iterations; each is smoothed
MERGED = 0.5  # the share of each cycle's splits that is undone
NOISE = 0.3


@dataclass(frozen=True)
class Level:
    """The grammar after some cycles."""

    states: Array  # how many each symbol has
    weights: Array  # see `forest.Rules`
    lexicon: StateModel

    def rules(self, skeleton: Skeleton) -> Rules:
        """Its rules, as the kernels read them."""
        return Rules.whole(grammar.shapes(skeleton, self.states), self.weights)


class Trainer:
    """A cycle starts from a `Level` alone, so a stored parser can be trained further."""

    def __init__(self, skeleton: Skeleton, forest: Forest, counter: StateCounter) -> None:
        self.skeleton = skeleton
        self.forest = forest
        self.counter = counter
        self.states, self.rules = grammar.unsplit(skeleton)
        self.leaves = np.zeros((len(forest.leaves), padded(1)), np.float32)  # state posteriors
        self.leaves[:, 0] = 1

    def x_bar(self) -> Level:
        """The level before the first cycle."""
        self.em(1)
        return self._level()

    def cycle(self, level: Level, random: np.random.Generator) -> Level:
        """The level after another."""
        self.states = level.states
        self.rules = level.rules(self.skeleton)
        self._keep(inside_outside(self.forest, self.rules, self.counter.ratios(level.lexicon)))
        self.split(random)
        self.merge(self.em(AFTER_SPLIT))
        self.em(AFTER_MERGE)
        return self._level()

    def _level(self) -> Level:
        return Level(self.states, self.rules.weights, self.counter.model(self.leaves))

    def _keep(self, found: Posteriors) -> None:
        leaves = self.forest.leaves
        self.leaves = found.inside.take(leaves, axis=0) * found.outside.take(leaves, axis=0)

    def em(self, iterations: int) -> Posteriors:
        """Return the last E step."""
        for _ in range(iterations):
            gradient = np.zeros(len(self.rules.weights), np.float32)
            emissions = self.counter.held_out_ratios(self.leaves)
            found = inside_outside(self.forest, self.rules, emissions, gradient)
            grammar.maximise(self.skeleton, self.states, self.rules, gradient)
            self._keep(found)
        return found

    def split(self, random: np.random.Generator) -> None:
        """Give every state a twin, with noise to set the two apart."""
        splitting = np.arange(len(self.states)) < self.skeleton.empty
        copies = [
            np.eye(k).repeat(1 + twice, axis=1)
            for k, twice in zip(self.states, splitting, strict=True)
        ]
        self._remap([copy / copy.sum(axis=1, keepdims=True) for copy in copies], copies)
        self.rules.weights[:] *= 1 + NOISE * (
            2 * random.random(len(self.rules.weights), np.float32) - 1
        )

    def merge(self, found: Posteriors) -> None:
        """Undo the splits whose loss costs the treebank least likelihood."""
        symbols = self.forest.symbols
        count = len(self.states)
        shares = np.zeros((count, self.states.max()))
        losses = np.full((count, self.states.max() // 2), np.inf)
        for symbol in range(self.skeleton.empty):
            items = np.flatnonzero(symbols == symbol)
            size = self.states[symbol]
            inside, outside = (a[items, :size].reshape(len(items), size // 2, 2) for a in found[:2])
            posteriors = inside * outside
            mass = posteriors.sum(axis=0, dtype=np.float64) + 1e-9
            share = mass / mass.sum(axis=1, keepdims=True)
            # The likelihood, as a ratio, if the twins were one at this item alone.
            ratio = 1 - posteriors.sum(axis=2) + (inside * share).sum(axis=2) * outside.sum(axis=2)
            shares[symbol, :size] = share.ravel()
            losses[symbol, : size // 2] = -np.log(np.maximum(ratio, 1e-9)).sum(axis=0)
        order = np.argsort(losses, axis=None, kind="stable")
        undone = np.zeros(losses.shape, np.bool_)
        undone.flat[order[: int(MERGED * np.isfinite(losses).sum())]] = True
        to_child, to_parent = [], []
        for symbol, size in enumerate(self.states):
            joined = undone[symbol].repeat(2)[:size]
            targets = np.cumsum(~(joined & (np.arange(size) % 2 == 1))) - 1
            to_child.append(np.eye(targets[-1] + 1)[targets])
            to_parent.append(to_child[-1] * np.where(joined, shares[symbol, :size], 1)[:, None])
        self._remap(to_child, to_parent)

    def _remap(self, to_child: Sequence[Array], to_parent: Sequence[Array]) -> None:
        self.rules = grammar.remap(self.skeleton, self.rules, to_child, to_parent)
        self.states = np.array([matrix.shape[1] for matrix in to_child], np.int32)
        tags, old = self.forest.symbols[self.forest.leaves], self.leaves
        self.leaves = np.zeros((len(tags), padded(self.states.max())), np.float32)
        for tag in np.unique(tags):
            matrix = to_child[tag]
            self.leaves[tags == tag, : matrix.shape[1]] = old[tags == tag, : len(matrix)] @ matrix
