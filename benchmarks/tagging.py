"""`cixing tag`, from files to Parquet: speed, scaling, memory, and the cost of a dictionary."""

import random
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

import rjieba

from benchmarks.data import Bench
from benchmarks.ltp import Ltp
from benchmarks.measure import Cost, cixing, table, timed

_ENTRIES = 500_000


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


def run(bench: Bench) -> None:
    """The peers get every tenth paragraph, already in memory; cixing gets all the files."""
    model, lines = bench.model("pd"), bench.raw_lines()
    characters, sample, dictionary = sum(map(len, lines)), lines[::10], _dictionary(bench, lines)
    ltp = Ltp(bench).characters_a_second(sample)
    tag(bench, model, dictionary, "--user-dict", dictionary)  # compile the kernels

    def row(name: str, cost: Cost, size: int = characters) -> Sequence[object]:
        rate = size / cost.seconds
        return name, cost.seconds, rate / 1e6, f"{rate / ltp:.1f}", cost.gigabytes

    def rows() -> Iterator[Sequence[object]]:
        yield "LTP's perceptron", None, ltp / 1e6, "1", None
        rjieba.tag("加载")
        rate = sum(map(len, sample)) / timed(lambda: sum(len(rjieba.tag(s)) for s in sample))[1]
        yield "`rjieba.tag`", None, rate / 1e6, f"{rate / ltp:.1f}", None
        yield row("cixing, one worker", tag(bench, model, bench.raw, "--workers", 1))
        with_entries = tag(bench, model, bench.raw, "--workers", 1, "--user-dict", dictionary)
        yield row(f"with {_ENTRIES:,} dictionary entries", with_entries)
        yield row("two workers", tag(bench, model, bench.raw, "--workers", 2))
        tenfold = tag(bench, model, _tenfold(bench), "--workers", 2)
        yield row("two workers, ten times the input", tenfold, 10 * characters)
        answer = cixing("try", "--model", model, "今天天气很好。")
        yield "`cixing try`, one sentence", answer.seconds, None, None, answer.gigabytes

    header = "system", "seconds", "M characters/s", "times LTP", "peak memory"
    table(f"Tagging {characters / 1e6:.1f} M characters", header, rows())
