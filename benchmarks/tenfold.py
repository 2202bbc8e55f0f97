"""The whole job on ten times the raw text, which is enough for clustering to move onto the workers."""

import dataclasses
import functools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks import scale
from benchmarks.data import Bench
from cixing.corpus.native.jit import Array, kernel
from cixing.corpus.storage.inputs import find_inputs

_COPIES = 10
_COMMON = 1000  # Chinese characters that stay as they are
_HAN = range(0x4E00, 0xA000)
_NEIGHBOURS = 200  # a rarer one changes places with one of so many that are about as frequent


@kernel
def _code(data: Array, at: int) -> int:
    return (data[at] & 15) << 12 | (data[at + 1] & 63) << 6 | data[at + 2] & 63


@kernel
def _counts(data: Array) -> Array:
    """How often UTF-8 has each code point of three bytes."""
    counts = np.zeros(1 << 16, np.int64)
    for at in range(len(data) - 2):
        if data[at] >> 4 == 0xE:
            counts[_code(data, at)] += 1
    return counts


@kernel
def _substitute(data: Array, table: Array) -> None:
    """Replace each of those by its entry in `table`."""
    for at in range(len(data) - 2):
        if data[at] >> 4 == 0xE:
            code = table[_code(data, at)]
            data[at] = 0xE0 | code >> 12
            data[at + 1] = 0x80 | code >> 6 & 63
            data[at + 2] = 0x80 | code & 63


def _substitution(counts: Array, seed: int) -> Array:
    """Each word with a rarer character becomes a new one, so the vocabulary grows. Seed 0 changes none."""
    table = np.arange(1 << 16)
    rarer = np.array(sorted((code for code in _HAN if counts[code]), key=lambda c: -counts[c]))[
        _COMMON:
    ]
    random = np.random.default_rng(seed)
    for first in range(0, len(rarer) if seed else 0, _NEIGHBOURS):
        alike = rarer[first : first + _NEIGHBOURS]
        table[alike] = random.permutation(alike)
    return table


def _copy(folder: Path, tables: list[Array], numbered: tuple[int, str]) -> None:
    number, path = numbered
    for copy, table in enumerate(tables):
        _substitute(data := np.fromfile(path, np.uint8), table)
        data.tofile(folder / f"{copy}-{number:05}.txt")


def write_text(raw: str, folder: Path) -> None:
    """`raw` must be plain UTF-8."""
    paths = [file.url for file in find_inputs([raw])]
    counts = np.sum([_counts(np.fromfile(path, np.uint8)) for path in paths], axis=0)
    tables = [_substitution(counts, seed) for seed in range(_COPIES)]
    (partial := folder.with_suffix(".partial")).mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(functools.partial(_copy, partial, tables), enumerate(paths)))
    partial.rename(folder)


def run(bench: Bench) -> None:
    """The text stays in the work folder. With its counts, that takes some 35 times the raw text's disk."""
    if not (folder := bench.work / "tenfold").exists():
        write_text(bench.raw, folder)
    scale.job(dataclasses.replace(bench, raw=str(folder)), "Ten times the text", "pd")
