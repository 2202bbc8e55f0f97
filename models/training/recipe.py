"""What a model is being built from, and the names of its parts."""

import posixpath
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Labelling
from cixing.corpus.release import source_digest
from cixing.corpus.storage.digests import digest
from cixing.models.analyser import Analyser
from cixing.models.clustering.classes import WordClasses
from cixing.models.ensemble.panels import Ensemble
from cixing.models.ensemble.vote import Vote
from cixing.models.model import PinnedModel
from cixing.models.request import Request
from cixing.models.settings import Settings
from cixing.models.store import parts
from cixing.models.store.folder import ModelFolder
from cixing.models.store.manifest import Manifest, part_folder
from cixing.models.store.once import once
from cixing.models.taggers.kinds import SEGMENTERS
from cixing.models.taggers.training_set import Labelled, TrainingSet
from cixing.models.text.dictionary import UserDictionary
from cixing.models.text.listed import Listed
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.training.sources import Lists, Source, require_own_corpus, source_of

Loaded = TypeVar("Loaded")

_BUILDERS = "training/steps.py", "counting/strings.py", "clustering/algorithms.py"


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
    strings: PinnedModel | None = None  # a model whose string statistics serve again
    segmenter_kind: str = "crf"  # of the part `segmenter`
    base: PinnedModel | None = None  # the model whose weights it goes on from
    lists: Lists | None = None
    record: Mapping[str, Any] = field(default_factory=dict, compare=False)  # for the manifest
    rival: float | None = field(default=None, compare=False)  # a score that it must come near

    @classmethod
    def new(
        cls,
        folder: ModelFolder,
        train: Source,
        dev: Source | None,
        settings: Settings,
        base: PinnedModel | None = None,
        lessons: str | None = None,
        strings: PinnedModel | None = None,
        lists: Lists | None = None,
    ) -> "Recipe":
        """That of a model of which nothing is built yet."""
        key = train.digest, asdict(train.labelling), settings.compact, base and base.fingerprint
        name = part_name("vocabulary", *key, lists and lists.digest)
        recipe = cls(folder.model, train, dev, settings, name)
        return replace(recipe, lessons=lessons, strings=strings, base=base, lists=lists)

    @classmethod
    def of_model(cls, model: str) -> "Recipe":
        """That of a finished model, as far as its segmenter."""
        stored = Manifest.read(model)
        require_own_corpus(model, stored)
        train = source_of(stored, "train", (), Labelling())
        dev = source_of(stored, "dev", (), Labelling()) if stored.data["dev"] else None
        if train.digest != stored.data["train"]["digest"]:
            raise CixingError(
                f"{train.files[0]} has changed since {model} was trained. Train it again."
            )
        kind, part = stored.segmenter
        settings = replace(Settings(**stored.settings), members=tuple(stored.settings["members"]))
        return cls(model, train, dev, settings, stored.vocabulary, part, segmenter_kind=kind)

    @property
    def fingerprint(self) -> str:
        """What the rows of its segmenter are marked with."""
        return digest(self.segmenter)

    def ready(self, request: Request) -> tuple[Analyser, UserDictionary | None]:
        """The model so far, which segments. See `PinnedModel`."""
        analyser = _segmenting(self)
        return analyser, analyser.prepare(request)

    @property
    def adapted(self) -> Analyser | None:
        """The workings of `base`."""
        return self.base.ready(Request(tags=False))[0] if self.base else None

    def store_vocabulary(self) -> None:
        """Build the first part, unless it is there."""
        if not (folder := ModelFolder(self.model)).has(self.vocabulary):
            built = Vocabulary.of(
                self.train.read(), self.adapted.vocabulary if self.adapted else None
            )
            if self.lists:
                built = replace(built, listed=Listed.of(self.lists.read(), built.alphabet))
            folder.store(self.vocabulary, built, self.settings.compact)

    def segmenter_name(self, count: str | None) -> str:
        """The segmenter's part, given the name of the count of strings that it learns from."""
        strings = self.strings and self.strings.fingerprint
        return self.name("segmenter", count, strings, self.settings.segment_labels)

    def load(self, part: str, kind: type[Loaded]) -> Loaded:
        return parts.load_part(part_folder(self.model, part), kind)

    def name(self, kind: str, *key: Any) -> str:
        """`part_name` for a part that learns from the labelled data, and from any lessons."""
        lessons = self.lessons and posixpath.basename(self.lessons)
        data = [self.vocabulary, self.dev and self.dev.digest, lessons]
        return part_name(kind, data, self.settings.paper, self.settings.seed, *key)


WorkersModel = PinnedModel | Recipe


def pin(model: Any, request: Request) -> WorkersModel:
    """A model, or one that only segments so far, as workers take it. What it cannot do fails here."""
    pinned = model if isinstance(model, Recipe) else PinnedModel.of(model)
    pinned.ready(request)
    return pinned


def part_name(kind: str, *key: Any) -> str:
    """A name that holds a digest of all that a part depends on, and of the code that builds it."""
    code = [source_digest(Path(__file__).parents[1] / module) for module in _BUILDERS]
    return f"{kind}-{digest(code, *key)}"


def store_classes(folder: ModelFolder, classes: WordClasses, compact: bool = False) -> str | None:
    """Keep classes, if there are any; return their part."""
    name = part_name("classes", classes.digest, compact)
    return folder.store(name, classes, compact) if classes.paths else None


@once
def vocabulary_of(recipe: Recipe) -> Vocabulary:
    """Its vocabulary, loaded once a process."""
    return recipe.load(recipe.vocabulary, Vocabulary)


@once
def _segmenting(recipe: Recipe) -> Analyser:
    assert recipe.segmenter is not None
    segmenter = recipe.load(recipe.segmenter, SEGMENTERS[recipe.segmenter_kind])
    nobody = Ensemble({}, Vote(False))
    return Analyser(recipe.model, vocabulary_of(recipe), WordClasses.none(), segmenter, nobody)


@once
def training_set(recipe: Recipe) -> TrainingSet:
    """What the members learn from."""
    classes = recipe.load(recipe.classes, WordClasses) if recipe.classes else WordClasses.none()
    train = Labelled.of(recipe.train.read(), vocabulary_of(recipe), classes)
    dev = Labelled.of(recipe.dev.read(), vocabulary_of(recipe), classes) if recipe.dev else None
    return TrainingSet(train, dev if dev and len(dev.tags) else None, recipe.settings)
