"""What taggers learn from."""

import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.models.clustering.classes import WordClasses
from cixing.models.engine.crf.model import Examples, Targets
from cixing.models.engine.features.index import FeatureIndex
from cixing.models.settings import Settings
from cixing.models.taggers.batch import Batch
from cixing.models.text.vocabulary import Vocabulary

Shared = TypeVar("Shared")


@dataclass(frozen=True)
class Labelled:
    """A batch with its right answers."""

    corpus: Corpus
    batch: Batch
    tags: Array  # -1 for a tag that training lacks
    targets: Targets | None = None  # where the answers are a teacher's, and not all certain

    @classmethod
    def of(cls, corpus: Corpus, vocabulary: Vocabulary, classes: WordClasses) -> "Labelled":
        """The tagged sentences of a corpus."""
        corpus = corpus.having("tags")
        batch = Batch.read(corpus.words, vocabulary, classes)
        return cls(corpus, batch, vocabulary.number(corpus.tags))


class TrainingSet:
    """What members learn from. Those that train in one process share all that is derived from it."""

    def __init__(self, train: Labelled, dev: Labelled | None, settings: Settings) -> None:
        self.train = train
        self.dev = dev
        self.settings = settings
        self._derived: dict[Hashable, Any] = {}
        self._lock = threading.RLock()

    @property
    def has_classes(self) -> bool:
        """Whether there are word classes."""
        return bool(self.train.batch.classes.paths)

    def shared(self, key: Hashable, make: Callable[[], Shared]) -> Shared:
        """The result of `make`, computed once for each key."""
        with self._lock:
            if key not in self._derived:
                self._derived[key] = make()
            return cast(Shared, self._derived[key])

    def examples(
        self, templates: Sequence[str], min_count: int = 1
    ) -> tuple[FeatureIndex, Examples, Examples | None]:
        """The features of the training and development sentences."""

        def extract() -> tuple[FeatureIndex, Examples, Examples | None]:
            batch = self.train.batch
            index, features = FeatureIndex.fit(
                templates, batch.layers, batch.words.bounds, min_count
            )
            train = Examples(features, self.train.tags, batch.words.bounds, self.train.targets)
            if self.dev is None:
                return index, train, None
            layers, bounds = self.dev.batch.layers, self.dev.batch.words.bounds
            return index, train, Examples(index.features(layers, bounds), self.dev.tags, bounds)

        return self.shared((tuple(templates), min_count), extract)
