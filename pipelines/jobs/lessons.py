"""Gathering a student's lessons, from an encoder and from files that any model has labelled."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.labelled.reader import Labelling, read_corpus
from cixing.corpus.storage.blocks import write_blocks
from cixing.corpus.storage.digests import bytes_digest
from cixing.models.analyser import Analyser
from cixing.models.distillation import lessons
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.text.words import word_keys
from cixing.models.training.recipe import Recipe
from cixing.pipelines.jobs.encoder import Encoder
from cixing.pipelines.runners.runner import Runner
from cixing.transforms.counting import Countable

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Teaching:
    """Where the lessons come from. With neither source, a model learns from its corpus alone."""

    encoder: Encoder | None = None
    budget: int = 0  # words that the encoder labels
    taught: tuple[str, ...] = ()
    base: Analyser | None = None  # a model whose string statistics and word classes serve again

    def read(self, labelling: Labelling, vocabulary: Vocabulary) -> list[pa.Table]:
        """The lessons in the files. Their format and encoding need not be the corpus's."""
        if not self.taught:
            return []
        corpus = read_corpus(self.taught, Labelling(tagset=labelling.tagset))
        return [lessons.of_corpus(corpus, vocabulary)]

    def store(
        self,
        recipe: Recipe,
        vocabulary: Vocabulary,
        read: Sequence[pa.Table],
        text: Countable,
        runner: Runner,
    ) -> tuple[str, dict[str, Any]]:
        """Add the encoder's lessons; return the file of all, and what a manifest says of them."""
        tables = list(read)
        if self.encoder:
            seed = recipe.settings.seed
            tables.append(
                self.encoder.lessons(recipe.train, vocabulary, self.budget, seed, text, runner)
            )
        table = pa.concat_tables(tables)
        words, tags, shares = (column.combine_chunks().flatten() for column in table.columns)
        sizes = (pc.list_value_length(table[name]).to_numpy() for name in ("words", "tags"))
        arrays = word_keys(words, vocabulary.alphabet), tags.to_numpy(), shares.to_numpy(), *sizes
        content = bytes_digest(b"".join(array.tobytes() for array in arrays))
        write_blocks(url := f"{text.work}/lessons-{content}.arrow", [table])
        log.info("The student has %s taught words.", f"{len(words):,}")
        return url, {
            "teacher": self.encoder and self.encoder.name,
            "words": len(words),
            "digest": content,
        }
