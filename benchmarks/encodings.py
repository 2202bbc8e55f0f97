"""Telling the encoding of real text, beside charset-normalizer."""

import collections
import itertools
import random
from collections.abc import Callable, Iterator, Sequence

import charset_normalizer

from benchmarks.data import Bench
from benchmarks.measure import table
from cixing.corpus import CixingError
from cixing.corpus.labelled import named
from cixing.corpus.storage.inputs import find_inputs
from cixing.corpus.streams import archives
from cixing.corpus.streams.lines import read_lines
from cixing.corpus.streams.stream import Stream

_ENCODINGS = "utf-8", "gbk", "gb18030", "cp950", "big5hkscs", "utf-16-le", "utf-16-be"
_SIZES = {1: 12, 3: 6, 10: 4, 100: 2, 1000: 1}  # lines in a sample, and samples of each file


def _ours(data: bytes) -> str | None:
    try:
        return "".join(f"{line}\n" for _, line in read_lines(Stream.of("sample", data)))
    except CixingError:
        return None


def _theirs(data: bytes) -> str | None:
    best = charset_normalizer.from_bytes(data).best()
    return None if best is None else str(best)


def _holds(encoding: str, line: str) -> bool:
    return line.encode(encoding, "replace").decode(encoding) == line


def _rows(bench: Bench) -> Iterator[Sequence[object]]:
    systems: dict[str, Callable[[bytes], str | None]] = {"ours": _ours, "theirs": _theirs}
    chance = random.Random(0)
    counts = collections.Counter[tuple[int, str, str]]()
    streams = (s for file in find_inputs([f"{bench.data}/*/*"]) for s in archives.sources(file))
    for stream in itertools.chain(streams, [Stream.of("", named.content(named.PEOPLES_DAILY))]):
        every = stream.read(1 << 20).decode(errors="ignore").split("\n")[:-1]
        every = [f"{line.strip()}\n" for line in every if not line.isascii()]
        for encoding in _ENCODINGS:
            lines = [line for line in every if _holds(encoding, line)]
            for size, samples in _SIZES.items() if 2 * len(lines) > len(every) else ():
                for start in (chance.randrange(len(lines)) for _ in range(samples)):
                    text = "".join(lines[start : start + size])
                    for name, read in systems.items():
                        found = read(text.encode(encoding))
                        outcome = "refused" if found is None else "wrong"
                        counts[size, name, "right" if found == text else outcome] += 1
    for size in _SIZES:
        cells = [counts[size, name, o] for name in systems for o in ("right", "refused", "wrong")]
        yield size, *cells


def run(bench: Bench) -> None:
    """Runs of lines from every corpus, in every encoding that can hold most of its lines."""
    header = "right", "refused", "wrong"
    table(
        "Encodings", ("lines", *header, *(f"charset-normalizer: {h}" for h in header)), _rows(bench)
    )
