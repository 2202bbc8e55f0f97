"""The same text in the shapes that corpora have, as wall time over that of one plain file."""

import collections
import csv
import gzip
import json
import os
import shutil
import statistics
from collections.abc import Sequence
from pathlib import Path
from unittest import mock

from benchmarks.data import Bench
from benchmarks.measure import Cost, cixing, table
from benchmarks.tagging import plain_file, tag

_ROUNDS = 3
_SMALL_FILES = 10_000


def gigaword(lines: Sequence[str]) -> str:
    """Ten paragraphs a document, hard-wrapped."""
    documents = []
    for first in range(0, len(lines), 10):
        escaped = (
            line.replace("&", "&amp;").replace("<", "&lt;") for line in lines[first : first + 10]
        )
        body = "".join(f"<P>\n{_wrap(line)}</P>\n" for line in escaped)
        documents.append(f'<DOC id="X_{first}" type="story" >\n<TEXT>\n{body}</TEXT>\n</DOC>\n')
    return "".join(documents)


def _wrap(line: str) -> str:
    return "".join(f"{line[at : at + 35]}\n" for at in range(0, len(line), 35))


def _write(folder: Path, text: str) -> None:
    lines = text.splitlines()
    small = folder / "small"
    small.mkdir(parents=True)
    for n in range(_SMALL_FILES):
        own = lines[n * len(lines) // _SMALL_FILES : (n + 1) * len(lines) // _SMALL_FILES]
        (small / f"{n:05}.txt").write_text("".join(f"{line}\n" for line in own), "utf-8")
    (folder / "gigaword").write_text(gigaword(lines), "utf-8")
    (folder / "wrapped").write_text("".join(f"{_wrap(line)}\n" for line in lines), "utf-8")
    (folder / "a.gz").write_bytes(gzip.compress(text.encode(), 6))
    (folder / "gb.txt").write_text(text, "gb18030")
    records = (
        json.dumps({"id": n, "text": line}, ensure_ascii=False) for n, line in enumerate(lines)
    )
    (folder / "a.jsonl").write_text("\n".join(records), "utf-8")
    with (folder / "a.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", "text"), *enumerate(lines)])


def run(bench: Bench) -> None:
    """Two workers and the default People's Daily model. The inputs take turns."""
    model = bench.model("pd")
    plain = plain_file(bench)
    folder = bench.work / "inputs"
    if not (folder / "a.csv").exists():
        shutil.rmtree(folder, ignore_errors=True)
        _write(folder, plain.read_text("utf-8"))
    cixing("warm", "--model", model)
    small = folder / "small", "--format", "text"  # a few hold nothing but hard-wrapped text
    shapes: dict[str, Sequence[object]] = {
        "one plain file": [plain],
        "Gigaword markup": [folder / "gigaword"],
        "wrapped lines": [folder / "wrapped", "--format", "wrapped"],
        "one gz file": [folder / "a.gz"],
        "CSV": [folder / "a.csv"],
        "GB18030": [folder / "gb.txt"],
        "JSON Lines": [folder / "a.jsonl"],
        "plain, with `--confidence`": [plain, "--confidence"],
        "small files, with `--encoding`": [*small, "--encoding", "utf-8"],
        f"{_SMALL_FILES:,} small files": small,
    }
    costs: dict[str, list[Cost]] = collections.defaultdict(list)
    for _ in range(_ROUNDS):
        for name, (source, *options) in shapes.items():
            costs[name].append(tag(bench, model, source, *options, "--workers", 2))
        files = "--model", model, "--input", *small, "--output", bench.work / "tagged"
        costs["the same again, with nothing to do"].append(cixing("tag", *files))
    seconds = {name: statistics.median(cost.seconds for cost in own) for name, own in costs.items()}
    rows = (
        (
            name,
            took,
            took / seconds["one plain file"],
            max(costs[name], key=lambda c: c.peak).gigabytes,
        )
        for name, took in seconds.items()
    )
    table("Shapes of input", ("input", "seconds", "times plain", "peak memory"), rows)

    (tiny := folder / "tiny").write_text("今天天气很好。", "utf-8")
    shutil.rmtree(cache := bench.work / "kernels", ignore_errors=True)
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(cache)):
        starts = [(name, tag(bench, model, tiny).seconds) for name in ("empty", "filled")]
    table("Tagging one line", ("kernel cache", "seconds"), starts)
