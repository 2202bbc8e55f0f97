"""The work of distillation: choosing raw sentences, tagging them, and training the student."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from cixing.models import distillation
from cixing.models.analyser import Analyser, Request
from cixing.models.model import load_once, ready
from cixing.models.tagging.bagging import Seat
from cixing.models.tagging.crf import CrfTagger
from cixing.models.tagging.ensemble import Ensemble
from cixing.models.tagging.member import Batch
from cixing.models.tagging.vote import Vote
from cixing.models.text.words import Words
from cixing.transforms.counting import Tallies, read_block, write_blocks
from cixing.transforms.tasks import Task
from cixing.transforms.training import Recipe, once, training_set

_LESSON = 50_000  # words that the ensemble tags in one task


@dataclass(frozen=True)
class Teacher:
    """The ensemble, by path."""

    model: str
    fingerprint: str

    def load(self) -> Analyser:
        """Its components, loaded once a process."""
        return ready(load_once(self.model, self.fingerprint), Request())[0]


@once
def _single(teacher: Teacher, recipe: Recipe, part: str) -> Analyser:
    members = {Seat("crf", 0, False): recipe.load(part, CrfTagger)}
    return replace(teacher.load(), ensemble=Ensemble(members, Vote(False, (1.0,))))


def tally_sentences(
    teacher: Teacher, recipe: Recipe, part: str, budget: int, texts: pa.Array
) -> Mapping[str, pa.Table]:
    """The raw sentences that would teach the single tagger in `part` most."""
    return distillation.candidates(_single(teacher, recipe, part), texts, budget)


def lesson_tasks(teacher: Teacher, sentences: Tallies, budget: int) -> tuple[Task, list[Task]]:
    """The task that chooses sentences within the budget, and those that tag them."""
    chosen, count = f"{sentences.folder}/chosen.arrow", -(-budget // _LESSON)
    lessons = [f"{sentences.folder}/lessons/{number}.arrow" for number in range(count)]
    return Task(chosen, functools.partial(_choose, sentences, budget, count, chosen)), [
        Task(url, functools.partial(_tag, teacher, chosen, number, url))
        for number, url in enumerate(lessons)
    ]


def _choose(sentences: Tallies, budget: int, count: int, url: str) -> None:
    chosen = distillation.best(sentences.read("sentences"), budget)
    write_blocks(
        url, [chosen.take(pa.array(range(n, len(chosen), count), pa.int64())) for n in range(count)]
    )


def _tag(teacher: Teacher, chosen: str, number: int, url: str) -> Mapping[str, int]:
    analyser, sentences = teacher.load(), read_block(chosen, number)["words"].combine_chunks()
    words = Words.read(sentences, analyser.vocabulary.alphabet)
    tags = analyser.ensemble.tag(Batch(words, analyser.vocabulary, analyser.classes)).tags
    write_blocks(
        url, [pa.table({"words": sentences, "tags": pa.ListArray.from_arrays(words.bounds, tags)})]
    )
    return {"taught_words": len(tags)}


def build_student(recipe: Recipe, lessons: Sequence[str]) -> CrfTagger:
    """Train on the labelled corpus and the lessons."""
    taught = pa.concat_tables(read_block(url, 0) for url in lessons)
    sentences, tags = (taught[name].combine_chunks() for name in ("words", "tags"))
    return distillation.train_student(
        training_set(recipe), sentences, tags.flatten().to_numpy(), recipe.settings.seed
    )
