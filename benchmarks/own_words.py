"""Learning a text's own words: training the network that judges them, and what `adapt --raw` gains."""

import itertools
import json
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from benchmarks import domains
from benchmarks.data import Bench
from benchmarks.measure import cixing, table
from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.models import load
from cixing.models.adaptation import candidates, judging
from cixing.models.analyser import Analyser
from cixing.models.counting.tally import column, merge
from cixing.models.engine.native.hashing import build_table, find_all, hash_spans
from cixing.models.store.loading import open_analyser

_NETWORKS = 4
_HIDDEN = 16
_EPOCHS = 25
_MOST_WEIGHT = 6  # uses of one string


class Domain(NamedTuple):
    """Sentences as their gold words, and raw text that includes them."""

    gold: list[list[str]]
    raw: list[str]

    @classmethod
    def of(cls, gold: list[list[str]], more: Iterable[str] = ()) -> "Domain":
        """A line of `more` that the gold has too is there once."""
        own = ["".join(words) for words in gold]
        others = ("".join(line.split()) for line in more)
        return cls(gold, [*own, *sorted(set(others).difference(own))])


def with_whole_names(corpus: Corpus) -> list[list[str]]:
    """The People's Daily has a family name and a given name as two words, and `general` as one."""
    sentences = []
    for sentence in corpus.sentences:
        pairs = zip(sentence.words, sentence.tags or (), strict=True)
        words: list[str] = []
        for tag, run in itertools.groupby(pairs, lambda pair: pair[1]):
            own = [word for word, _ in run]
            words += ["".join(own)] if tag == "nr" and len(own) == 2 else own
        sentences.append(words)
    return sentences


def _lines(bench: Bench, name: str) -> list[str]:
    return bench.domain(name).read_text("utf-8").splitlines()


def development(bench: Bench) -> dict[str, Domain]:
    """What the network learns from. None of it is scored below."""
    gold = {
        name: domains.read_words(bench.domain(f"{name}.txt"))
        for name in ("medical.train", "zhuxian", "fanren", "patents")
    }
    found = {name: Domain.of(words) for name, words in gold.items()}
    found["more patents"] = Domain.of(gold["patents"], _lines(bench, "patents.raw.txt"))
    questions = bench.raw_lines(bench.text("raw-today/medical_qa.txt.xz"))
    found["more medical"] = Domain.of(gold["medical.train"], questions)
    found["news"] = Domain.of(with_whole_names(bench.corpus("pd", "dev")))
    found["more news"] = Domain.of(with_whole_names(bench.corpus("pd", "train"))[:8000])
    return found


def examples(analyser: Analyser, domain: Domain) -> tuple[pa.Table, Array, Array, Array]:
    """The candidates and their signals; and their uses that the model misses, and rightly parts."""
    counted = candidates.count_candidates(analyser, pa.array(domain.raw))["candidates"]
    tally = candidates.worth_keeping(merge([counted]))
    signals = judging.Signals(analyser, tally)
    rows = signals.open_to_doubt(tally)
    slots = build_table(column(rows, "key"))
    text, odds = candidates.cut_odds(analyser, pa.array(["".join(own) for own in domain.gold]))
    bounds = np.cumsum([0, *(len(word) for own in domain.gold for word in own)])
    gold_ends = np.zeros(len(odds), np.int64)
    gold_ends[bounds[:-1]] = bounds[1:]
    cuts = np.cumsum(odds > 0)
    missed, parted = np.zeros((2, len(rows)))
    for length, starts in candidates.uses(analyser, text, odds):
        ends = starts + length
        found = find_all(slots, hash_spans(text.codes, starts, ends))
        is_word = (odds[starts] > 0) & (odds[ends] > 0) & (cuts[ends] - cuts[starts] == 1)
        is_gold = gold_ends[starts] == ends
        np.add.at(missed, found[(found >= 0) & ~is_word & is_gold], 1)
        np.add.at(parted, found[(found >= 0) & ~is_word & ~is_gold], 1)
    return rows, signals.of(rows), missed, parted


def trained(sets: Sequence[Sequence[Array]]) -> list[dict[str, object]]:
    """The network's layers, from each domain's signals and its two counts."""
    signals, missed, parted = map(np.concatenate, zip(*sets, strict=True))
    mean, spread = signals.mean(axis=0), signals.std(axis=0) + 1e-6
    scale = np.minimum(_MOST_WEIGHT / np.maximum(missed + parted, 1), 1)
    weights = np.append(missed * scale, parted * scale)
    used = weights > 0
    inputs = np.tile((signals - mean) / spread, (2, 1))[used]
    answers = np.repeat([1, 0], len(signals))[used]
    networks = [
        MLPClassifier((_HIDDEN,), alpha=0.3, max_iter=_EPOCHS, tol=0, random_state=seed)
        for seed in range(_NETWORKS)
    ]
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
        for network in networks:
            network.fit(inputs, answers, sample_weight=weights[used])
    # Side by side they are one network, which gives the mean of their log odds.
    inner = np.hstack([own.coefs_[0] for own in networks]) / spread[:, None]
    inner_bias = np.hstack([own.intercepts_[0] for own in networks]) - mean @ inner
    outer = np.vstack([own.coefs_[1] for own in networks]) / _NETWORKS
    outer_bias = np.mean([own.intercepts_[1] for own in networks], axis=0)
    layers = (inner, inner_bias), (outer, outer_bias)
    return [{"weights": w.round(4).tolist(), "bias": b.round(4).tolist()} for w, b in layers]


def _rows(bench: Bench) -> Iterator[Sequence[object]]:
    def read(name: str) -> list[list[str]]:
        return domains.read_words(bench.domain(name))

    tests = {
        "dermatology": Domain.of(read("dermatology.txt"), _lines(bench, "dermatology.raw.txt")),
        "a novel": Domain.of(read("novel.txt")),
        "a medical forum": Domain.of(read("medical.dev.txt")),
        "news": Domain.of(with_whole_names(bench.corpus("pd", "test"))),
    }
    for name, domain in tests.items():
        (raw := bench.work / "own-words.txt").write_text("\n".join(domain.raw), "utf-8")
        cixing("adapt", "--raw", raw, "--output", adapted := bench.work / "own-words")
        models = load("general"), load(adapted)
        scores = (domains.cutting(model.pos, domain.gold) for model in models)
        cells = (" / ".join(f"{score:.1f}" for score in own) for own in scores)
        yield name, f"{sum(map(len, domain.raw)):,}", *cells


def run(bench: Bench) -> None:
    """It also leaves a new `judge.json` in the work folder. The table is by the one that ships."""
    analyser = open_analyser("general")
    sets = [examples(analyser, domain)[1:] for domain in development(bench).values()]
    (bench.work / judging.WEIGHTS.name).write_text(json.dumps(trained(sets)) + "\n", "utf-8")
    header = "text", "raw characters", "`general`", "after `adapt --raw`"
    table("Word F / split % / crossed in 1,000", header, _rows(bench))
