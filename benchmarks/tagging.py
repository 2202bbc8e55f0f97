"""`cixing tag`, from files to Parquet: speed, scaling, memory, and the cost of a dictionary."""

import collections
import json
import random
import shutil
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import jieba.posseg
import pyarrow.parquet as pq
import rjieba

from benchmarks.data import Bench
from benchmarks.ltp import Ltp
from benchmarks.measure import Cost, cixing, table, timed
from cixing.corpus.output.parquet import parquet_writer
from cixing.corpus.raw.pack_reader import PackReader
from cixing.corpus.raw.planning import plan_shards
from cixing.corpus.raw.shard import Reading
from cixing.corpus.schema import encoded
from cixing.corpus.storage.inputs import find_inputs
from cixing.models import load

HEADER = "system", "M characters/s", "times `rjieba.tag`", "times LTP", "peak memory"
_LTP, _TAG, _CUT = "LTP's perceptron", "`rjieba.tag`", "`rjieba.cut`"
_ENTRIES = 500_000
_ROUNDS = 5


def tag(bench: Bench, model: str, source: object, *options: object, command: str = "tag") -> Cost:
    """Tag into a fresh folder."""
    output = bench.work / "tagged"
    shutil.rmtree(output, ignore_errors=True)
    return cixing(command, "--model", model, "--input", source, "--output", output, *options)


def _dictionary(bench: Bench, lines: list[str]) -> Path:
    """Strings cut from the text at random, so that far more of them match than in real use."""
    chance = random.Random(0)
    entries = set[str]()
    while len(entries) < _ENTRIES:
        line = chance.choice(lines)
        entry = line[(start := chance.randrange(len(line))) : start + chance.randint(3, 6)]
        if len(entry) > 2 and entry.isalpha():
            entries.add(entry)
    path = bench.work / "dictionary.txt"
    path.write_text("".join(f"{entry} 5 n\n" for entry in sorted(entries)), "utf-8")
    return path


def plain_file(bench: Bench) -> Path:
    """Every other paragraph of the raw text."""
    if not (path := bench.work / "plain.txt").exists():
        path.write_text("".join(f"{line}\n" for line in bench.raw_lines()[::2]), "utf-8")
    return path


def race(
    bench: Bench, corpus: str, commands: Mapping[str, Callable[[], Cost]]
) -> Iterator[Sequence[object]]:
    """Rows for the peers, and for some commands that each work through the plain file.

    The systems take turns, since a shared machine's speed drifts. A ratio is the median over the
    rounds. The peers get their text in memory, and write nothing.
    LTP is trained on `corpus`.
    """
    lines = plain_file(bench).read_text("utf-8").splitlines()
    ltp = Ltp(bench, corpus)
    rates = collections.defaultdict(list)
    peaks = {}
    characters = sum(map(len, lines))
    for number in range(_ROUNDS):
        rates[_CUT].append(_rate(rjieba.cut, lines[number::5]))
        rates[_LTP].append(ltp.characters_a_second(lines[number::40]))
        rates[_TAG].append(_rate(rjieba.tag, lines[number::5]))
        for name, command in commands.items():
            rates[name].append(characters / (cost := command()).seconds)
            peaks[name] = cost.gigabytes

    def times(own: list[float], peer: str) -> str:
        ratios = sorted(rate / other for rate, other in zip(own, rates[peer], strict=True))
        return f"{statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"

    for name, own in rates.items():
        peers = (times(own, peer) if name in commands else None for peer in (_TAG, _LTP))
        yield name, statistics.median(own) / 1e6, *peers, peaks.get(name)


def _rate(work: Callable[[str], Any], lines: list[str]) -> float:
    work("加载")
    return sum(map(len, lines)) / timed(lambda: sum(len(work(line)) for line in lines))[1]


def _floor(bench: Bench, model: str, source: Path) -> Cost:
    """Starting, reading the input, and writing the rows of an earlier run again: all but the model."""
    tag(bench, model, source)
    files = map(pq.ParquetFile, sorted((bench.work / "tagged").glob("*.parquet")))
    groups = [file.read_row_group(n) for file in files for n in range(file.num_row_groups)]
    tables = [rows.cast(encoded(rows.schema)) for rows in groups]

    def work() -> None:
        with parquet_writer(str(bench.work / "floor"), groups[0].schema) as write:
            for rows in tables:
                write(rows)
        for shard in plan_shards(find_inputs([source]), Reading()):
            collections.deque(PackReader((shard,), str(bench.work / "rejected")), 0)

    (empty := bench.work / "empty.txt").write_text("")
    start = tag(bench, model, empty)
    return replace(start, seconds=start.seconds + timed(work)[1])


def _stage_seconds(bench: Bench) -> float:
    return float(
        json.loads((bench.work / "tagged/_summary.json").read_text())["stages"][0]["seconds"]
    )


def run(bench: Bench) -> None:
    """With the default People's Daily model."""
    model = bench.model("pd")
    plain = plain_file(bench)
    lines = plain.read_text("utf-8").splitlines()
    cixing("warm", "--model", model)
    dictionary = _dictionary(bench, lines)
    (line := bench.work / "line.txt").write_text(lines[0], "utf-8")
    working = collections.defaultdict(list)  # the stage's seconds, less those of its start

    def with_workers(workers: int) -> Cost:
        tag(bench, model, line)
        start = _stage_seconds(bench)
        cost = tag(bench, model, plain, "--workers", workers)
        working[workers].append(_stage_seconds(bench) - start)
        return cost

    one = "--workers", 1
    commands = {
        "`cixing tag`, one worker": lambda: with_workers(1),
        "two workers": lambda: with_workers(2),
        f"one, with {_ENTRIES:,} dictionary entries": lambda: tag(
            bench, model, plain, *one, "--user-dict", dictionary
        ),
        "`cixing segment`, one worker": lambda: tag(bench, model, plain, *one, command="segment"),
        "the floor: starting, reading and writing": lambda: _floor(bench, model, plain),
    }
    table(
        f"Tagging {sum(map(len, lines)) / 1e6:.1f} M characters",
        HEADER,
        race(bench, "pd", commands),
    )
    gains = (alone / shared for alone, shared in zip(working[1], working[2], strict=True))
    print(f"\nOnce started, two workers do {statistics.median(gains):.2f} times as much as one.")

    sentences = [line[:25] for line in lines[::97] if len(line) >= 25]
    calls = {
        "`Model.cut`": load().cut,
        "`jieba.lcut`": jieba.lcut,
        "`Model.tag`": load().tag,
        "`jieba.posseg.lcut`": jieba.posseg.lcut,
        _TAG: rjieba.tag,
    }
    rows = ((name, f"{25_000 / _rate(call, sentences):.3f}") for name, call in calls.items())
    table("One sentence of 25 characters at a time", ("call", "ms"), rows)
