"""Students of a pretrained encoder: their scores over the budget, and their speed beside its own.

The first run fine-tunes the teacher and labels its text, which takes hours. Both are kept in the
work folder.
"""

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import torch

from benchmarks.data import Bench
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

BUDGETS = 500_000, 3_000_000


def repeated(option: str, values: Sequence[object]) -> list[object]:
    """An option, once for each value."""
    return [part for value in values for part in (option, value)]


def base(bench: Bench) -> str:
    """The model without a teacher, which has seen all the raw text."""
    return bench.model("gsd", "--raw", bench.text("raw-general"))


def _kept(bench: Bench, encoder: str = DEFAULT) -> Path:
    return bench.work / f"teacher-gsd-{encoder.rpartition('/')[2]}"


def teaching(
    bench: Bench, text: Sequence[object], budget: int, encoder: str = DEFAULT
) -> list[object]:
    """The options of `distill`."""
    teacher = "--teacher", encoder, "--teacher-dir", _kept(bench, encoder)
    return [*teacher, *repeated("--raw", text), "--budget", budget]


def folder_of(bench: Bench, budget: int) -> Path:
    """Where `student` leaves it."""
    return bench.work / f"taught-gsd-{budget}"


def student(bench: Bench, budget: int) -> str:
    """Train it, unless an earlier run did."""
    folder = folder_of(bench, budget)
    lessons = teaching(bench, bench.wikipedia(), budget)
    cixing("distill", "--model", base(bench), *lessons, "--output", folder)
    return str(folder)


@functools.cache
def _teacher(bench: Bench) -> Teacher:
    (index,) = _kept(bench).glob(f"*/{INDEX}")
    torch.set_num_threads(1)
    return for_labelling(str(index.parent))


def characters_a_second(bench: Bench) -> float:
    """The teacher's speed on one core, on the development sentences in memory."""
    text = Segmented.of(bench.corpus("gsd", "dev").words, verbatim())
    teacher = _teacher(bench)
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


def _rows(bench: Bench) -> Iterator[Sequence[object]]:
    models = {"no teacher": base(bench)}
    models |= {f"a student of {budget:,} words": student(bench, budget) for budget in BUDGETS}
    vocabulary = open_analyser(models["no teacher"]).vocabulary
    for part in ("dev", "test"):
        for name, model in models.items():
            found = bench.scores(model, "gsd", part)
            scores = found["segmentation"]["f"], found["joint"]["f"], found["tagging"]["accuracy"]
            yield part, name, *scores
        own = teacher_scores(_teacher(bench), bench.corpus("gsd", part), vocabulary)
        yield part, "the teacher", *own


def run(bench: Bench) -> None:
    """On UD GSD, with the default teacher."""
    header = "part", "system", "word F", "word+tag F", "tags, given words"
    table("A teacher's students", header, _rows(bench))
