"""Raw files as a folder of tagged Parquet, redoing only what has changed."""

import functools
from collections.abc import Sequence
from typing import Any

import apache_beam as beam

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.storage.digests import digest
from cixing.models.model import Model, PinnedModel
from cixing.models.store.built_in import folder_of
from cixing.transforms.checking import listed
from cixing.transforms.retagging import Retag, stages
from cixing.transforms.stages import graph
from cixing.transforms.stages.stage import Stage
from cixing.transforms.tag_job import TagJob


def _plan(job: TagJob, inputs: list[str], model: PinnedModel | str) -> Retag:
    """A pipeline that is run again finds the folder in which it staged its work."""
    pinned = model if isinstance(model, PinnedModel) else PinnedModel.of(model)
    pinned.ready(job.request)
    return Retag.begin(job, f"pipeline-{digest(inputs, job.policy(pinned).causes)}", pinned)


@beam.typehints.with_output_types(str)
class TagCorpus(beam.PTransform):
    """The whole of `cixing tag`: read, tag and commit, and skip all that an earlier run has done.

    It starts a pipeline, or follows `TrainMembers` and tags with that model. It takes the options
    of `ReadCorpus`, `Tag` and `WriteTagged`, and `unsure`, `max_unknown`, `shard_mb`, `prune` and
    `force` as the command does. With `tags=False` it is `cixing segment`. The one element is the
    output's path.
    """

    def __init__(
        self,
        inputs: storage.PathLike | Sequence[storage.PathLike],
        output: storage.PathLike,
        model: "storage.PathLike | Model | beam.PCollection[str] | None" = None,
        **options: Any,
    ) -> None:
        super().__init__()
        self._inputs = listed(inputs)
        self._planned: Retag | None = None
        self._model = model if isinstance(model, beam.PCollection | None) else PinnedModel.of(model)
        known = [self._model] if isinstance(self._model, PinnedModel) else []
        self._job = TagJob.of(inputs, output, [folder_of(own.url) for own in known], **options)
        for own in known:
            own.ready(self._job.request)

    @classmethod
    def of(cls, planned: Retag) -> "TagCorpus":
        """The transform for a job that a command has planned already."""
        transform = cls.__new__(cls)
        beam.PTransform.__init__(transform)
        transform._job = planned.job
        transform._planned = planned
        return transform

    def expand(self, before: Any) -> Any:
        """Plan, tag the packs that changed, copy the rows that stay but must move, and commit."""
        staged = self._begun(before)
        for stage in stages(self._job, self._planned):
            staged |= Stage(*stage)
        commit = functools.partial(Retag.commit, supervision=graph.supervision_of(before))
        return graph.step(staged, "Commit", commit)

    def _begun(self, before: Any) -> Any:
        if self._planned:
            return before | "Plan" >> graph.Begin(self._planned)
        graph.require_bounded(before, self)
        if isinstance(before, beam.PCollection) and self._model is None:
            models = before
        elif isinstance(self._model, beam.PCollection):
            models = self._model
        elif isinstance(before, beam.PCollection):
            raise CixingError("TagCorpus got a model, and follows another step. Drop one of them.")
        else:
            models = before | "Model" >> graph.Begin(self._model or PinnedModel.of(None))
        return graph.step(models, "Plan", _plan, self._job, self._inputs)
