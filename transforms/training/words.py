"""The steps of `LearnWords`: counting candidates, choosing among them, and settling their tags."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from cixing.corpus.release import source_digest
from cixing.corpus.storage.digests import bytes_digest
from cixing.models.adaptation import candidates, judging, learnt_words
from cixing.models.adaptation import parts as adapting
from cixing.models.analyser import Analyser
from cixing.models.counting import sampling
from cixing.models.model import PinnedModel
from cixing.models.request import Request
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.store import parts
from cixing.models.store.built_in import folder_of
from cixing.models.store.folder import ModelFolder
from cixing.models.store.manifest import Manifest, part_folder
from cixing.models.store.once import once
from cixing.models.training.recipe import Recipe, part_name
from cixing.transforms.counting import strings
from cixing.transforms.counting.merging import Tallies
from cixing.transforms.counting.packs import Counter, TextToCount
from cixing.transforms.stages.journal import Journal, committing
from cixing.transforms.stages.tasks import Outcome, Task

SAMPLE_BYTES = 48 << 20  # of UTF-8: some 17 million characters


@dataclass(frozen=True)
class Learner:
    """A model that learns a text's words. It is all that a worker needs."""

    base: PinnedModel
    output: str
    raw: str | None  # the text's digest
    compact: bool
    corrections: Recipe | None  # that made the base
    level: int = 0  # of the sample; it follows from the text

    @property
    def key(self) -> list[Any]:
        """All that decides the new parts."""
        code = source_digest(Path(__file__)), bytes_digest(judging.WEIGHTS.read_bytes())
        return [*code, self.base.fingerprint, self.raw, self.compact, bool(self.corrections)]

    def part(self, kind: str) -> str:
        return part_name(kind, self.key)

    @property
    def before(self) -> Analyser:
        """The base's workings."""
        return self.base.ready(Request(tags=False))[0]

    def candidate_counter(self) -> Counter:
        return Counter(("candidates",), self._candidates, self.key, candidates.worth_keeping)

    def tag_counter(self) -> Counter:
        return Counter(("tags",), self._tags, self.key)

    def _candidates(self, texts: pa.Array) -> Mapping[str, pa.Table]:
        return candidates.count_candidates(self.before, sampling.sample(texts, self.level))

    def _tags(self, texts: pa.Array) -> Mapping[str, pa.Table]:
        return learnt_words.count_tags(_with_words(self), sampling.sample(texts, self.level))


@once
def _with_words(learner: Learner) -> Analyser:
    stored = part_folder(learner.output, learner.part("segmenter"))
    return replace(learner.before, segmenter=parts.load_part(stored, CrfSegmenter))


def settles_tags(base: Analyser) -> bool:
    """Only a single CRF can be told a word's tag. Other taggers judge each use by itself."""
    return bool(base.ensemble.members) and adapting.can_go_on(base)


def packs_to_measure(text: TextToCount, learner: Learner) -> list[Task]:
    return strings.packs_to_measure(text, learner.candidate_counter())


def measured(text: TextToCount, learner: Learner, outcome: Outcome) -> Learner:
    return replace(learner, level=strings.level_of(text, outcome))


def part_to_build(kind: str, gathered: Iterable[Any]) -> tuple[Learner, Tallies, str]:
    """From a learner and a finished count, in either order."""
    by_type = {type(element): element for element in gathered}
    return by_type[Learner], by_type[Tallies], kind


def building(job: tuple[Learner, Tallies, str]) -> list[Task]:
    """The task for `build_part`."""
    learner, _, kind = job
    return [Task(parts.marker(part_folder(learner.output, learner.part(kind))), job)]


def build_part(learner: Learner, tallies: Tallies, kind: str) -> None:
    """Store the new "segmenter" or "tagger"."""
    built: object
    if kind == "segmenter":
        built = _segmenter(learner, tallies)
    else:
        built = learnt_words.with_tags(_with_words(learner), tallies.read("tags"))
    folder = part_folder(learner.output, learner.part(kind))
    parts.save_part(folder, built, learner.compact, quickly=True)


def _segmenter(learner: Learner, tallies: Tallies) -> object:
    """Corrections are learnt afresh, with the words at hand, and so show how far to trust those.

    To go over them a second time would overfit them.
    """
    words = learnt_words.probable_words(learner.before, tallies.read("candidates"))
    recipe = learner.corrections
    if recipe is None or recipe.adapted is None:
        return learnt_words.with_words(learner.before, *words).segmenter
    uncorrected = learnt_words.with_words(recipe.adapted, *words)
    return adapting.segmenter(uncorrected, recipe.train.read(), recipe.settings.seed)


def built(job: tuple[Learner, Tallies, str], _: Outcome) -> Learner:
    return job[0]


def commit_model(journal: Journal | None, learner: Learner) -> str:
    """Make the base with its new parts the output's model."""
    source = folder_of(learner.base.url)
    base = Manifest.read(source)
    members = base.members
    if settles_tags(learner.before):
        members = [(*member[:-1], learner.part("tagger")) for member in members]
    segmenter = learner.part("segmenter")
    names = [*filter(None, (base.vocabulary, base.classes)), segmenter, *(m[-1] for m in members)]
    folder = ModelFolder(learner.output)
    folder.copy(source, names)
    manifest = replace(
        base,
        segmenter=("crf", segmenter),
        members=members,
        checksums={name: parts.checksum(part_folder(folder.model, name)) for name in names},
        settings=base.settings | {"compact": learner.compact},
        data={"adapted": base.fingerprint} | base.data | {"raw": learner.raw},
        scores={},
    )
    with committing(folder.model, journal):
        folder.commit(manifest)
    return folder.model
