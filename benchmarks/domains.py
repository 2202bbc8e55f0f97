"""Scores for any system's words, and those for other domains, which ask whether words stay whole."""

import itertools
import json
import re
import statistics
from collections.abc import Callable, Iterable, Sequence, Set
from pathlib import Path
from typing import Any

from cixing.models.evaluation.metrics import precision_recall

Tagged = list[tuple[str, str]]
System = Callable[[list[str]], list[Tagged]]  # each text's words with their tags

TEST = "medical.dev.txt", "dermatology.txt", "novel.txt"
HEADER = "word F", "split words, %", "crossed words in 1,000", "names F, Weibo", "names F, GSD"
_HAN = re.compile("[一-鿿]{2,}")
_KINDS = {"nr": "PER", "nrt": "PER", "nrfg": "PER", "ns": "LOC", "nt": "ORG", "GPE": "LOC"}
_NAMES = "PER", "LOC", "ORG"


def f_scores(found: Set[tuple[Any, ...]], gold: Set[tuple[Any, ...]]) -> list[float | None]:
    """Word F and word+tag F, from each word's start, end and tag."""
    cuts = {span[:2] for span in found} & {span[:2] for span in gold}
    sizes = len(found), len(gold)
    return [precision_recall(len(right), *sizes)["f"] for right in (cuts, found & gold)]


def spans_of(words: Iterable[str]) -> list[tuple[int, int]]:
    """Each word's start and end in their text."""
    return list(itertools.pairwise(itertools.accumulate(map(len, words), initial=0)))


def cutting(system: System, gold: Sequence[Sequence[str]]) -> tuple[float, float, float]:
    """Word F; the per cent of longer Han words that are cut inside; and those crossed, of 1,000."""
    right = found = words = longer = split = crossed = 0
    for own, tagged in zip(gold, system(["".join(own) for own in gold]), strict=True):
        spans = set(spans_of([word for word, _ in tagged]))
        cuts = {0, *(end for _, end in spans)}
        found += len(spans)
        for word, (start, end) in zip(own, spans_of(own), strict=True):
            inside = not cuts.isdisjoint(range(start + 1, end))
            is_longer = bool(_HAN.fullmatch(word))
            words += 1
            right += (start, end) in spans
            longer += is_longer
            split += is_longer and inside
            crossed += inside and not {start, end} <= cuts
    return 200 * right / (words + found), 100 * split / longer, 1000 * crossed / words


def naming(system: System, path: Path) -> float:
    """The F-score of names: each must be one word, with the right span and kind."""
    records = [json.loads(line) for line in path.read_text("utf-8").splitlines()]
    right = total = 0
    for record, tagged in zip(records, system([r["text"] for r in records]), strict=True):
        kinds = ((start, end, kind.removesuffix(".NAM")) for start, end, kind in record["names"])
        gold = {(s, e, own) for s, e, kind in kinds if (own := _KINDS.get(kind, kind)) in _NAMES}
        found = set()
        end = 0
        for word, tag in tagged:
            end = record["text"].index(word, end) + len(word)
            if (kind := _KINDS.get(tag, tag)) in _NAMES:
                found.add((end - len(word), end, kind))
        right += len(gold & found)
        total += len(gold) + len(found)
    return 200 * right / total


def read_words(path: Path) -> list[list[str]]:
    """Lines of words between spaces."""
    return [words for line in path.read_text("utf-8").splitlines() if (words := line.split())]


def scores(system: System, file: Callable[[str], Path]) -> list[str]:
    """The cells under `HEADER`. The first three are means over the test files."""
    each = [cutting(system, read_words(file(name))) for name in TEST]
    names = (naming(system, file(f"names.{name}.test.jsonl")) for name in ("weibo", "gsd"))
    means = map(statistics.mean, zip(*each, strict=True))
    return [f"{score:.1f}" for score in (*means, *names)]
