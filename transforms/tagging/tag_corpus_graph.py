"""`TagCorpus`: raw files as a folder of tagged Parquet, redoing only what has changed."""

import functools
from dataclasses import replace
from typing import Any

import apache_beam as beam

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, UsageError
from cixing.models.model import PinnedModel
from cixing.models.store.built_in import folder_of
from cixing.transforms.options.asking import Tagging
from cixing.transforms.options.expanding import takes_options
from cixing.transforms.options.reading import Cuts, Inputs, RowReading
from cixing.transforms.options.writing import MaxUnknown, Output, Retagging, Writing
from cixing.transforms.stages import graph
from cixing.transforms.stages.graph import Stage
from cixing.transforms.stages.pipeline_graph import context_of
from cixing.transforms.tagging.dictionary_change import search_files
from cixing.transforms.tagging.job import TagJob
from cixing.transforms.tagging.parts import write_part
from cixing.transforms.tagging.planning import Surveyed, dry_run
from cixing.transforms.tagging.retag import Retag


@beam.typehints.with_output_types(str)
class TagCorpus(beam.PTransform):
    """The whole of `cixing tag`: read, tag and commit, and skip all that an earlier run has done.

    It starts a pipeline, or follows `TrainMembers` and tags with that model. Without a model, an
    output keeps its own. It takes the options of the command, by the same names.
    With `tags=False` it is `cixing segment`. `cuts` is that of `CountBigrams`. The one element is the
    output's path.
    """

    @takes_options
    def __init__(
        self,
        inputs: Inputs,
        output: Output,
        model: Any = None,
        *,
        tags: bool = True,
        cuts: Cuts = None,
        asked: Tagging,
        reading: RowReading,
        writing: Writing,
        retagging: Retagging,
        max_unknown: MaxUnknown = None,
    ) -> None:
        super().__init__()
        if not tags and (asked.confidence or asked.trees or max_unknown is not None):
            raise UsageError("confidence, trees and max_unknown need tags. Drop tags=False.")
        self._model = model if isinstance(model, beam.PCollection | None) else PinnedModel.of(model)
        if isinstance(self._model, PinnedModel):
            reading = replace(reading, exclude=(*reading.exclude, folder_of(self._model.url)))
        self._cuts = cuts and storage.absolute(cuts)
        request = replace(asked.request, tags=tags)
        self.job = TagJob.of(inputs, output, reading, request, writing, retagging, max_unknown)
        if isinstance(self._model, PinnedModel):
            self._model.ready(self.job.request)

    def dry_run(self) -> dict[str, Any]:
        """What a run would do. It changes nothing."""
        if isinstance(self._model, beam.PCollection):
            raise CixingError("a dry run needs a model that is finished.")
        return dry_run(self.job, self._model)

    def expand(self, before: Any) -> Any:
        """Plan, tag the shards that changed, copy the rows that stay but must move, and commit."""
        graph.require_bounded(before, self)
        context = context_of(before.pipeline)
        title = "Tagging" if self.job.request.tags else "Segmenting"
        written = (
            graph.step(self._models(before), "Survey", Surveyed.begin, self.job, context)
            | Stage("Searching", Surveyed.files_to_search, search_files, Retag.planned)
            | Stage(
                title,
                functools.partial(Retag.parts_to_write, cuts=self._cuts),
                write_part,
                Retag.written,
            )
        )
        return graph.commit(written, Retag.commit)

    def _models(self, before: Any) -> Any:
        if isinstance(self._model, beam.PCollection):
            return self._model
        if not isinstance(before, beam.PCollection):
            return before | "Model" >> graph.Begin(self._model)
        if self._model is not None:
            raise CixingError("TagCorpus got a model, and follows another step. Drop one of them.")
        return before
