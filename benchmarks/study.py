"""Sun and Uszkoreit's experiments, with their templates and vote, on any treebank and raw text.

Every count, clustering and member is stored when it is finished, so a second run goes on from
where the first stopped. Tables are numbered as in the paper.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks.data import Bench
from benchmarks.measure import table
from benchmarks.parsing import TREEBANKS
from cixing.corpus import storage
from cixing.corpus.labelled.reader import Corpus, Labelling, read_corpus
from cixing.corpus.raw.shard import Reading
from cixing.corpus.trees import bracket_matches
from cixing.models.clustering.algorithms import cluster
from cixing.models.clustering.classes import WordClasses
from cixing.models.members import KINDS
from cixing.models.native.jit import Array
from cixing.models.parsing.parser import Parser
from cixing.models.scoring import per_cent, precision_recall
from cixing.models.settings import Settings
from cixing.models.store import parts
from cixing.models.store.manifest import Manifest
from cixing.models.tagging.bagging import Seat
from cixing.models.tagging.member import Labelled, Member, TrainingSet
from cixing.models.tagging.vote import majority
from cixing.models.vocabulary import Vocabulary
from cixing.pipelines.counting import count
from cixing.pipelines.runner import Runner
from cixing.pipelines.workshop import part_name, raw_digest
from cixing.transforms.shards import plan_shards
from cixing.transforms.training import Recipe, Source, tally_words

Part = TypeVar("Part")
Rows = Iterator[Sequence[object]]

PAPER = Settings(paper=True, min_count=10, cycles=4)
BAGS = (1, 3, 5, 10, 15)
_BOTH_WAYS = "exchange, both ways"
_CHOSEN = "exchange", 500, "semi-supervised"  # the paper's setting for all but Table 4


class _System:
    """The members that one corpus and one set of classes give."""

    def __init__(self, study: "_Study", name: str, train: Corpus, classes: WordClasses) -> None:
        self.study, self.name, known = study, name, (Vocabulary.of(train), classes)
        self.gold = {part: Labelled.of(corpus, *known) for part, corpus in study.held_out.items()}
        self.data = TrainingSet(Labelled.of(train, *known), self.gold["dev"], PAPER)

    def member(self, kind: str, bag: int = 0) -> Member:
        seat, size = Seat(kind, bag, bag > 0), len(self.data.train.corpus.sentences)
        train = functools.partial(
            KINDS[kind].train, self.data, seat.sentences(size, PAPER), seat.seed(PAPER)
        )
        return self.study.kept(f"{self.name}-{kind}-{bag}", KINDS[kind], train)

    def ballots(self, kind: str, part: str) -> list[Array]:
        members = [self.member(kind, bag) for bag in range(1, BAGS[-1] + 1)]
        return KINDS[kind].ballots(members, self.gold[part].batch)

    def score(self, part: str = "dev", ballots: Sequence[Array] = ()) -> float | None:
        """Of a vote, or else of the full-data tagger."""
        tags = majority(ballots)[0] if ballots else self.member("crf").best(self.gold[part].batch)
        return per_cent(tags == self.gold[part].tags)


class _Study:
    def __init__(self, bench: Bench, files: Sequence[str], raw: str) -> None:
        self.bench, self.files, self.raw = bench, files, raw
        self.train, dev, test = (read_corpus([file]) for file in files)
        self.held_out = {"dev": dev, "test": test}
        self.shards = plan_shards(storage.find_inputs([raw]), Reading())
        labelled = storage.content_digest([file.url for file in storage.find_inputs(files)])
        self.folder = bench.work / part_name(
            "study", labelled, raw_digest(self.shards), asdict(PAPER)
        )

    def kept(self, name: str, kind: type[Part], build: Callable[[], Part]) -> Part:
        if not Path(parts.marker(folder := str(self.folder / name))).exists():
            parts.save_part(folder, build())
        return parts.load_part(folder, kind)

    def classes(self, algorithm: str, number: int, segmenter: str) -> WordClasses:
        def build() -> WordClasses:
            raw = ("--raw", self.raw) if segmenter == "semi-supervised" else ()
            labelled = "--train", self.files[0], "--dev", self.files[1]
            model = self.bench.train(*labelled, *raw, "--preset", "paper", "--clusters", "none")
            stored, folder = Manifest.read(model), self.folder / segmenter
            source = Source.find([self.files[0]], Labelling())
            tally = functools.partial(
                tally_words,
                Recipe(model, source, None, PAPER, stored.vocabulary, stored.segmenter[1]),
            )
            counts = count(
                Runner(), "words", self.shards, tally, str(folder), f"{folder}-rejected", 0.01
            )
            settings = replace(
                PAPER, clusters=algorithm, classes=number, paper=algorithm != _BOTH_WAYS
            )
            return cluster(counts.read("words"), counts.read("bigrams"), settings)[1]

        return self.kept(f"{algorithm}-{number}-{segmenter}", WordClasses, build)

    def system(self, *clustering: object, share: float = 1.0, known_only: bool = False) -> _System:
        classes = self.classes(*clustering) if clustering else WordClasses.none()  # type: ignore[arg-type]
        size = round(share * len(self.train.sentences))
        train = Corpus(self.train.sentences[:size], self.train.sources[:size])
        if known_only:
            known = Vocabulary.of(train).lexicon.find(classes.keys) >= 0
            classes = replace(classes, keys=classes.keys[known], classes=classes.classes[known])
        return _System(self, storage.digest(clustering, size, known_only), train, classes)

    def table_4(self) -> Rows:
        for segmenter, number in itertools.product(
            ("supervised", "semi-supervised"), (100, 500, 1000)
        ):
            yield (
                segmenter,
                number,
                *(self.system(a, number, segmenter).score() for a in ("brown", "exchange")),
            )

    def table_5(self) -> Rows:
        for share in (0.25, 0.5, 0.75, 1.0):
            yield (
                f"{share:.0%}",
                self.system(share=share).score(),
                self.system(*_CHOSEN, share=share).score(),
            )

    def defaults(self) -> Rows:
        """Not in the paper: which classes suit our default templates."""

        def score(algorithm: str, number: int) -> float | None:
            system = self.system(algorithm, number, "semi-supervised")
            system.name, system.data.settings = f"{system.name}-default", Settings()
            return system.score()

        for number in (100, 500, 1000):
            yield (
                number,
                *(score(algorithm, number) for algorithm in ("brown", "exchange", _BOTH_WAYS)),
            )

    def run(self) -> None:
        plain, classed = self.system(), self.system(*_CHOSEN)
        table(
            "Table 4: classes (dev)", ("segmenter", "classes", "Brown", "exchange"), self.table_4()
        )
        table(
            "Table 5: learning curves (dev)",
            ("training data", "baseline", "with classes"),
            self.table_5(),
        )
        scores = plain.score(), self.system(*_CHOSEN, known_only=True).score(), classed.score()
        table("Table 6: whose classes (dev)", ("none", "known words'", "all words'"), [scores])

        # As in the paper, only the taggers see the classes.
        voters = (plain, "crf"), (classed, "crf"), (plain, "parser")
        dev, test = (
            [system.ballots(kind, part) for system, kind in voters] for part in ("dev", "test")
        )
        lineups = [(0,), (1,), (2,), (0, 2), (1, 2)]
        curve = (
            (
                m,
                *(
                    plain.score("dev", [b for v in lineup for b in dev[v][:m]])
                    for lineup in lineups
                ),
            )
            for m in BAGS
        )
        header = "bags", "taggers", "taggers with classes", "parsers", "both", "both with classes"
        table("Figure 1: bagging (dev)", header, curve)
        four = [system.score("test") for system in (plain, classed)]
        four += [plain.score("test", taggers + test[2]) for taggers in test[:2]]
        table(
            "Table 10: four systems (test)",
            ("baseline", "classes", "15 + 15", "15 + 15, classes"),
            [four],
        )

        gold, parser = plain.gold["test"], plain.member("parser")
        assert isinstance(parser, Parser)
        voted = np.eye(len(gold.batch.vocabulary.tags))[majority(test[1] + test[2])[0]]
        trees = [sentence.tree for sentence in gold.corpus.sentences]
        found = {
            name: Parser.trees([parser], gold.batch, tags)[1]
            for name, tags in (("own", None), ("voted", voted))
        }
        rows = (
            (name, *precision_recall(*bracket_matches(t, trees)).values())
            for name, t in found.items()
        )
        table("Table 11: parsing (test)", ("tags", "P", "R", "F"), rows)
        table(
            "The default tagger (dev)",
            ("classes", "Brown", "exchange", _BOTH_WAYS),
            self.defaults(),
        )


def run(bench: Bench) -> None:
    """The study on the treebank that was given, or else on Sinica and GSD."""
    ours = [[bench.file(corpus, part) for part in ("train", "dev", "test")] for corpus in TREEBANKS]
    for files in [list(bench.treebank)] if bench.treebank else ours:
        print(f"\n## {files[0]}")
        _Study(bench, files, bench.raw).run()
