"""The two stages. `t` is a tag already chosen, and `r` one that the first stage gave."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.models.engine.features.index import ABSENT, FeatureIndex
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.features.scorer import Scorer
from cixing.models.engine.features.templates import window
from cixing.models.engine.features.weights import Weights
from cixing.models.engine.softmax import softmax
from cixing.models.taggers import templates
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.interface import Member
from cixing.models.taggers.maxent import beam
from cixing.models.taggers.maxent.likelihood import fit
from cixing.models.taggers.training_set import TrainingSet
from cixing.models.text.lexicon import Lexicon

TABLE_1 = [
    *window("w[0]", range(-2, 3)),
    *window("w[0] w[1]", range(-2, 2)),
    *("w[-1] w[1]", "w[-1] w[0] w[1]"),
    *("t[-1]", "t[-2] t[-1]"),
    *("t[-1] w[0]", "t[-2] w[0]"),
    *("prefix1[0]", "suffix1[0]", "bytes[0]", "foreign[0]"),
]
TABLE_2 = ["r[1]", "r[1] r[2]", "t[-1] r[1]", "w[0] r[1]", "w[0] r[2]"]

_SMALLEST = 0.05


def _tag_layer(name: str, tags: Array, labels: int) -> Layer:
    return Layer.of(tags, {name: np.arange(labels)})


@dataclass(frozen=True)
class Stage:
    """One left-to-right tagger."""

    context: Weights  # of the templates without `t`
    history: Weights  # and of those with it

    @classmethod
    def train(cls, chosen: Sequence[str], batch: Batch, gold: Array, min_count: int) -> Self:
        """Learn with the gold tags on both sides; jack-knifed tags on the right gain nothing."""
        labels = len(batch.vocabulary.tags)
        bounds = batch.words.bounds
        layers = [*batch.layers, _tag_layer("t", gold, labels), _tag_layer("r", gold, labels)]
        with_tags = [template for template in chosen if template.startswith("t[")]
        without_tags = [template for template in chosen if template not in with_tags]
        context, first = FeatureIndex.fit(without_tags, layers, bounds, min_count)
        history, second = FeatureIndex.fit(with_tags, layers, bounds, min_count)
        split = int(context.firsts[-1])
        second[second != ABSENT] += split
        features = np.hstack([first, second])
        del first, second
        dense = fit(features, gold, split + history.firsts[-1], labels)
        return cls(
            Weights.pack(context, dense, labels, _SMALLEST),
            Weights.pack(history, dense[split:], labels, _SMALLEST),
        )

    @functools.cached_property
    def _scorers(self) -> tuple[Scorer, Scorer]:
        return Scorer(self.context), Scorer(self.history)

    def best(self, batch: Batch, choices: tuple[Array, Array], right: Array | None = None) -> Array:
        """The best path through each token's choices."""
        context, history = self._scorers
        bounds = batch.words.bounds
        labels = self.context.labels
        layers = batch.layers
        columns = [batch.words.keys[batch.words.ids]]
        if right is not None:
            layers = [*layers, _tag_layer("r", right, labels)]
            following = np.roll(right, -1)
            following[bounds[1:] - 1] = -1
            columns.append(following)
        known = {("t", -1): beam.PREVIOUS, ("t", -2): beam.BEFORE_THAT, ("w", 0): 0, ("r", 1): 1}
        sources = np.full((len(history.groups), 2), beam.UNUSED)
        for row, group in zip(sources, history.groups, strict=True):
            row[: len(group.atoms)] = [
                known[name, at + group.shifts[0]] for name, at in group.atoms
            ]
        earlier = beam.History(sources, np.stack(columns), history.rows, labels)
        tags = np.empty(bounds[-1], np.int32)
        for chunk, scores in context.chunks(layers, bounds):
            beam.search(scores, chunk, *choices, earlier, beam.WIDTH, beam.GAP, tags)
        return tags

    def scores(self, batch: Batch, left: Array, right: Array) -> Array:
        """Each token's scores, given the tags around it."""
        labels = self.context.labels
        layers = [*batch.layers, _tag_layer("t", left, labels), _tag_layer("r", right, labels)]
        context, history = (scorer.scores(layers, batch.words.bounds) for scorer in self._scorers)
        return (context + history)[:, :labels]


def _choices(batch: Batch, dictionary: Lexicon) -> tuple[Array, Array]:
    """For `beam.search`: a word's own tags if the dictionary has it, else all tags."""
    labels = len(batch.vocabulary.tags)
    entries = dictionary.find(batch.words.keys)
    own = labels + np.column_stack([dictionary.bounds[entries], dictionary.bounds[entries + 1]])
    ranges = np.where((entries >= 0)[:, None], own, [0, labels])
    choices = ranges.astype(np.int32).take(batch.words.ids, axis=0)
    if batch.forced is not None:
        choices[batch.forced >= 0] = batch.forced[batch.forced >= 0, None] + [0, 1]
    return choices, np.concatenate([np.arange(labels, dtype=np.int32), dictionary.tags])


@dataclass(frozen=True)
class MaxentTagger(Member):
    """The second stage retags with the first one's tags on its right."""

    effort: ClassVar[float] = 15

    first: Stage
    second: Stage
    dictionary: Lexicon

    @classmethod
    def train(cls, data: TrainingSet, sentences: Array, seed: int) -> Self:
        """Nothing in it is random."""
        batch, tokens = data.train.batch.take(sentences)
        gold = data.train.tags[tokens]
        paper = data.settings.paper
        chosen = TABLE_1 if paper else TABLE_1 + templates.additions(data.train.batch)
        min_count = 1 if paper else 2
        first, second = (Stage.train(t, batch, gold, min_count) for t in (chosen, chosen + TABLE_2))
        return cls(first, second, Lexicon.count(batch.words, gold))

    def stages(self, batch: Batch) -> tuple[Array, Array]:
        """The tags after each stage."""
        choices = _choices(batch, self.dictionary)
        draft = self.first.best(batch, choices)
        return draft, self.second.best(batch, choices, draft)

    def best(self, batch: Batch) -> Array:
        return self.stages(batch)[1]

    def posteriors(self, batch: Batch) -> Array:
        """The second stage's distribution for each word, given the tags on both sides."""
        draft, final = self.stages(batch)
        return softmax(batch.constrain(self.second.scores(batch, final, draft)))
