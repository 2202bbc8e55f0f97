"""One or more members, tagging together."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.corpus.trees import Tree
from cixing.models.ensemble.bagging import MemberId
from cixing.models.ensemble.vote import (
    Vote,
    calibrated,
    equal_weights,
    evidence,
    fit_weights,
    majority,
    pool,
)
from cixing.models.settings import Settings
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.interface import Member, Parsing
from cixing.models.taggers.training_set import Labelled

UNSURE = 0.8  # the default of `Vote.unsure`

_MOST_FITTED = 60_000  # development tokens; a handful of weights needs no more


class Tagged(NamedTuple):
    """Confidence and trees may be missing, unless they were asked for."""

    tags: Array
    confidence: Array
    trees: list[Tree | None]  # with blank leaves; None for a sentence without a parse


class Ensemble:
    """Members and their vote. A single member is an ensemble too: its vote calibrates it."""

    def __init__(self, members: Mapping[MemberId, Member], vote: Vote) -> None:
        self.members = members
        self.vote = vote
        panels: dict[tuple[str, bool], list[Member]] = {}
        for member_id, member in members.items():
            panels.setdefault((member_id.kind, member_id.bagged), []).append(member)
        self._panels = list(panels.values())
        self._quick = [panel for panel in self._panels if not panel[0].costly]
        self._costly = [panel for panel in self._panels if panel[0].costly]
        self._parsers = [member for member in members.values() if isinstance(member, Parsing)]

    @property
    def parses(self) -> bool:
        """Whether it can give trees."""
        return bool(self._parsers)

    def tag(
        self,
        batch: Batch,
        confidence: bool = False,
        trees: bool = False,
        unsure: float | None = None,
    ) -> Tagged:
        """Tag a batch. Trees are found under the tags that the vote chose."""
        found = self._voted(batch, confidence, trees, unsure)
        sure = found.confidence if len(found.confidence) else None
        return found._replace(tags=self.without_false_marks(batch, found.tags, sure))

    def without_false_marks(self, batch: Batch, tags: Array, confidence: Array | None) -> Array:
        """Give a Chinese word that was taken for punctuation its next best tag, and that tag's odds."""
        vocabulary = batch.vocabulary
        wrong = vocabulary.symbols.false_marks(batch.words, batch.known, tags)
        wrong = wrong if batch.forced is None else wrong[batch.forced[wrong] < 0]
        if not len(wrong):
            return tags
        tags = tags.copy()
        doubtful, tokens = batch.take(
            np.unique(batch.words.bounds.searchsorted(wrong, "right") - 1)
        )
        for piece, own in doubtful.pieces():
            chosen = np.isin(tokens[own], wrong)
            posteriors = self.posteriors(piece)[chosen]
            posteriors[:, vocabulary.symbols.mark] = -1
            tags[tokens[own][chosen]] = posteriors.argmax(axis=1)
            if confidence is not None:
                confidence[tokens[own][chosen]] = posteriors.max(axis=1).clip(0)
        return tags

    def _voted(self, batch: Batch, confidence: bool, trees: bool, unsure: float | None) -> Tagged:
        size = len(batch.words.ids)
        lone = len(self.members) == 1
        if lone and not self._costly:
            member = self._quick[0][0]
            if not confidence:
                return Tagged(member.best(batch), np.zeros(0, np.float32), [])
            return Tagged(
                *member.judged(batch, functools.partial(calibrated, self.vote.quick[0])), []
            )
        tags = np.empty(size, np.int32)
        result = Tagged(tags, np.zeros(size, np.float32), [])
        for piece, tokens in batch.pieces():
            found = None
            if self.vote.majority and not lone:
                tags[tokens], result.confidence[tokens] = majority(self._ballots(piece))
            else:
                if lone and trees:  # one parse gives both
                    posteriors, found = self._parsers[0].trees(self._parsers, piece, None)
                    posteriors = piece.constrain(
                        pool([evidence(posteriors)], self.vote.full), never=0
                    )
                else:
                    posteriors = self.posteriors(piece, unsure)
                tags[tokens] = posteriors.argmax(axis=1)
                result.confidence[tokens] = posteriors[np.arange(len(tokens)), tags[tokens]]
            if trees:
                result.trees.extend(found or self._trees(piece, tags[tokens]))
        return result

    def _ballots(self, batch: Batch) -> list[Array]:
        return [ballot for panel in self._panels for ballot in panel[0].ballots(panel, batch)]

    def _trees(self, batch: Batch, tags: Array) -> list[Tree | None]:
        given = batch.empty_posteriors()
        given[np.arange(len(tags)), tags] = 1
        return self._parsers[0].trees(self._parsers, batch, given)[1]

    def posteriors(self, batch: Batch, unsure: float | None = None) -> Array:
        """Each tag's pooled probability, or its share of a majority vote: [tokens, tags]."""
        if self.vote.majority and len(self.members) > 1:
            shares = batch.empty_posteriors()
            for ballot in self._ballots(batch):
                shares[np.arange(len(ballot)), ballot] += 1 / len(self.members)
            return shares
        quick, prior, tokens, costly = self._consult(batch, unsure)
        if costly:
            prior[tokens] = pool([*(terms[tokens] for terms in quick), *costly], self.vote.full)
        return batch.constrain(prior, never=0)

    def _consult(
        self, batch: Batch, unsure: float | None
    ) -> tuple[list[Array], Array, Array, list[Array]]:
        """The quick panels' evidence and pool; the tokens in doubt and the costly evidence there."""
        quick = [evidence(panel[0].pooled(panel, batch, None)) for panel in self._quick]
        prior = pool(quick, self.vote.quick) if quick else batch.empty_posteriors()
        if not self._costly:
            return quick, prior, np.zeros(0, np.int32), []
        surest = np.minimum.reduceat(prior.max(axis=1), batch.words.bounds[:-1])
        doubtful = np.flatnonzero(surest <= (self.vote.unsure if unsure is None else unsure))
        part, tokens = batch.take(doubtful)
        hint = prior[tokens] if quick else None
        panels = self._costly if len(tokens) else []
        return quick, prior, tokens, [evidence(p[0].pooled(p, part, hint)) for p in panels]


def fit_vote(members: Mapping[MemberId, Member], dev: Labelled | None, settings: Settings) -> Vote:
    """The vote for some members, its weights fitted on development sentences if there are any."""
    shape = Ensemble(members, Vote(False))
    unsure = UNSURE if settings.unsure is None else settings.unsure
    quick, full = equal_weights(len(shape._quick)), equal_weights(len(shape._panels))
    if dev is None or (settings.paper and len(members) > 1):
        return Vote(settings.paper, quick, full, unsure)
    bounds = dev.batch.words.bounds
    batch, tokens = dev.batch.take(np.arange(0, len(bounds) - 1, 1 + bounds[-1] // _MOST_FITTED))
    gold = dev.tags[tokens]
    quick = fit_weights([evidence(p[0].pooled(p, batch, None)) for p in shape._quick], gold)
    if shape._costly:
        terms, _, asked, costly = Ensemble(members, Vote(False, quick))._consult(batch, unsure)
        if costly:
            full = fit_weights([*(panel[asked] for panel in terms), *costly], gold[asked])
    return Vote(settings.paper, quick, full, unsure)
