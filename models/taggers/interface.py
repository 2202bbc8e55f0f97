"""What a model must do to join the vote."""

import abc
from collections.abc import Callable, Sequence
from typing import ClassVar, Self

import numpy as np

from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.corpus.trees import Tree
from cixing.models.settings import Settings
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.training_set import TrainingSet

Calibration = Callable[[Array, Array], Array]  # from posteriors and tags to their confidence


class Member(abc.ABC):
    """A tagger. Subclasses are frozen dataclasses, which is all that storing them takes."""

    costly: ClassVar[bool] = False  # asked only about sentences of which the others are unsure
    varies_by_seed: ClassVar[bool] = False  # enough that members need no bags to differ
    effort: ClassVar[float] = 1  # training time beside a CRF's, for evening out the shards

    @classmethod
    def check(cls, corpus: Corpus, settings: Settings) -> None:
        """Refuse, before any long work, a corpus or settings that this kind cannot use."""
        del corpus, settings

    @classmethod
    def depends_on(cls, settings: Settings) -> object:
        """A JSON value that changes with the settings that are this kind's own."""
        return None

    @classmethod
    def searches(cls, settings: Settings) -> bool:
        """Whether the settings leave it a costly choice to make on the development data."""
        return False

    def with_choice(self, settings: Settings) -> Settings:
        """The settings with this member's choice filled in."""
        return settings

    @classmethod
    def common_start(cls, settings: Settings) -> Settings:
        """For a kind that searches: the settings for as much training as any choice needs."""
        raise NotImplementedError

    def continued(self, data: TrainingSet, sentences: Array, seed: int) -> Self:
        """What `train` would give, from a member that was trained with the `common_start`."""
        raise NotImplementedError

    @classmethod
    @abc.abstractmethod
    def train(cls, data: TrainingSet, sentences: Array, seed: int) -> Self:
        """Learn from some of the training sentences."""

    @abc.abstractmethod
    def posteriors(self, batch: Batch) -> Array:
        """The probability of each tag: float32 [tokens, tags]."""

    def best(self, batch: Batch) -> Array:
        """The tag of each token."""
        return self.posteriors(batch).argmax(axis=1).astype(np.int32)

    def judged(self, batch: Batch, calibrate: Calibration) -> tuple[Array, Array]:
        """The tag of each token, and the confidence in it."""
        tags = self.best(batch)
        confidence = np.empty(len(batch.words.ids), np.float32)
        for piece, tokens in batch.pieces():
            confidence[tokens] = calibrate(self.posteriors(piece), tags[tokens])
        if batch.forced is not None:
            confidence[batch.forced >= 0] = 1
        return tags, confidence

    @classmethod
    def ballots(cls, members: Sequence[Self], batch: Batch) -> list[Array]:
        """Each member's tags. A kind whose members can share work overrides this."""
        return [member.best(batch) for member in members]

    @classmethod
    def pooled(cls, members: Sequence[Self], batch: Batch, prior: Array | None) -> Array:
        """The members' mean posteriors. Tags that `prior` rules out may be skipped."""
        return sum(member.posteriors(batch) for member in members) / len(members)  # type: ignore[return-value]


class Parsing(Member):
    """A member that also finds trees."""

    @classmethod
    @abc.abstractmethod
    def trees(
        cls, members: Sequence[Self], batch: Batch, prior: Array | None
    ) -> tuple[Array, list[Tree | None]]:
        """The result of `pooled`, and each sentence's tree, with blank leaves, if it has one."""
