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
from cixing.models.distillation import lessons
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.text.words import word_keys
from cixing.models.training.sources import Source
from cixing.pipelines.jobs.encoder import Encoder
from cixing.pipelines.runners.runner import Runner
from cixing.transforms.counting.packs import TextToCount

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Teachers:
    """Where the lessons come from. With neither source, a model learns from its corpus alone."""

    encoder: Encoder | None = None
    taught: tuple[str, ...] = ()  # files
    base: str | None = None  # a model whose string statistics and word classes serve again

    def read(self, corpus: Source) -> list[pa.Table]:
        """The lessons in the files. Their format and encoding need not be the corpus's."""
        if not self.taught:
            return []
        taught = read_corpus(self.taught, Labelling(tagset=corpus.labelling.tagset))
        return [lessons.of_corpus(taught, Vocabulary.of(corpus.read()))]

    def store(
        self, corpus: Source, read: Sequence[pa.Table], seed: int, text: TextToCount, runner: Runner
    ) -> tuple[str, dict[str, Any]]:
        """Add the encoder's lessons; return the file of all, and what a manifest says of them."""
        vocabulary = Vocabulary.of(corpus.read())
        tables = list(read)
        if self.encoder:
            tables.append(self.encoder.lessons(corpus, vocabulary, seed, text, runner))
        table = pa.concat_tables(tables)
        words, tags, shares = (column.combine_chunks().flatten() for column in table.columns)
        sizes = (pc.list_value_length(table[name]).to_numpy() for name in ("words", "tags"))
        arrays = word_keys(words, vocabulary.alphabet), tags.to_numpy(), shares.to_numpy(), *sizes
        content = bytes_digest(b"".join(array.tobytes() for array in arrays))
        write_blocks(url := f"{text.work}/lessons-{content}.arrow", [table])
        log.info("The student has %s taught words.", f"{len(words):,}")
        teacher = self.encoder and self.encoder.name
        return url, {"teacher": teacher, "words": len(words), "digest": content}
