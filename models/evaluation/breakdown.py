"""Where a model's errors are, and whether two models really differ."""

import collections
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import binomtest

from cixing.corpus.native.jit import Array
from cixing.models.engine.native.ragged import row_of
from cixing.models.evaluation.differences import Difference, commonest
from cixing.models.evaluation.metrics import FromText, Outcome, per_cent
from cixing.models.text.alphabet import PUNCTUATION

_RESAMPLES = 2000
_CONTEXT = 9  # words shown on each side of an error

Groups = dict[str, Array]  # a name for each mask over the tokens


class Row(NamedTuple):
    """The accuracy of each model on some of the words."""

    name: str
    words: int
    accuracies: list[float | None]
    errors: list[int]


class Confusion(NamedTuple):
    """A tag given for another."""

    gold: str
    found: str
    size: int
    words: list[tuple[str, int]]  # the commonest
    examples: list[tuple[str, str, str]]  # the word between its left and right context


def right(outcome: Outcome) -> Array:
    """Whether each token's tag is right."""
    return outcome.tags == outcome.gold.tags


def rows(groups: Groups, outcomes: Sequence[Outcome]) -> list[Row]:
    """A row for each group that has words."""
    hits = [right(outcome) for outcome in outcomes]
    return [
        Row(
            name,
            int(mask.sum()),
            [per_cent(h[mask]) for h in hits],
            [int((~h[mask]).sum()) for h in hits],
        )
        for name, mask in groups.items()
        if mask.any()
    ]


def _ranges(values: Array, lows: Sequence[int]) -> Groups:
    groups = {}
    for low, end in itertools.pairwise(lows):
        groups[str(low) if end == low + 1 else f"{low}–{end - 1}"] = (values >= low) & (
            values < end
        )
    return groups | {f"{lows[-1]}+": values >= lows[-1]}


def by_frequency(outcome: Outcome) -> Groups:
    """By how often training saw the word. Punctuation is left out, as in the paper's Table 2."""
    batch = outcome.gold.batch
    marks = batch.vocabulary.alphabet.kinds[batch.words.codes[batch.words.starts]] == PUNCTUATION
    counts = batch.vocabulary.lexicon.frequencies[batch.known]
    return _ranges(np.where(marks[batch.words.ids], -1, counts), (0, 1, 6, 11, 101, 1001))


def by_span(outcome: Outcome) -> Groups:
    """By `Sentence.spans`, where there are trees."""
    spans = [
        size for s in outcome.gold.corpus.sentences for size in s.spans() or [0] * len(s.words)
    ]
    return _ranges(np.array(spans), (1, 3, 5, 7))


def by_knowledge(outcome: Outcome) -> Groups:
    """By what training knew of the word."""
    tags = outcome.gold.batch.vocabulary.lexicon.ambiguities[outcome.gold.batch.known]
    return {"known": tags > 0, "one tag": tags == 1, "several tags": tags > 1, "unknown": tags == 0}


def by_tag(outcome: Outcome, unknown_only: bool = False) -> Groups:
    """By gold tag, the tag with most errors first."""
    names = np.array(outcome.gold.corpus.tags.to_pylist())
    chosen = outcome.gold.batch.known < 0 if unknown_only else np.ones(len(names), np.bool_)
    groups = {str(name): (names == name) & chosen for name in np.unique(names)}
    wrong = ~right(outcome)
    return dict(sorted(groups.items(), key=lambda group: -wrong[group[1]].sum()))


def confusions(outcome: Outcome, most: int = 10, examples: int = 3) -> list[Confusion]:
    """The commonest confusions, each with examples of different words."""
    gold = outcome.gold
    places = collections.defaultdict(list)
    bounds, tag_names = gold.batch.words.bounds, gold.batch.vocabulary.tags
    numbers = row_of(bounds)
    for token in np.flatnonzero(~right(outcome)):
        sentence = gold.corpus.sentences[numbers[token]]
        at = token - bounds[numbers[token]]
        words = sentence.words
        tags = sentence.tags or []
        context = (
            " ".join(words[max(at - _CONTEXT, 0) : at]),
            words[at],
            " ".join(words[at + 1 :][:_CONTEXT]),
        )
        places[tags[at], tag_names[outcome.tags[token]]].append(context)
    found = []
    for pair, cases in sorted(places.items(), key=lambda item: -len(item[1]))[:most]:
        common = collections.Counter(word for _, word, _ in cases).most_common(5)
        shown = [next(case for case in cases if case[1] == word) for word, _ in common[:examples]]
        found.append(Confusion(*pair, len(cases), common, shown))
    return found


def _resampled(counts: Array) -> Array:
    """The sums of [sentences, columns] over sentences drawn at random: [_RESAMPLES, columns]."""
    random = np.random.default_rng(0)
    draws = (random.integers(len(counts), size=len(counts)) for _ in range(_RESAMPLES))
    return np.array([counts[draw].sum(axis=0) for draw in draws])


def _middle(shares: Array) -> tuple[float, float]:
    low, high = np.percentile(100 * shares, [2.5, 97.5])
    return float(low), float(high)


def interval(values: Array, bounds: Array) -> tuple[float, float]:
    """A 95% bootstrap interval for the mean over tokens, in per cent. Whole sentences are drawn."""
    counts = np.add.reduceat(values.astype(np.int64), bounds[:-1]), np.diff(bounds)
    sums, sizes = _resampled(np.column_stack(counts)).T
    return _middle(sums / sizes)


def gain_in_f(first: FromText, second: FromText) -> tuple[float, tuple[float, float]]:
    """How much higher the second's F from raw text is, and the same kind of interval for that."""

    def by_sentence(found: FromText) -> list[Array]:
        gold, own = found.comparison.first.sentences, found.comparison.second.sentences
        return [2 * np.add.reduceat(found.right.astype(np.int64), gold[:-1]), np.diff(gold + own)]

    def gain(sums: Array) -> Array:
        return sums[2] / sums[3] - sums[0] / sums[1]

    counts = np.column_stack([*by_sentence(first), *by_sentence(second)])
    return 100 * float(gain(counts.sum(axis=0))), _middle(gain(_resampled(counts).T))


def cutting_errors(
    found: FromText, most: int = 10
) -> dict[str, tuple[int, list[tuple[Difference, int]]]]:
    """For each kind, how many there are, and the commonest with their counts."""
    every = list(found.comparison.cuts())
    kinds = {
        kind: [own for own in every if own.kind == kind] for kind in ("joined", "split", "crossed")
    }
    return {kind: (len(own), commonest(own, most)) for kind, own in kinds.items()}


def mcnemar(first: Array, second: Array) -> tuple[int, int, float]:
    """How many tokens only the first gets right, only the second, and the exact two-sided p."""
    only_first, only_second = int((first & ~second).sum()), int((second & ~first).sum())
    differing = only_first + only_second
    p = float(binomtest(only_first, differing).pvalue) if differing else 1.0
    return only_first, only_second, p
