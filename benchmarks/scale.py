"""The whole job at the paper's size, on altered copies of the raw text that is at hand.

Each copy of that text has a different twentieth of its characters, none of the 300 commonest,
swapped among themselves. Its frequent words are thus the same, and many rarer ones are new: the
vocabulary keeps growing, and the table reports by how much.
"""

import collections
import gzip
import json
import random
import shutil
from pathlib import Path
from typing import Any

import duckdb

from benchmarks.data import ENSEMBLE, Bench
from benchmarks.inputs import gigaword
from benchmarks.ltp import Ltp
from benchmarks.measure import Cost, cixing, table

SIZES = (47_300_000, 473_000_000)
_FILE = 8_000_000  # characters


def build(folder: Path, lines: list[str], size: int) -> None:
    """Write about `size` characters as Gigaword has them: marked up, hard-wrapped and gzipped."""
    chance = random.Random(0)
    text = "\n".join(random.Random(0).sample(lines, len(lines))) + "\n"
    ranked = [c for c, _ in collections.Counter(text[:_FILE]).most_common() if "一" <= c <= "鿿"]
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for copy, done in enumerate(range(0, size, len(text))):
        chosen = chance.sample(ranked[300:], len(ranked) // 20 if copy else 0)
        swap = str.maketrans(dict(zip(chosen, chance.sample(chosen, len(chosen)), strict=True)))
        wanted = text[: size - done]
        for start in range(0, len(wanted), _FILE):
            month = gigaword(wanted[start : start + _FILE].translate(swap).splitlines())
            (folder / f"{copy}-{start}.gz").write_bytes(gzip.compress(month.encode(), 3))


def _types(folder: Path) -> int:
    query = "SELECT count(DISTINCT w) FROM (SELECT unnest(words) AS w FROM read_parquet(?))"
    return int(duckdb.execute(query, [f"{folder}/*.parquet"]).fetchall()[0][0])


def _stages(cost: Cost, summary: Any) -> dict[str, str]:
    """Each stage's time and peak memory. Stages of one name, at any level, count together."""
    seconds = collections.defaultdict[str, float](float)
    peaks = collections.Counter[str]()
    for stage in summary["stages"]:
        name = stage["stage"].partition(", level")[0]
        began = stage["started"]
        during = (size for at, size in cost.samples if 0 <= at - began <= stage["seconds"])
        seconds[name] += stage["seconds"]
        peaks[name] = max([peaks[name], *during])
    seconds["The whole command"], peaks["The whole command"] = cost.seconds, cost.peak
    return {name: f"{took:.0f} s, {peaks[name] / 1e9:.1f} GB" for name, took in seconds.items()}


def _job(bench: Bench, corpus: str, raw: Path, *options: object) -> dict[str, object]:
    """A column of the table."""
    files = "--train", bench.file(corpus, "train"), "--dev", bench.file(corpus, "dev"), "--raw", raw
    shutil.rmtree(output := bench.work / "scale", ignore_errors=True)
    cost = cixing("run", *files, *options, "--classes", 1000, "--workers", 2, "--output", output)
    stages = _stages(cost, json.loads((output / "tagged/_summary.json").read_text()))
    return {**stages, "Different words": f"{_types(output / 'tagged'):,}"}


def run(bench: Bench) -> None:
    """`cixing run` with 1,000 classes on two workers."""
    lines = bench.raw_lines()
    raw = bench.work / "scale-raw"
    columns = {}
    rate = Ltp(bench).characters_a_second(lines[::40])
    for size in SIZES:
        build(raw, lines, size)
        name = f"{size // 10**6} M"
        peer = {"LTP, only to tag it, one core": f"{size / rate:.0f} s"}
        if size == SIZES[0]:
            columns[f"{name}, distilled ensemble"] = _job(bench, "sinica", raw, *ENSEMBLE)
        columns[f"{name}, one CRF"] = _job(bench, "pd", raw) | peer
    stages = dict.fromkeys(stage for column in columns.values() for stage in column)
    rows = ((stage, *(column.get(stage) for column in columns.values())) for stage in stages)
    table("The whole job", ("stage", *columns), rows)
