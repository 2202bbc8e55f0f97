"""`cixing tag`, from files to Parquet: speed, scaling, memory, and the cost of a dictionary."""

import collections
import random
import shutil
import statistics
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import rjieba

from benchmarks.data import Bench
from benchmarks.ltp import Ltp
from benchmarks.measure import Cost, cixing, table, timed

HEADER = "system", "M characters/s", "times LTP", "peak memory"

_LTP = "LTP's perceptron"
_ENTRIES = 500_000
_ROUNDS = 3
_SAMPLED = 40  # in each round a peer gets one paragraph in so many


def tag(bench: Bench, model: str, source: object, *options: object) -> Cost:
    """Tag into a fresh folder."""
    output = bench.work / "tagged"
    shutil.rmtree(output, ignore_errors=True)
    return cixing("tag", "--model", model, "--input", source, "--output", output, *options)


def _dictionary(bench: Bench, lines: list[str]) -> Path:
    """Strings cut from the text at random, so that far more of them match than in real use."""
    chance, entries = random.Random(0), set[str]()
    while len(entries) < _ENTRIES:
        line = chance.choice(lines)
        entry = line[(start := chance.randrange(len(line))) : start + chance.randint(3, 6)]
        if len(entry) > 2 and entry.isalpha():
            entries.add(entry)
    path = bench.work / "dictionary.txt"
    path.write_text("".join(f"{entry} 5 n\n" for entry in sorted(entries)), "utf-8")
    return path


def _tenfold(bench: Bench) -> Path:
    folder = bench.work / "tenfold"
    for copy in range(10):
        shutil.copytree(
            bench.raw, folder / str(copy), dirs_exist_ok=True, copy_function=shutil.copyfile
        )
    return folder


def race(
    bench: Bench, lines: list[str], commands: Mapping[str, Sequence[object]]
) -> Iterator[Sequence[object]]:
    """Rows for the peers, and for tagging the raw text with each model and its options.

    The systems take turns, since a shared machine's speed drifts. A ratio is the median over the
    rounds. The peers get their text in memory, and write nothing.
    """
    ltp, characters = Ltp(bench), sum(map(len, lines))
    rates, peaks = collections.defaultdict(list), {}
    for number in range(_ROUNDS):
        sample = lines[number::_SAMPLED]
        rates["`rjieba.tag`"].append(_rjieba(sample))
        rates[_LTP].append(ltp.characters_a_second(sample))
        for name, (model, *options) in commands.items():
            cost = tag(bench, str(model), bench.raw, *options)
            rates[name].append(characters / cost.seconds)
            peaks[name] = cost.gigabytes
    for name, own in rates.items():
        ratios = sorted(rate / peer for rate, peer in zip(own, rates[_LTP], strict=True))
        ratio = f"{statistics.median(ratios):.1f} ({ratios[0]:.1f} to {ratios[-1]:.1f})"
        yield name, statistics.median(own) / 1e6, "1" if name == _LTP else ratio, peaks.get(name)


def _rjieba(lines: list[str]) -> float:
    rjieba.tag("加载")
    return sum(map(len, lines)) / timed(lambda: sum(len(rjieba.tag(s)) for s in lines))[1]


def run(bench: Bench) -> None:
    """With the default People's Daily model."""
    model, lines = bench.model("pd"), bench.raw_lines()
    characters, dictionary = sum(map(len, lines)), _dictionary(bench, lines)
    tag(bench, model, dictionary, "--user-dict", dictionary)  # compile the kernels
    commands = {
        "cixing, one worker": (model, "--workers", 1),
        f"with {_ENTRIES:,} dictionary entries": (model, "--workers", 1, "--user-dict", dictionary),
        "two workers": (model, "--workers", 2),
    }
    table(f"Tagging {characters / 1e6:.1f} M characters", HEADER, race(bench, lines, commands))
    costs = {
        "two workers, ten times the input": tag(bench, model, _tenfold(bench), "--workers", 2),
        "`cixing try`, one sentence": cixing("try", "--model", model, "今天天气很好。"),
    }
    rows = ((name, cost.seconds, cost.gigabytes) for name, cost in costs.items())
    table("Much text, and little", ("command", "seconds", "peak memory"), rows)
