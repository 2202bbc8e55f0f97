"""Taggers, parsers and their vote, on given words."""

from collections.abc import Iterator, Sequence

from benchmarks.data import ENSEMBLE, NAMES, TREEBANKS, Bench
from benchmarks.measure import table

SYSTEMS = {
    "one tagger": (),
    "one parser": ("--members", "parser"),
    "1 + 1": ("--members", "crf,parser"),
    "15 + 15": ENSEMBLE,
}


def run(bench: Bench) -> None:
    """Default settings with raw text. The vote's weights are fitted on the development part."""

    def rows() -> Iterator[Sequence[object]]:
        for corpus in TREEBANKS:
            for name, options in SYSTEMS.items():
                model = bench.model(corpus, *options)
                both = [bench.scores(model, corpus, p) for p in ("dev", "test")]
                brackets = (scores.get("brackets", {}).get("f") for scores in both)
                tags = (scores["tagging"]["accuracy"] for scores in both)
                yield NAMES[corpus], name, *tags, *brackets

    header = "treebank", "system", "tags, dev", "tags, test", "bracket F, dev", "bracket F, test"
    table("The ensemble", header, rows())
