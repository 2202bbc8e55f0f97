"""The training job: which parts a model needs, in which order, and which exist already."""

import functools
import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from cixing.corpus import locks, storage
from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Corpus, Labelling
from cixing.corpus.raw.shard import Reading, Shard
from cixing.models import scoring
from cixing.models.clustering.classes import WordClasses
from cixing.models.members import KINDS
from cixing.models.native.cache import source_digest
from cixing.models.settings import Settings
from cixing.models.store import manifest, parts
from cixing.models.store.loading import assemble
from cixing.models.store.manifest import Manifest, part_folder
from cixing.models.tagging.bagging import SHARE, seats
from cixing.models.tagging.ensemble import Ensemble, fit_vote
from cixing.models.text.alphabet import standard
from cixing.models.vocabulary import Vocabulary
from cixing.pipelines.cluster import earlier_classes, require_enough_text
from cixing.pipelines.counting import count
from cixing.pipelines.runner import Runner
from cixing.transforms import rejects, training
from cixing.transforms.counting import Tallies
from cixing.transforms.shards import plan_shards
from cixing.transforms.training import Recipe, Source

log = logging.getLogger(__name__)

ALGORITHMS = ("exchange", "brown")

_WORK = "_work"
_OURS = (
    rf"{manifest.NAME}|parts/[\w-]+-[0-9a-f]{{16}}/.*|({_WORK}|{rejects.FOLDER})/.*|{locks.NAME}.*"
)


@dataclass(frozen=True)
class Inputs:
    """The data to train on, and how to read it."""

    train: list[str]
    dev: list[str] = field(default_factory=list)
    raw: list[str] = field(default_factory=list)
    labelling: Labelling = field(default_factory=Labelling)
    reading: Reading = field(default_factory=Reading)
    max_rejected: float = rejects.MAX_SHARE
    warm_start: str | None = None


def train(inputs: Inputs, output: str, settings: Settings, runner: Runner) -> Manifest:
    """Train the model `output`. An earlier model there stays whole until the new one is."""
    model = storage.absolute(output)
    if manifest.NAME in storage.require_ours(model, _OURS):
        Manifest.read(model)
    job = _Job(inputs, model, settings, runner)
    with locks.locked(model) as still_held:
        built = job.build()
        still_held()
        built.write(model)
        kept = tuple(f"parts/{part}/" for part in built.checksums)
        present = sorted(storage.list_files(model), key=lambda name: not name.endswith(parts.INDEX))
        stale = [
            name for name in present if name.startswith("parts/") and not name.startswith(kept)
        ]
        storage.remove(model, stale + list(filter(storage.is_unfinished, present)))
        storage.clear(f"{model}/{_WORK}")
    return built


def _require_enough_labels(corpus: Corpus, settings: Settings) -> Settings:
    """The settings, without members if the corpus has no tags."""
    if not corpus.having("tags").sentences:
        if replace(settings, members=("crf",), bags=1, segmenter="crf") != settings:
            raise CixingError(
                f"{corpus.sources[0]} has words but no tags, so it trains a segmenter alone. "
                "Give a tagged corpus, or drop --members, --bags and --segmenter."
            )
        log.warning("%s has words but no tags: training a segmenter alone.", corpus.sources[0])
        return replace(settings, members=(), clusters="none")
    for kind in settings.members:
        KINDS[kind].check(corpus.having("tags"), settings)
    return settings


class _Job:
    """Checks all input when it is made, before anything is written."""

    def __init__(self, inputs: Inputs, model: str, settings: Settings, runner: Runner) -> None:
        self.inputs, self.runner = inputs, runner
        self.raw: Sequence[Shard] = plan_shards(storage.find_inputs(inputs.raw), inputs.reading)
        source = Source.find(inputs.train, inputs.labelling)
        dev = Source.find(inputs.dev, inputs.labelling) if inputs.dev else None
        settings = _require_enough_labels(source.read(), settings)
        if dev:
            dev.read()
        self.vocabulary = Vocabulary.of(source.read())
        self.clustering = bool(self.raw) and settings.clusters in ALGORITHMS
        given = (
            inputs.warm_start if settings.clusters in (*ALGORITHMS, "none") else settings.clusters
        )
        self.given = (
            earlier_classes(given, standard(), inputs.labelling.encoding) if given else None
        )
        if self.clustering:
            require_enough_text(self.raw, settings)
        elif settings.clusters in ALGORITHMS:
            log.info("Without --raw there are no word classes.")
        raw = [
            (asdict(shard.file), shard.format, shard.encoding, shard.fields) for shard in self.raw
        ]
        self.data = {
            "train": source.digest,
            "dev": dev and dev.digest,
            "raw": storage.digest(raw) if raw else None,
        }
        # A part's name holds a digest of all that it depends on, the code that builds it included.
        code = source_digest(Path(training.__file__))
        name = _name("vocabulary", code, source.digest, asdict(inputs.labelling))
        self.recipe = Recipe(model, source, dev, settings, name)

    def build(self) -> Manifest:
        """Build whichever parts are missing, and describe the model."""
        self._store(self.recipe.vocabulary, self.vocabulary)
        self.recipe = replace(self.recipe, segmenter=self._segmenter())
        self.recipe = recipe = replace(self.recipe, classes=self._classes())
        members = self._members()
        segmenter = "crf", str(recipe.segmenter)
        if recipe.settings.segmenter != "crf":
            segmenter = next(
                (kind, part) for kind, *_, part in members if kind == recipe.settings.segmenter
            )
        names = [
            recipe.vocabulary,
            recipe.segmenter,
            recipe.classes,
            *(part for *_, part in members),
        ]
        checksums = {
            name: parts.checksum(part_folder(recipe.model, name)) for name in names if name
        }
        draft = Manifest(
            recipe.vocabulary,
            segmenter,
            recipe.classes,
            members,
            {"majority": False},
            checksums,
            asdict(recipe.settings),
            self.data,
        )
        return self._finish(draft)

    def _has(self, part: str) -> bool:
        return storage.exists(parts.marker(part_folder(self.recipe.model, part)))

    def _store(self, name: str, part: Any) -> str:
        if not self._has(name):
            parts.save_part(part_folder(self.recipe.model, name), part)
        return name

    def _count(self, what: str, tally: Any, *key: Any) -> Tallies:
        model = self.recipe.model
        folder = f"{model}/{_WORK}/{_name(what, self.data['raw'], *key)}"
        counter, rejected = functools.partial(tally, self.recipe), f"{model}/{rejects.FOLDER}"
        return count(
            self.runner, what, self.raw, counter, folder, rejected, self.inputs.max_rejected
        )

    def _segmenter(self) -> str | None:
        recipe, settings = self.recipe, self.recipe.settings
        if settings.segmenter != "crf" and not self.clustering:
            return None
        raw = None if settings.supervised_segmenter else self.data["raw"]
        key = settings.paper, settings.segment_labels, settings.seed
        name = _name("segmenter", recipe.vocabulary, self.data["dev"], raw, *key)
        needed = raw and not self._has(name)
        strings = (
            self._count("strings", training.tally_strings, recipe.vocabulary) if needed else None
        )
        self.runner.run(
            "Training the segmenter", [recipe.task(name, training.build_segmenter, strings)]
        )
        return name

    def _classes(self) -> str | None:
        recipe, settings, given = self.recipe, self.recipe.settings, None
        if self.given:
            given = self._store(_name("classes", _identity(self.given)), self.given)
        if not self.clustering:
            return given
        key = settings.clusters, settings.classes, settings.min_count, settings.paper, given
        name = _name("classes", recipe.segmenter, self.data["raw"], *key)
        words = (
            None
            if self._has(name)
            else self._count("words", training.tally_words, recipe.segmenter)
        )
        self.runner.run("Clustering", [recipe.task(name, training.build_classes, words, given)])
        return name

    def _members(self) -> list[tuple[str, int, bool, str]]:
        recipe, settings = self.recipe, self.recipe.settings
        members, tasks = [], []
        for seat in (
            s for k in settings.members for s in seats(k, KINDS[k].varies_by_seed, settings)
        ):
            key = settings.paper, settings.seed, KINDS[seat.kind].depends_on(settings)
            shared = recipe.vocabulary, self.data["dev"], recipe.classes
            name = _name(f"{seat.kind}-{seat.number}", seat.bagged, *shared, *key)
            weight = KINDS[seat.kind].effort * (SHARE if seat.bagged else 1)
            members.append((*seat, name))
            tasks.append(recipe.task(name, training.build_member, seat, weight=weight))
        self.runner.run("Training members", tasks)
        return members

    def _finish(self, draft: Manifest) -> Manifest:
        """Fit the vote and score the development data, unless the model there is this very one."""
        recipe = self.recipe
        if storage.exists(f"{recipe.model}/{manifest.NAME}"):
            earlier = Manifest.read(recipe.model)
            same = (storage.digest(m.checksums, m.settings, m.data) for m in (earlier, draft))
            if len(set(same)) == 1:
                return earlier
        analyser = assemble(recipe.model, draft)
        members = analyser.ensemble.members
        vote = fit_vote(
            members, training.training_set(recipe).dev if members else None, recipe.settings
        )
        analyser = replace(analyser, ensemble=Ensemble(members, vote))
        scores = scoring.evaluate(analyser, recipe.dev.read()) if recipe.dev else {}
        return replace(draft, vote=asdict(vote), scores=scores)


def _name(kind: str, *key: Any) -> str:
    return f"{kind}-{storage.digest(*key)}"


def _identity(classes: WordClasses) -> list[Any]:
    return [classes.keys.tolist(), classes.classes.tolist(), classes.paths]
