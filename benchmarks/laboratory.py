"""The systems of the study, each built when first asked for and then kept.

Every count, clustering and member is stored when it is finished, so a second run goes on from
where the first stopped.
"""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from benchmarks.data import Bench
from cixing.corpus.labelled.reader import Corpus, Labelling, read_corpus
from cixing.corpus.native.jit import Array
from cixing.corpus.storage import digests
from cixing.models.clustering.classes import WordClasses
from cixing.models.ensemble.bagging import MemberId
from cixing.models.ensemble.vote import majority
from cixing.models.evaluation.metrics import per_cent
from cixing.models.settings import Settings
from cixing.models.store import parts
from cixing.models.taggers.interface import Member
from cixing.models.taggers.kinds import KINDS
from cixing.models.taggers.training_set import Labelled, TrainingSet
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.training.recipe import part_name
from cixing.models.training.sources import Source
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import CountBigrams
from cixing.transforms.clustering.classes import ClusterJob
from cixing.transforms.counting.merging import Tallies
from cixing.transforms.counting.words import word_counter
from cixing.transforms.options.reading import Reading
from cixing.transforms.stages.graph import Begin

Part = TypeVar("Part")

PAPER = Settings(paper=True, cycles=4)


class Clustering(NamedTuple):
    """How classes are made."""

    algorithm: str
    classes: int
    semi_supervised: bool = True  # whether the segmenter knows the raw text's statistics
    both_ways: bool = False  # exchange's objective, which the paper reads left to right


class Laboratory:
    """One treebank, as its train, dev and test files, with raw text."""

    def __init__(self, bench: Bench, files: Sequence[str]) -> None:
        self._bench = bench
        self._files = files
        self._train, dev, test = (read_corpus([file]) for file in files)
        self.held_out = {"dev": dev, "test": test}
        self._raw = Reading().find([bench.raw])
        labelled = [Source.find([file], Labelling()).digest for file in files]
        name = part_name("study", labelled, self._raw.digest, asdict(PAPER))
        self._folder = bench.work / name

    def kept(self, kind: type[Part], key: object, build: Callable[[], Part]) -> Part:
        """A part, built unless an earlier call or run did so."""
        folder = str(self._folder / f"{kind.__name__}-{digests.digest(key)}")
        if not Path(parts.marker(folder)).exists():
            parts.save_part(folder, build())
        return parts.load_part(folder, kind)

    def system(
        self,
        clustering: Clustering | None = None,
        share: float = 1.0,
        known_only: bool = False,
        settings: Settings = PAPER,
    ) -> "System":
        """On a `share` of the training sentences, perhaps with classes for their words only."""
        classes = WordClasses.none()
        if clustering:
            classes = self.kept(WordClasses, clustering, lambda: self._cluster(clustering))
        whole = self._train
        size = max(1, round(share * len(self._train.sentences)))
        drawn = sorted(np.random.default_rng(0).permutation(len(whole.sentences))[:size])
        train = Corpus([whole.sentences[i] for i in drawn], [whole.sources[i] for i in drawn])
        if known_only:
            known = Vocabulary.of(train).lexicon.find(classes.keys) >= 0
            classes = replace(classes, keys=classes.keys[known], classes=classes.classes[known])
        key = clustering, size, known_only, asdict(settings)
        return System(self, key, train, classes, settings)

    def _cluster(self, how: Clustering) -> WordClasses:
        counts = self._counts(how.semi_supervised)
        chosen = replace(
            PAPER, clusters=how.algorithm, classes=how.classes, paper=not how.both_ways
        )
        blocks = [((name, 0), url) for name in ("words", "bigrams") for url in counts.blocks(name)]
        return WordClasses.of_table(ClusterJob.of(chosen, None, blocks).cluster())

    def _counts(self, semi_supervised: bool) -> Tallies:
        raw = ("--raw", self._bench.raw) if semi_supervised else ()
        labelled = "--train", self._files[0], "--dev", self._files[1]
        model = self._bench.train(*labelled, *raw, "--preset", "paper", "--clusters", "none")
        folder = str(self._folder / "counts")
        counting = CountBigrams(self._bench.raw, folder)
        runner = Runner()
        with runner.holding(folder), runner.pipeline("Counting") as pipeline:
            pipeline | Begin(model) | counting
        assert counting.text is not None
        return counting.text.tallies(word_counter(True, model))


class System:
    """The members that one corpus and one set of classes give."""

    def __init__(
        self, lab: Laboratory, key: object, train: Corpus, classes: WordClasses, settings: Settings
    ) -> None:
        self._lab = lab
        self._key = key
        known = (Vocabulary.of(train), classes)
        self.gold = {part: Labelled.of(corpus, *known) for part, corpus in lab.held_out.items()}
        self._data = TrainingSet(Labelled.of(train, *known), self.gold["dev"], settings)

    def member(self, kind: str, bag: int = 0) -> Member:
        """Bag 0 is all of the data."""
        member_id = MemberId(kind, bag, bag > 0)
        size = len(self._data.train.corpus.sentences)
        data = self._data, member_id.sentences(size, PAPER), member_id.seed(PAPER)
        return self._lab.kept(KINDS[kind], (self._key, bag), lambda: KINDS[kind].train(*data))

    def ballots(self, kind: str, bags: int, part: str) -> list[Array]:
        """The tags of each bagged member, for "dev" or "test"."""
        members = [self.member(kind, bag) for bag in range(1, bags + 1)]
        return KINDS[kind].ballots(members, self.gold[part].batch)

    def score(self, part: str = "dev", ballots: Sequence[Array] = ()) -> float | None:
        """The accuracy of a vote, or else of the full-data tagger."""
        tags = majority(ballots)[0] if ballots else self.member("crf").best(self.gold[part].batch)
        return per_cent(tags == self.gold[part].tags)
