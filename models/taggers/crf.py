"""Sun and Uszkoreit's CRF tagger."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.models.engine.crf.model import Crf, Schedule, train_crf
from cixing.models.engine.features.templates import window
from cixing.models.taggers import templates
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.interface import Calibration, Member
from cixing.models.taggers.training_set import TrainingSet
from cixing.models.text.lexicon import Lexicon

# Section 2.2.
WORDS = window("w[0]", range(-2, 3))
AFFIXES = [f"{side}{size}[0]" for side in ("prefix", "suffix") for size in (1, 2, 3)]
PAPER = [*WORDS, *window("w[0] w[1]", range(-2, 2)), *AFFIXES]
PAPER_SCHEDULE = Schedule(rate=0.3)  # at a lower rate, 12 epochs are too few for a small corpus

# The paper's two outer bigrams gain nothing on development data, and cost a third of the weights.
DEFAULT = [*WORDS, *window("w[0] w[1]", (-1, 0)), *AFFIXES]
SCHEDULE = Schedule(margin=3.0, dropout=0.2, smallest=0.05)


@dataclass(frozen=True)
class CrfTagger(Member):
    """A first-order CRF over words."""

    crf: Crf
    skips: bool = True  # whether words that always have one tag get it without being scored
    certain: Lexicon | None = None  # which words those are, if not the vocabulary's

    @classmethod
    def train(cls, data: TrainingSet, sentences: Array, seed: int) -> Self:
        if data.settings.paper:
            chosen = PAPER + (templates.CLASSES if data.has_classes else [])
            return cls.fit(data, chosen, PAPER_SCHEDULE, 1, seed, sentences)
        chosen = DEFAULT + templates.additions(data.train.batch)
        return cls.fit(data, chosen, SCHEDULE, 2, seed, sentences)

    @classmethod
    def fit(
        cls,
        data: TrainingSet,
        chosen: list[str],
        schedule: Schedule,
        min_count: int,
        seed: int,
        sentences: Array | None = None,
    ) -> Self:
        """With any templates. Conjunctions seen fewer than `min_count` times are dropped."""
        tags = len(data.train.batch.vocabulary.tags)
        allowed = np.ones((tags + 2, tags), np.bool_)
        crf = train_crf(*data.examples(chosen, min_count), allowed, schedule, seed, sentences)
        return cls(crf, not data.settings.paper)

    def _given(self, batch: Batch) -> Array:
        """The tag of each token that needs no scores, or -1."""
        if self.skips:
            return batch.settled(self.certain or batch.vocabulary.lexicon)
        return np.full(len(batch.words.ids), -1, np.int16) if batch.forced is None else batch.forced

    def best(self, batch: Batch) -> Array:
        """The Viterbi path."""
        return self.crf.decode_between(batch.layers, batch.words.bounds, self._given(batch))

    def judged(self, batch: Batch, calibrate: Calibration) -> tuple[Array, Array]:
        """One scoring gives both."""
        given = self._given(batch)
        within = self.crf.within
        tags = given.astype(np.int32)
        confidence = np.ones(len(given), np.float32)
        for tokens, bounds, scores in self.crf.pieces(batch.layers, batch.words.bounds, given):
            tags[tokens] = found = within.best(scores, bounds)
            confidence[tokens] = calibrate(within.marginals(scores, bounds), found)
        return tags, confidence

    def posteriors(self, batch: Batch) -> Array:
        """The marginals."""
        return self.pooled([self], batch, None)

    @classmethod
    def pooled(cls, members: Sequence[Self], batch: Batch, prior: Array | None) -> Array:
        posteriors = batch.empty_posteriors()
        given = members[0]._given(batch)
        pieces = (member.crf.pieces(batch.layers, batch.words.bounds, given) for member in members)
        for found in zip(*pieces, strict=True):
            each = zip(members, found, strict=True)
            total = sum(m.crf.within.marginals(scores, bounds) for m, (_, bounds, scores) in each)
            posteriors[found[0][0]] = total / np.float32(len(members))
        tokens = (given >= 0).nonzero()[0]
        posteriors[tokens, given[tokens]] = 1
        return posteriors
