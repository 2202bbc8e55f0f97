"""Students of a pretrained encoder: their scores over the budget, and their speed beside its own.

The first run fine-tunes two teachers and labels their text, which takes about eight hours of one
core. Both are kept in the work folder.
"""

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import torch

from benchmarks.data import NAMES, Bench
from benchmarks.domains import f_scores
from benchmarks.measure import cixing, table, timed
from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.models.distillation.encoder import opinions
from cixing.models.distillation.encoder.answers import JOINT
from cixing.models.distillation.encoder.integers import for_labelling
from cixing.models.distillation.encoder.network import INDEX, Teacher
from cixing.models.distillation.lessons import FEW
from cixing.models.evaluation.metrics import per_cent
from cixing.models.store.loading import open_analyser
from cixing.models.text.alphabet import verbatim
from cixing.models.text.segmented import Segmented
from cixing.models.text.vocabulary import Vocabulary
from cixing.pipelines.jobs.encoder import DEFAULT

BUDGETS = {
    "gsd": (125_000, 500_000, 1_500_000, 3_000_000),
    "sinica": (125_000, 500_000, 1_000_000, 2_000_000, 4_000_000),
}


def repeated(option: str, values: Sequence[object]) -> list[object]:
    """An option, once for each value."""
    return [part for value in values for part in (option, value)]


def base(bench: Bench, corpus: str) -> str:
    """The model without a teacher, which has seen all the raw text."""
    return bench.model(corpus, "--raw", bench.text("raw-general"))


def _kept(bench: Bench, corpus: str, encoder: str = DEFAULT) -> Path:
    return bench.work / f"teacher-{corpus}-{encoder.rpartition('/')[2]}"


def teaching(
    bench: Bench, corpus: str, text: Sequence[object], budget: int, encoder: str = DEFAULT
) -> list[object]:
    """The options of `distill`."""
    teacher = "--teacher", encoder, "--teacher-dir", _kept(bench, corpus, encoder)
    return [*teacher, *repeated("--raw", text), "--budget", budget]


def folder_of(bench: Bench, corpus: str, budget: int, taught: bool = False) -> Path:
    """Where `student` leaves it."""
    return bench.work / f"taught-{corpus}-{budget}{'-more' * taught}"


def student(bench: Bench, corpus: str, budget: int, taught: bool = False) -> str:
    """Train it, unless an earlier run did. With `taught`, it also has another teacher's labels."""
    folder = folder_of(bench, corpus, budget, taught)
    model = base(bench, corpus)
    more = ("--taught", bench.data / "taught") if taught else ()
    nearest = bench.wikipedia() if corpus == "gsd" else [bench.text("raw-general")]
    lessons = *teaching(bench, corpus, nearest, budget), *more
    cixing("distill", "--model", model, *lessons, "--output", folder)
    return str(folder)


@functools.cache
def _teacher(bench: Bench, corpus: str) -> Teacher:
    (index,) = _kept(bench, corpus).glob(f"*/{INDEX}")
    torch.set_num_threads(1)
    return for_labelling(str(index.parent))


def characters_a_second(bench: Bench) -> float:
    """The speed of GSD's teacher on one core, on its development sentences in memory."""
    text = Segmented.of(bench.corpus("gsd", "dev").words, verbatim())
    teacher = _teacher(bench, "gsd")
    return len(text.codes) / timed(lambda: teacher.label(text.codes, text.sentences))[1]


def _spans(sentences: pa.Array, tags: Array) -> set[tuple[int, int, int]]:
    bounds = Segmented.of(sentences, verbatim()).words.tolist()
    return set(zip(bounds, bounds[1:], tags.tolist(), strict=False))


def teacher_scores(teacher: Teacher, gold: Corpus, vocabulary: Vocabulary) -> list[float | None]:
    """Word F, word+tag F and tag accuracy, as `cixing evaluate` would find them."""
    numbers = vocabulary.number(pa.array([tag.split(JOINT)[0] for tag in teacher.tags]))
    kept = opinions.opinions(teacher.label, pa.table({"text": gold.texts}))
    lessons = opinions.decide(kept, numbers, vocabulary)
    right = vocabulary.number(gold.tags)
    words, tags = (lessons[name].combine_chunks() for name in ("words", "tags"))
    found, wanted = _spans(words, tags.flatten().to_numpy()[::FEW]), _spans(gold.words, right)
    text = Segmented.of(gold.words, verbatim())
    sums = np.add.reduceat(np.exp(teacher.label(text.codes, text.sentences)[1]), text.words[:-1])
    given = (sums @ np.eye(len(vocabulary.tags))[numbers]).argmax(axis=1)
    return [*f_scores(found, wanted), per_cent(given == right)]


def _rows(bench: Bench, corpus: str) -> Iterator[Sequence[object]]:
    models = {"no teacher": base(bench, corpus)}
    models |= {f"a student of {n:,} words": student(bench, corpus, n) for n in BUDGETS[corpus]}
    if corpus == "gsd" and (bench.data / "taught").exists():
        models["with `--taught` too"] = student(bench, corpus, BUDGETS[corpus][-1], taught=True)
    vocabulary = open_analyser(models["no teacher"]).vocabulary
    for part in ("dev", "test"):
        for name, model in models.items():
            found = bench.scores(model, corpus, part)
            scores = found["segmentation"]["f"], found["joint"]["f"], found["tagging"]["accuracy"]
            yield NAMES[corpus], part, name, *scores
        own = teacher_scores(_teacher(bench, corpus), bench.corpus(corpus, part), vocabulary)
        yield NAMES[corpus], part, "the teacher", *own


def run(bench: Bench) -> None:
    """With the default teacher."""
    header = "corpus", "part", "system", "word F", "word+tag F", "tags, given words"
    table("A teacher's students", header, (row for name in BUDGETS for row in _rows(bench, name)))
