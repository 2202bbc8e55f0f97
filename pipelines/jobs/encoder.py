"""Getting lessons from a pretrained encoder. All that is slow is kept, and never done twice.

FOLDER/<key>/teacher.json, teacher.safetensors    the encoder, fine-tuned on one corpus
FOLDER/<key>/checkpoint.safetensors               while that is under way
FOLDER/<key>/opinions/*.arrow                     what it has labelled, for any budget
"""

import importlib.util
import logging
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.storage import locks
from cixing.corpus.storage.blocks import read_block, write_blocks
from cixing.corpus.storage.digests import bytes_digest, digest
from cixing.corpus.storage.folders import require_ours, visible_files
from cixing.models.clustering.classes import WordClasses
from cixing.models.distillation.encoder import opinions, sampling
from cixing.models.distillation.encoder.answers import JOINT, Answers
from cixing.models.distillation.from_ensemble import closing_words
from cixing.models.taggers.batch import Batch
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.training.sources import Source
from cixing.pipelines.runners import progress
from cixing.pipelines.runners.runner import Runner
from cixing.transforms.counting.graph import Count
from cixing.transforms.counting.packs import TextToCount
from cixing.transforms.options.training import Teaching
from cixing.transforms.stages.graph import Begin
from cixing.transforms.teaching.graph import LabelSentences
from cixing.transforms.teaching.labels import sample_counter

log = logging.getLogger(__name__)

# It covers both scripts, and is the best of the encoders that docs/models.md compares.
DEFAULT = "google-bert/bert-base-chinese"
TASK = 20_000  # characters: half a minute on one core
_OURS = rf"[0-9a-f]{{16}}/.*|{locks.NAME}.*"
_INDEX, _CHECKPOINT = "teacher.json", "checkpoint.safetensors"


@dataclass(frozen=True)
class Encoder:
    """Which encoder teaches, where it is kept, how long it learns, and how many words it labels."""

    name: str
    folder: str
    epochs: int
    budget: int

    @classmethod
    def of(cls, teaching: Teaching, usual_folder: str) -> "Encoder | None":
        """The one that the options name, if any."""
        if not teaching.teacher:
            return None
        name = DEFAULT if teaching.teacher == "default" else teaching.teacher
        folder = storage.absolute(teaching.teacher_dir or usual_folder)
        return cls(name, folder, teaching.teacher_epochs, teaching.budget)

    def check(self) -> None:
        """Refuse, before any long work, what cannot succeed."""
        if not all(map(importlib.util.find_spec, ("torch", "transformers"))):
            raise CixingError(
                "--teacher needs torch and transformers. Install the extra cixing[teacher]."
            )
        require_ours(self.folder, _OURS, visible_files(self.folder))

    def lessons(
        self,
        source: Source,
        vocabulary: Vocabulary,
        seed: int,
        text: TextToCount,
        runner: Runner,
    ) -> pa.Table:
        """About `budget` words of the raw text, as the teacher labels them."""
        corpus, name, readings = source.read(), self.name, _tag_sets(source)
        answers = Answers.of(readings)
        files = (
            sorted((n, f.size, f.version) for n, f in storage.list_files(name).items())
            if os.path.isdir(name)
            else name
        )
        content = b"".join(
            a.tobytes() for a in (answers.text.codes, answers.text.sentences, answers.labels)
        )
        home = (
            f"{self.folder}/{digest(files, bytes_digest(content), answers.tags, self.epochs, seed)}"
        )

        closing = closing_words(Batch.read(corpus.words, vocabulary, WordClasses.none()))
        size = round(self.budget * len(answers.text.codes) / (len(answers.text.words) - 1))
        counter = sample_counter(closing, size)
        with runner.pipeline("Sampling") as pipeline:
            pipeline | Begin(counter) | Count("sentences", text)
        drawn = sampling.first_drawn(text.tallies(counter).read("sentences"), size)
        if not len(drawn):
            raise CixingError(
                "--raw has no Chinese sentence for the teacher to label. Give more text."
            )
        with runner.holding(self.folder):
            if not storage.exists(f"{home}/{_INDEX}"):
                self._fine_tune(name, answers, seed, home)
            kept = _opinions(drawn, home, runner)
        tag_set = next(n for n, reading in enumerate(readings) if reading.tags == corpus.tags)
        numbers = vocabulary.number(pa.array([tag.split(JOINT)[tag_set] for tag in answers.tags]))
        batches = (kept[first : first + 2000] for first in range(0, len(kept), 2000))
        return pa.concat_tables(opinions.decide(batch, numbers, vocabulary) for batch in batches)

    def _fine_tune(self, name: str, answers: Answers, seed: int, home: str) -> None:
        from cixing.models.distillation.encoder.network import Teacher
        from cixing.models.distillation.encoder.tuning import fine_tune

        teacher, text = Teacher.pretrained(name, answers.tags), answers.text
        teacher.require_characters(name, text.codes)
        data = text.codes, text.sentences, answers.labels
        steps = fine_tune(teacher, *data, self.epochs, seed, f"{home}/{_CHECKPOINT}")
        total = left = next(steps)
        began = time.monotonic()
        with progress.showing("Fine-tuning the teacher", total, lambda: total - left, 1):
            for left in steps:  # noqa: B007  (the progress reads it)
                pass
        progress.report_end("Fine-tuning the teacher", time.monotonic() - began)
        teacher.save(home)
        storage.remove(home, [_CHECKPOINT])


def _tag_sets(source: Source) -> Sequence[Corpus]:
    """The corpus under XPOS and under UPOS if it has both, so that one teacher serves either."""
    corpus = source.read()
    try:
        both = [
            replace(source, labelling=replace(source.labelling, tagset=t)).read()
            for t in ("xpos", "upos")
        ]
    except CixingError:
        return [corpus]
    sizes = {len(reading.tags) for reading in both}
    distinct = both[0].tags != both[1].tags and corpus.tags in (both[0].tags, both[1].tags)
    return both if distinct and len(sizes) == 1 else [corpus]


def _opinions(drawn: pa.Table, home: str, runner: Runner) -> pa.Table:
    """The teacher's opinions of some sentences, in their order. It labels those that it has not."""
    folder = f"{home}/opinions"

    def stored() -> list[pa.Table]:
        names = sorted(name for name in storage.list_files(folder) if name.endswith(".arrow"))
        blocks = (read_block(f"{folder}/{name}", 0) for name in names)
        return [block.filter(np.isin(block["key"], drawn["key"])) for block in blocks]

    blocks = stored()
    missing = drawn.filter(
        ~np.isin(drawn["key"], np.concatenate([np.zeros(0, np.int64), *(b["key"] for b in blocks)]))
    )
    if len(missing) < len(drawn):
        log.info(
            "%s of %s sentences were labelled earlier.",
            f"{len(drawn) - len(missing):,}",
            f"{len(drawn):,}",
        )
    if len(missing):
        ends = np.diff(np.cumsum(missing["size"]) // TASK).nonzero()[0] + 1
        shares = [missing[a:b] for a, b in zip([0, *ends], [*ends, len(missing)], strict=True)]
        storage.remove(
            folder, [name for name in storage.list_files(folder) if name.endswith(".json")]
        )
        write_blocks(sentences := f"{home}/sentences.arrow", shares)
        stems = [f"{folder}/{digest(share['key'].to_pylist())}" for share in shares]
        with runner.pipeline("Labelling") as pipeline:
            pipeline | LabelSentences(home, sentences, stems)
        storage.remove(home, ["sentences.arrow"])
        blocks = stored()
    every = pa.concat_tables(blocks)
    return every.take(np.unique(every["key"], return_index=True)[1])
