"""What corrected sentences gain on a medical forum, and whether `review` chooses them well."""

import random
import re
import statistics
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks import domains
from benchmarks.data import Bench
from benchmarks.measure import table
from cixing import pipelines
from cixing.corpus.labelled.reader import read_corpus

SIZES = 50, 100, 300, 1000, 3000
_DRAWS = 3
_BASE = "general"
# Each has one thing that the base gets wrong: a word, a cut or a tag.
_HANDFUL = """\
这/r 款/q 空气炸锅/n 很/d 好/a 。/w
他/r 喜欢/v 特种兵旅游/n 。/w
我们/r 去/v 看落阳/v 吧/xc 。/w
口服/v 达比加群/DRUG 半/m 小时/q 。/w
这里/r 的/u 城墙根儿/s 很/d 安静/a 。/w
吃/v 药/n 以后/f 就/d 睡觉/v 。/w
"""


def _written(path: Path, lines: Sequence[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines), "utf-8")
    return path


def _gold(path: Path) -> dict[str, str]:
    """Each sentence's words by its text. A line of the file may hold several."""
    lines = map(" ".join, domains.read_words(path))
    sentences = (own for line in lines for own in re.split(r"(?<=[。！？]) (?![。！？”])", line))
    return {own.replace(" ", ""): own for own in sentences}


def _reviewed(bench: Bench, gold: dict[str, str]) -> list[str]:
    """The sentences in the order that `review` gives, as the gold corrects them."""
    text, chosen = _written(bench.work / "forum.txt", list(gold)), bench.work / "chosen.txt"
    pipelines.review(model=_BASE, input=text, sentences=len(gold), output=chosen, force=True)
    texts = read_corpus([chosen]).texts.to_pylist()
    return [gold[own] for own in texts if own in gold]


def _curve(bench: Bench) -> None:
    gold = _gold(bench.domain("medical.train.txt"))
    dev = bench.domain("medical.dev.txt")
    draws = [random.Random(n).sample(list(gold.values()), len(gold)) for n in range(_DRAWS)]
    reviewed = _reviewed(bench, gold)
    other_text = bench.text("raw-today/medical_qa.txt.xz")
    own_text = _written(bench.work / "whole-forum.txt", [*gold, *_gold(dev)])
    seconds = []

    def score(lines: Sequence[str], **options: object) -> float:
        job = pipelines.adapt if "model" in options else pipelines.train
        fixes = _written(bench.work / "fixes.txt", lines)
        began = time.perf_counter()
        job(train=fixes, output=(model := bench.work / job.__name__), workers=1, **options)
        seconds.append(time.perf_counter() - began)
        return pipelines.evaluate(model=model, gold=dev)["segmentation"]["f"]

    def mean(size: int, **options: object) -> str:
        return f"{statistics.mean(score(own[:size], **options) for own in draws):.1f}"

    def words(lines: Sequence[str]) -> int:
        return len(" ".join(lines).split())

    base = pipelines.evaluate(model=_BASE, gold=dev)["segmentation"]["f"]
    rows = [
        (
            size,
            f"{base:.1f}",
            mean(size),
            mean(size, model=_BASE),
            mean(size, model=_BASE, raw=own_text),
            mean(size, model=_BASE, raw=other_text),
            f"{score(reviewed[:size], model=_BASE):.1f}",
            f"{words(draws[0][:size]):,} / {words(reviewed[:size]):,}",
        )
        for size in SIZES
    ]
    header = "sentences", "the base", "trained on them alone", "`adapt`"
    raw = "`--raw`: the forum", "`--raw`: other text"
    table("Word F", (*header, *raw, "chosen by `review`", "words, random / chosen"), rows)
    print(f"The slowest took {max(seconds):.0f} s.")


def _agreement(bench: Bench) -> None:
    """On news, which has none of the corrected words."""
    fixes = _written(bench.work / "fixes.txt", _HANDFUL.splitlines())
    pipelines.adapt(model=_BASE, train=fixes, output=bench.work / "adapt")
    texts = read_corpus(["peoples-daily:dev"]).texts
    pipelines.tag(
        model=_BASE,
        input=_written(bench.work / "news.txt", texts.to_pylist()),
        output=bench.work / "news",
    )
    scores = pipelines.evaluate(model=bench.work / "adapt", gold=bench.work / "news")
    print(f"After six corrections, word+tag F against the base is {scores['joint']['f']:.1f}.")


def run(bench: Bench) -> None:
    """Random sentences are the mean of three draws."""
    _agreement(bench)
    _curve(bench)
