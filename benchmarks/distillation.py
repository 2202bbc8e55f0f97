"""What a student keeps of its ensemble's gain."""

from collections.abc import Iterator, Sequence

from benchmarks.data import ENSEMBLE, NAMES, TREEBANKS, Bench
from benchmarks.measure import cixing, table

_TEACHERS = dict.fromkeys(TREEBANKS, ENSEMBLE) | {"pd": ("--members", "crf,maxent,svm")}


def _rows(bench: Bench, corpus: str) -> Iterator[Sequence[object]]:
    ensemble = bench.model(corpus, *_TEACHERS[corpus])
    student = bench.work / f"student-{corpus}"
    cixing("distill", "--model", ensemble, "--raw", bench.raw, "--output", student)
    models = (bench.model(corpus), ensemble, str(student))
    gains = []
    for part in ("dev", "test"):
        one, every, taught = (bench.scores(m, corpus, part)["tagging"]["accuracy"] for m in models)
        gains.append((taught - one, every - one))
        yield NAMES[corpus], part, one, every, taught, _share(*gains[-1])
    yield NAMES[corpus], "both", None, None, None, _share(*map(sum, zip(*gains, strict=True)))


def _share(kept: float, gain: float) -> str:
    return f"{kept / gain:.0%}" if gain > 0 else "no gain"


def run(bench: Bench) -> None:
    """Tag accuracy on given words, with the default budget."""
    header = "corpus", "part", "one tagger", "ensemble", "student", "gain kept"
    table("Distillation", header, (row for corpus in _TEACHERS for row in _rows(bench, corpus)))
