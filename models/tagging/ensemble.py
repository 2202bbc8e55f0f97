"""One or more members, tagging together."""

from collections.abc import Iterator, Mapping

import numpy as np

from cixing.models.native.jit import Array
from cixing.models.native.ragged import chunks
from cixing.models.settings import Settings
from cixing.models.tagging.bagging import Seat
from cixing.models.tagging.member import Batch, Labelled, Member
from cixing.models.tagging.vote import Vote, equal_weights, evidence, fit_weights, majority, pool

UNSURE = 0.95  # the default of `Vote.unsure`

_PIECE = 1 << 22  # posteriors held at a time for each panel
_MOST_FITTED = 60_000  # development tokens; a handful of weights needs no more


class Ensemble:
    """Members and their vote. A single member is an ensemble too: its vote calibrates it."""

    def __init__(self, members: Mapping[Seat, Member], vote: Vote) -> None:
        self.members, self.vote = members, vote
        panels: dict[tuple[str, bool], list[Member]] = {}
        for seat, member in members.items():
            panels.setdefault((seat.kind, seat.bag > 0), []).append(member)
        self._panels = list(panels.values())
        self._quick = [panel for panel in self._panels if not panel[0].costly]
        self._costly = [panel for panel in self._panels if panel[0].costly]

    def tag(
        self, batch: Batch, confidence: bool = False, unsure: float | None = None
    ) -> tuple[Array, Array]:
        """Each token's tag and, if asked for, its probability."""
        probabilities = np.zeros(len(batch.words.ids), np.float32)
        alone = len(self.members) == 1 and not self._costly
        tags = self._quick[0][0].best(batch) if alone else np.empty(len(probabilities), np.int32)
        if alone and not confidence:
            return tags, probabilities
        for piece, tokens in self._pieces(batch):
            if self.vote.majority and not alone:
                ballots = [b for panel in self._panels for b in panel[0].ballots(panel, piece)]
                tags[tokens], probabilities[tokens] = majority(ballots)
                continue
            posteriors = self.posteriors(piece, unsure)
            if not alone:
                tags[tokens] = posteriors.argmax(axis=1)
            probabilities[tokens] = posteriors[np.arange(len(tokens)), tags[tokens]]
        return tags, probabilities

    def posteriors(self, batch: Batch, unsure: float | None = None) -> Array:
        """The pooled probability of each tag: [tokens, tags]."""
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

    @staticmethod
    def _pieces(batch: Batch) -> Iterator[tuple[Batch, Array]]:
        first = 0
        for bounds in chunks(batch.words.bounds, _PIECE // len(batch.vocabulary.tags)):
            yield batch.take(np.arange(first, first + len(bounds) - 1))
            first += len(bounds) - 1


def fit_vote(members: Mapping[Seat, Member], dev: Labelled | None, settings: Settings) -> Vote:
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
