"""What a model is being built from, and the names of its parts."""

import posixpath
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from cixing.corpus.release import source_digest
from cixing.corpus.storage.digests import digest
from cixing.models.clustering.classes import WordClasses
from cixing.models.settings import Settings
from cixing.models.store import parts
from cixing.models.store.folder import ModelFolder
from cixing.models.store.manifest import part_folder
from cixing.models.store.once import once
from cixing.models.taggers.training_set import Labelled, TrainingSet
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.training.sources import Source

Loaded = TypeVar("Loaded")


@dataclass(frozen=True)
class Recipe:
    """All that a worker needs: the labelled data, the settings, and the parts built so far."""

    model: str
    train: Source
    dev: Source | None
    settings: Settings
    vocabulary: str
    segmenter: str | None = None
    classes: str | None = None
    lessons: str | None = None  # the file of a teacher's sentences, named by their content

    def load(self, part: str, kind: type[Loaded]) -> Loaded:
        """A finished part."""
        return parts.load_part(part_folder(self.model, part), kind)

    def build(self, part: str, step: Callable[..., Any], *arguments: Any) -> None:
        """Store `step(self, *arguments)` as a part."""
        parts.save_part(
            part_folder(self.model, part), step(self, *arguments), self.settings.compact
        )

    def name(self, kind: str, *key: Any) -> str:
        """`part_name` for a part that learns from the labelled data, and from any lessons."""
        lessons = self.lessons and posixpath.basename(self.lessons)
        data = [self.vocabulary, self.dev and self.dev.digest, lessons]
        return part_name(kind, data, self.settings.paper, self.settings.seed, *key)


def part_name(kind: str, *key: Any) -> str:
    """A name that holds a digest of all that a part depends on, and of the code that builds it."""
    return f"{kind}-{digest(source_digest(Path(__file__).with_name('steps.py')), *key)}"


def store_classes(folder: ModelFolder, classes: WordClasses, compact: bool = False) -> str | None:
    """Keep classes that came from elsewhere, if there are any; return their part."""
    name = part_name(
        "classes", classes.keys.tolist(), classes.classes.tolist(), classes.paths, compact
    )
    return folder.store(name, classes, compact) if classes.paths else None


@once
def vocabulary_of(recipe: Recipe) -> Vocabulary:
    """Its vocabulary, loaded once a process."""
    return recipe.load(recipe.vocabulary, Vocabulary)


@once
def training_set(recipe: Recipe) -> TrainingSet:
    """What the members learn from."""
    classes = recipe.load(recipe.classes, WordClasses) if recipe.classes else WordClasses.none()
    train = Labelled.of(recipe.train.read(), vocabulary_of(recipe), classes)
    dev = Labelled.of(recipe.dev.read(), vocabulary_of(recipe), classes) if recipe.dev else None
    return TrainingSet(train, dev if dev and len(dev.tags) else None, recipe.settings)
