"""Teaching students what an ensemble knows: choosing raw sentences, tagging them, and training."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from cixing.corpus.native.jit import Array
from cixing.corpus.release import source_digest
from cixing.corpus.storage.blocks import read_block, write_blocks
from cixing.models.analyser import Analyser
from cixing.models.distillation import from_ensemble, student
from cixing.models.model import PinnedModel
from cixing.models.request import Request
from cixing.models.store.once import once
from cixing.models.taggers.crf import CrfTagger
from cixing.models.training.recipe import Recipe, part_name, training_set
from cixing.transforms.counting.merging import Tallies
from cixing.transforms.counting.packs import Counter
from cixing.transforms.counting.words import tally_words
from cixing.transforms.stages.tasks import Report, Task
from cixing.transforms.training.parts import receipt

_LESSON = 50_000  # words that the ensemble tags in one task


@dataclass(frozen=True)
class Distillation:
    """What the students are to be taught, and by whom."""

    teacher: PinnedModel
    recipe: Recipe  # the students'
    single: str  # the part that holds the tagger to be beaten
    budget: int
    raw: str | None  # the raw text's digest
    cuts: str | None = None  # a folder of `KeptCuts`

    @property
    def key(self) -> list[Any]:
        """All else that decides the students."""
        return [source_digest(Path(__file__)), self.teacher.fingerprint, self.single, self.budget]

    @property
    def students(self) -> dict[str, str]:
        """The part for each kind."""
        return {
            kind: part_name(f"student-{kind}", self.raw, self.key) for kind in ("plain", "wide")
        }

    def word_counter(self, _: Recipe) -> Counter:
        """The words of the raw text."""
        return Counter(
            ("words",), functools.partial(tally_words, self.teacher, True, self.cuts), self.key
        )

    def sentence_counter(self, words: Tallies) -> Counter:
        """Its sentences that are worth considering."""
        return Counter(("sentences",), functools.partial(self._candidates, words), self.key)

    def choosing(self, sentences: Tallies) -> list[Task]:
        """The task for `choose_sentences`."""
        return [Task(_chosen(sentences), (self, sentences))]

    def teaching(self, sentences: Tallies) -> list[Task]:
        """The tasks for `tag_lesson`."""
        numbered = enumerate(self.lessons(sentences))
        return [Task.reporting(url, (self, _chosen(sentences), n, url)) for n, url in numbered]

    def training(self, sentences: Tallies) -> list[Task]:
        """The tasks for `build_part`."""
        lessons = self.lessons(sentences)
        return [
            Task(receipt(self.recipe, part), (self.recipe, part, _student, lessons, kind))
            for kind, part in self.students.items()
        ]

    def lessons(self, sentences: Tallies) -> list[str]:
        """The files of tagged sentences."""
        numbers = range(-(-self.budget // _LESSON))
        return [f"{sentences.folder}/lessons/{number}.arrow" for number in numbers]

    def ensemble(self) -> Analyser:
        """The teacher, loaded once a process."""
        return self.teacher.ready(Request())[0]

    def _candidates(self, words: Tallies, texts: pa.Array) -> Mapping[str, pa.Table]:
        closing = from_ensemble.closing_words(training_set(self.recipe).train.batch)
        shares = _shares(words)
        ensemble = self.ensemble().keeping_cuts(self.cuts)
        chosen = from_ensemble.candidates(ensemble, closing, shares, texts, self.budget)
        return {"sentences": chosen}


def _chosen(sentences: Tallies) -> str:
    return f"{sentences.folder}/chosen.arrow"


@once
def _shares(words: Tallies) -> tuple[Array, Array]:
    return from_ensemble.word_shares(words.read("words"))


def choose_sentences(how: Distillation, sentences: Tallies) -> None:
    """Store the best within the budget, as a block for each lesson."""
    single = how.recipe.load(how.single, CrfTagger)
    chosen = from_ensemble.choose(how.ensemble(), single, sentences.read("sentences"), how.budget)
    count = len(how.lessons(sentences))
    shares = (pa.array(range(n, len(chosen), count), pa.int64()) for n in range(count))
    write_blocks(_chosen(sentences), [chosen.take(rows) for rows in shares])


def tag_lesson(how: Distillation, chosen: str, number: int, url: str) -> Report:
    """Have the ensemble tag one block."""
    sentences = read_block(chosen, number)["words"].combine_chunks()
    write_blocks(url, [from_ensemble.teach(how.ensemble(), sentences)])
    return {"counts": {"taught_words": len(sentences.flatten())}}


def _student(recipe: Recipe, lessons: Sequence[str], kind: str) -> CrfTagger:
    taught = pa.concat_tables(read_block(url, 0) for url in lessons)
    return student.train_tagger(training_set(recipe), taught, kind, recipe.settings.seed)
