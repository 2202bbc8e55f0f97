"""What a user's dictionary does to the cuts, in both modes."""

import importlib.resources
from collections.abc import Iterator, Sequence

from benchmarks.data import Bench
from benchmarks.measure import table
from cixing.models.evaluation import metrics
from cixing.models.request import Request
from cixing.models.store.loading import open_analyser
from cixing.models.text.words import word_keys


def _rows(bench: Bench) -> Iterator[Sequence[object]]:
    analyser = open_analyser(bench.model("pd"))
    gold = bench.corpus("pd", "test")
    words = gold.words.flatten()
    vocabulary = analyser.vocabulary
    unknown = words.filter(vocabulary.lexicon.find(word_keys(words, vocabulary.alphabet)) < 0)
    (own := bench.work / "unknown.txt").write_text("\n".join(unknown.unique().to_pylist()), "utf-8")
    lists = {
        "jieba's `dict.txt`": str(importlib.resources.files("jieba") / "dict.txt"),
        "the test's unknown words": str(own),
    }
    requests = [("none", None, Request(tags=False))] + [
        (name, mode, Request(tags=False).with_dictionary(path, mode))
        for name, path in lists.items()
        for mode in ("force", "prefer")
    ]
    for name, mode, request in requests:
        found = metrics.from_text(analyser, gold, request).scores["segmentation"]
        yield name, mode, found["f"], found["unknown_recall"]


def run(bench: Bench) -> None:
    """The test part of the People's Daily, with the default model."""
    table("Dictionaries", ("list", "mode", "word F", "unknown-word recall"), _rows(bench))
