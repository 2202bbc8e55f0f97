"""The whole job at the paper's size, on text built from the raw text that is at hand.

Each copy of that text has a different twentieth of its characters, none of the 300 commonest,
swapped among themselves. Its frequent words are thus the same, and many rarer ones are new: the
vocabulary keeps growing, and the table reports by how much.
"""

import collections
import json
import random
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import duckdb

from benchmarks.data import Bench
from benchmarks.ltp import Ltp
from benchmarks.measure import Cost, cixing, table

SIZES = (47_300_000, 473_000_000)
_FILE = 8_000_000  # characters


def build(folder: Path, lines: list[str], size: int) -> None:
    """Write about `size` characters."""
    chance, text = random.Random(0), "\n".join(random.Random(0).sample(lines, len(lines))) + "\n"
    ranked = [c for c, _ in collections.Counter(text[:_FILE]).most_common() if "一" <= c <= "鿿"]
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for copy, done in enumerate(range(0, size, len(text))):
        chosen = chance.sample(ranked[300:], len(ranked) // 20 if copy else 0)
        swap = str.maketrans(dict(zip(chosen, chance.sample(chosen, len(chosen)), strict=True)))
        wanted = text[: size - done]
        for start in range(0, len(wanted), _FILE):
            (folder / f"{copy}-{start}.txt").write_text(
                wanted[start : start + _FILE].translate(swap), "utf-8"
            )


def _types(folder: Path) -> int:
    query = "SELECT count(DISTINCT w) FROM (SELECT unnest(words) AS w FROM read_parquet(?))"
    return int(duckdb.execute(query, [f"{folder}/*.parquet"]).fetchall()[0][0])


def _stages(cost: Cost, summary: Any) -> dict[str, tuple[float, str]]:
    def peak(stage: Any) -> str:
        during = (
            size for at, size in cost.samples if 0 <= at - stage["started"] <= stage["seconds"]
        )
        return f"{max(during, default=0) / 1e9:.2f} GB"

    found = {stage["stage"]: (stage["seconds"], peak(stage)) for stage in summary["stages"]}
    return found | {"The whole command": (cost.seconds, cost.gigabytes)}


def run(bench: Bench) -> None:
    """`cixing run` with 1,000 classes on two workers."""
    lines, raw, output = bench.raw_lines(), bench.work / "scale-raw", bench.work / "scale"
    files = "--train", bench.file("pd", "train"), "--dev", bench.file("pd", "dev"), "--raw", raw
    runs, types = [], []
    for size in SIZES:
        build(raw, lines, size)
        shutil.rmtree(output, ignore_errors=True)
        cost = cixing("run", *files, "--classes", 1000, "--workers", 2, "--output", output)
        runs.append(_stages(cost, json.loads((output / "tagged/_summary.json").read_text())))
        types.append(_types(output / "tagged"))
    rate = Ltp(bench).characters_a_second(lines[::40])

    def rows() -> Iterator[Sequence[object]]:
        for stage in runs[-1]:
            yield (
                stage,
                *(cell for found in runs for cell in (round(found[stage][0]), found[stage][1])),
            )
        yield (
            "LTP, only to tag it, one core",
            *(c for size in SIZES for c in (round(size / rate), None)),
        )
        yield "Different words", *(cell for count in types for cell in (f"{count:,}", None))

    header = [f"{size // 10**6} M: {name}" for size in SIZES for name in ("seconds", "memory")]
    table("The whole job", ("stage", *header), rows())
