"""`ClusterWords`."""

from typing import Any

import apache_beam as beam
import pyarrow as pa

from cixing.corpus.errors import CixingError, UsageError
from cixing.models.clustering.algorithms import in_blocks
from cixing.models.clustering.exchange import in_rounds
from cixing.models.settings import Settings
from cixing.models.store.loading import earlier_classes
from cixing.models.text.alphabet import standard, verbatim
from cixing.transforms.clustering import classes, passes
from cixing.transforms.clustering.passes import Exchanging
from cixing.transforms.counting.graph import CountBigrams
from cixing.transforms.options.expanding import takes_options
from cixing.transforms.options.training import Algorithm, Clustering, Preset
from cixing.transforms.stages import graph
from cixing.transforms.stages.graph import Stage
from cixing.transforms.stages.pipeline_graph import upstream

ONE_MACHINE = 4 << 30  # bytes of text, whose bigrams take it about 4 GB of memory


@beam.typehints.with_output_types(pa.Table)
class ClusterWords(beam.PTransform):
    """Sort the words of `CountBigrams` into classes, by the options of `cixing cluster`.

    The one element is a table with `key`, `count`, `word`, `class` and the class's bit `path`, the
    most frequent word first. If the counts lie in a `work` folder, that keeps the table too.
    `warm_start` is a class file or a model. Give it the `fold` that the counts had, and for a file
    whose encoding cannot be detected, `encoding`.

    With `on_workers`, each pass of exchange is spread over all workers; the classes are the same.
    That needs counts in a `work` folder, and is the default for more than 4 GiB of text.
    """

    @takes_options
    def __init__(
        self,
        clustering: Clustering,
        *,
        algorithm: Algorithm = Settings.clusters,
        preset: Preset = None,
        fold: bool = True,
        encoding: str | None = None,
        on_workers: bool | None = None,
    ) -> None:
        super().__init__()
        self.settings = Settings(
            clusters=algorithm,
            classes=clustering.classes,
            min_count=clustering.min_count,
            paper=preset == "paper",
        )
        if clustering.warm_start and algorithm != "exchange":
            raise UsageError("--warm-start needs --algorithm exchange.")
        if on_workers and not in_blocks(self.settings):
            raise CixingError("Brown and the paper's exchange run on one worker. Drop on_workers.")
        self._on_workers = on_workers if in_blocks(self.settings) else False
        self._start = None
        if clustering.warm_start:
            alphabet = standard() if fold else verbatim()
            self._start = earlier_classes(clustering.warm_start, alphabet, encoding)

    @property
    def name(self) -> str:
        """The same for all that make the same classes of the same counts."""
        return classes.method_name(self.settings, self._start)

    def expand(self, blocks: Any) -> Any:
        graph.require_bounded(blocks, self)
        on_workers = self._on_workers
        if on_workers is None:
            texts = [count.text for count in upstream(blocks, CountBigrams) if count.text]
            on_workers = sum(s.weight for text in texts for s in text.raw.shards) > ONE_MACHINE
        gathered = graph.gather(blocks)
        return self._in_passes(gathered) if on_workers else self._at_once(gathered)

    def _at_once(self, blocks: Any) -> Any:
        jobs = graph.step(blocks, "Counts", classes.job_or_classes, self.settings, self._start)
        return jobs | Stage(
            "Clustering", classes.task_to_cluster, classes.store_classes, classes.clustered
        )

    def _in_passes(self, blocks: Any) -> Any:
        """Once the classes have settled, the stages that are left have no tasks."""
        jobs = graph.step(blocks, "Counts", classes.ClusterJob.of, self.settings, self._start)
        choosing = Exchanging.words_to_choose, passes.choose_words, Exchanging.chosen
        a_round = Exchanging.shares_to_do, passes.do_share, Exchanging.after_round
        states = (
            graph.step(jobs, "Begin", Exchanging.begin)
            | Stage("Choosing words", *choosing)
            | Stage("Numbering bigrams", Exchanging.bigrams_to_number, passes.number_bigrams)
            | Stage("Gathering bigrams", Exchanging.bigrams_to_gather, passes.gather_bigrams)
        )
        states = in_rounds(states, lambda before, title: before | Stage(title, *a_round))
        return graph.commit(states, Exchanging.classes)
