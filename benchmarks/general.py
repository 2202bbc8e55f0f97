"""Making the model `general`, and scoring it beside the built-in model and jieba."""

import random
from collections.abc import Iterable
from pathlib import Path

import rjieba

from benchmarks import domains
from benchmarks.data import Bench
from benchmarks.measure import cixing, table
from benchmarks.ready import today
from benchmarks.ready.corrections import Corrector, Tagged
from benchmarks.teacher import repeated
from cixing.corpus.labelled.reader import read_corpus
from cixing.models import load

_RAW = (
    "raw-today/*",
    *(f"raw-general/{name}.txt.xz" for name in ("wikipedia", "tatoeba", "common_voice")),
    *(
        f"raw/{name}-000.txt.xz"
        for name in ("prc_gov_reports", "prc_laws", "tw_president", "tw_tainan")
    ),
)


def _corrected(path: Path) -> list[Tagged]:
    read = read_corpus([str(path)]).sentences
    sentences = [list(zip(own.words, own.tags or (), strict=True)) for own in read]
    seconds = load().pos(["".join(own.words) for own in read])
    corrector = Corrector(sentences)
    return list(filter(None, map(corrector.corrected, sentences, seconds)))


def _written(path: Path, sentences: Iterable[Tagged]) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.writelines("".join(f"{w}\t{tag}\n" for w, tag in own) + "\n" for own in sentences)
    return path


def make(bench: Bench) -> Path:
    """Train it. Only `distill` makes compact models, so today's words are its `--taught` text."""
    labelled = _corrected(bench.data / "taught-general/train.tsv.xz")
    made = list(today.sentences(labelled))
    random.Random(0).shuffle(made)
    corpus = _written(bench.work / "general.tsv", labelled + made[::2])
    taught = _written(bench.work / "general-today.tsv", made[1::2])
    raw = repeated("--raw", [f"{bench.data}/{pattern}" for pattern in _RAW])
    files = "--train", corpus, "--taught", taught, *raw
    cixing("distill", *files, "--compact", "--output", bench.work / "general")
    return bench.work / "general"


def _jieba(texts: list[str]) -> list[Tagged]:
    return [[pair for pair in rjieba.tag(text) if pair[0].strip()] for text in texts]


def run(bench: Bench) -> None:
    """Where LAC's labels are among the data, it leaves a new model in `general`, in the work folder."""
    systems: dict[str, domains.System] = {"`rjieba.tag`": _jieba}
    systems |= {f"`{name}`": load(name).pos for name in ("built-in", "general")}
    if (bench.data / "taught-general").exists():
        systems["`general`, made anew"] = load(make(bench)).pos
    rows = ((name, *domains.scores(own, bench.domain)) for name, own in systems.items())
    table("Whole words and names", ("system", *domains.HEADER), rows)
