"""Sun and Uszkoreit's experiments, with their templates and vote, on any treebank and raw text.

Tables are numbered as in the paper.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.data import TREEBANKS, Bench
from benchmarks.laboratory import Clustering, Laboratory, System
from benchmarks.measure import table
from benchmarks.published import PARTS
from cixing.corpus.native.jit import Array
from cixing.corpus.trees import bracket_matches
from cixing.models.ensemble.vote import majority
from cixing.models.evaluation.metrics import precision_recall
from cixing.models.settings import Settings
from cixing.models.taggers.parser.parser import Parser

Rows = Iterator[Sequence[object]]

CLASSES = (100, 500, 1000)  # the paper uses the second for all but Table 4
BAGS = (1, 3, 5, 10, 15)


def _classes(lab: Laboratory) -> Rows:
    for semi, number in itertools.product((False, True), CLASSES):
        scores = (lab.system(Clustering(a, number, semi)).score() for a in ("brown", "exchange"))
        yield "semi-supervised" if semi else "supervised", number, *scores


def _learning_curves(lab: Laboratory, chosen: Clustering) -> Rows:
    for share in (0.25, 0.5, 0.75, 1.0):
        yield f"{share:.0%}", lab.system(None, share).score(), lab.system(chosen, share).score()


def _ballots(plain: System, classed: System, part: str) -> list[list[Array]]:
    """Of the taggers, those with classes, and the parsers, which in the paper have no classes."""
    voters = (plain, "crf"), (classed, "crf"), (plain, "parser")
    return [system.ballots(kind, BAGS[-1], part) for system, kind in voters]


def _bagging(plain: System, classed: System) -> Rows:
    ballots = _ballots(plain, classed, "dev")
    for bags in BAGS:
        taggers, with_classes, parsers = (voters[:bags] for voters in ballots)
        votes = taggers, with_classes, parsers, taggers + parsers, with_classes + parsers
        yield bags, *(plain.score("dev", vote) for vote in votes)


def _parsing(plain: System, voted: Array) -> Rows:
    gold = plain.gold["test"]
    parser = plain.member("parser")
    assert isinstance(parser, Parser)
    trees = [sentence.tree for sentence in gold.corpus.sentences]
    for name, tags in (("own", None), ("voted", np.eye(len(gold.batch.vocabulary.tags))[voted])):
        found = Parser.trees([parser], gold.batch, tags)[1]
        yield name, *precision_recall(*bracket_matches(found, trees)).values()


def _default_tagger(lab: Laboratory) -> Rows:
    """Not in the paper: which classes suit our default templates."""
    for number in CLASSES:
        kinds = [Clustering(algorithm, number) for algorithm in ("brown", "exchange")]
        kinds.append(Clustering("exchange", number, both_ways=True))
        yield number, *(lab.system(kind, settings=Settings()).score() for kind in kinds)


def _study(lab: Laboratory) -> None:
    table("Table 4: classes (dev)", ("segmenter", "classes", "Brown", "exchange"), _classes(lab))

    chosen = Clustering("exchange", CLASSES[1])
    curves = _learning_curves(lab, chosen)
    table("Table 5: learning curves (dev)", ("training data", "baseline", "with classes"), curves)

    plain, classed = lab.system(), lab.system(chosen)
    scores = plain.score(), lab.system(chosen, known_only=True).score(), classed.score()
    table("Table 6: whose classes (dev)", ("none", "known words'", "all words'"), [scores])

    header = "bags", "taggers", "taggers with classes", "parsers", "both", "both with classes"
    table("Figure 1: bagging (dev)", header, _bagging(plain, classed))

    taggers, with_classes, parsers = _ballots(plain, classed, "test")
    four = [system.score("test") for system in (plain, classed)]
    four += [plain.score("test", voters + parsers) for voters in (taggers, with_classes)]
    table("Table 10: four systems (test)", ("baseline", "classes", "vote", "both"), [four])

    voted = majority(with_classes + parsers)[0]
    table("Table 11: parsing (test)", ("tags", "P", "R", "F"), _parsing(plain, voted))

    algorithms = "Brown", "exchange", "exchange, both ways"
    table("The default tagger (dev)", ("classes", *algorithms), _default_tagger(lab))


def run(bench: Bench) -> None:
    """The study on the treebank that was given, or else on Sinica and GSD."""
    ours = ([bench.file(corpus, part) for part in PARTS] for corpus in TREEBANKS)
    for files in [list(bench.treebank)] if bench.treebank else ours:
        print(f"\n## {files[0]}")
        _study(Laboratory(bench, files))
