"""What a student keeps of the 15 + 15 ensemble's gain, and how fast it tags."""

from collections.abc import Iterator, Sequence

from benchmarks.accuracy import NAMES
from benchmarks.data import Bench
from benchmarks.ltp import Ltp
from benchmarks.measure import cixing, table
from benchmarks.parsing import ENSEMBLE, TREEBANKS
from benchmarks.tagging import tag


def run(bench: Bench) -> None:
    """With the default budget."""
    lines = bench.raw_lines()

    def rows() -> Iterator[Sequence[object]]:
        for corpus in TREEBANKS:
            teacher, student = bench.model(corpus, *ENSEMBLE), str(bench.work / f"student-{corpus}")
            cixing("distill", "--model", teacher, "--raw", bench.raw, "--output", student)
            models = bench.model(corpus), teacher, student
            for part in ("dev", "test"):
                scores = [bench.scores(model, corpus, part) for model in models]
                yield (
                    NAMES[corpus],
                    part,
                    *(s["tagging"]["accuracy"] for s in scores),
                    scores[-1]["joint"]["f"],
                )

    header = "treebank", "part", "one tagger", "15 + 15", "distilled", "its word+tag F"
    table("Distillation", header, rows())
    cost = tag(bench, str(bench.work / f"student-{TREEBANKS[-1]}"), bench.raw, "--workers", 1)
    ratio = sum(map(len, lines)) / cost.seconds / Ltp(bench).characters_a_second(lines[::30])
    print(f"\nThe last student tags {ratio:.1f} times as fast as LTP.")
