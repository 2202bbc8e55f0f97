"""The first steps of `TagCorpus`: look at the output, search its text, and plan. A dry run ends here."""

import posixpath
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from cixing.corpus import storage
from cixing.corpus.output.files import STAGING
from cixing.corpus.output.layouts.sink import Sink
from cixing.corpus.output.retag.plan import Plan, plan_retag
from cixing.corpus.output.retag.policy import Occurrences, Policy
from cixing.corpus.output.survey import Contents
from cixing.corpus.storage.digests import digest
from cixing.corpus.urls import public
from cixing.models.model import PinnedModel
from cixing.transforms.stages.context import Context
from cixing.transforms.stages.tasks import Task
from cixing.transforms.tagging.dictionary_change import Search, search_files
from cixing.transforms.tagging.earlier_model import earlier_model
from cixing.transforms.tagging.job import TagJob


@dataclass(frozen=True)
class Surveyed:
    """A job that knows its model, and what its output holds."""

    job: TagJob
    context: Context
    model: PinnedModel
    policy: Policy
    contents: Contents
    search: Search
    run: str

    @classmethod
    def begin(cls, job: TagJob, context: Context, given: PinnedModel | str | None) -> "Surveyed":
        with job.noting_failure(context):
            return cls.of(job, context, given, job.output.prepared())

    @classmethod
    def of(
        cls, job: TagJob, context: Context, given: PinnedModel | str | None, sink: Sink
    ) -> "Surveyed":
        contents = sink.survey()
        if given is None:
            model = earlier_model(sink.folder, contents.manifest)
        else:
            model = given if isinstance(given, PinnedModel) else PinnedModel.of(given)
        policy = job.policy(model)
        dictionary = model.ready(job.request)[1] if model.fingerprint != UNTRAINED else None
        search = Search.of(sink.folder, contents.manifest, policy, dictionary)
        return cls(job, context, model, policy, contents, search, uuid.uuid4().hex[:16])

    def files_to_search(self) -> list[Task]:
        """The tasks for `search_files`. The words may be many, so they go by a file."""
        folder, search = self.job.output.folder, self.search
        staging = posixpath.join(folder, STAGING, self.job.owner(self.context)).rstrip("/")
        words = f"{staging}/words-{digest(search.words)}"
        if search.groups:
            storage.write_json(words, search.words, compact=True)
        stems = (digest(words, [(f.path, f.size, f.version) for f in g]) for g in search.groups)
        return [
            Task.reporting(f"{staging}/{stem}", (folder, group, words, self.model))
            for stem, group in zip(stems, search.groups, strict=True)
        ]

    def plan(self, sink: Sink, words: Occurrences) -> Plan:
        return plan_retag(self.job.raw.shards, sink, self.contents, self.policy, words)


UNTRAINED = "yet to be trained"  # as a fingerprint, for the dry run of a job that first trains


def dry_run(job: TagJob, model: PinnedModel | None) -> dict[str, Any]:
    """What would be done, to which input and shards, and why. It changes nothing."""
    sink = job.output.open()
    surveyed = Surveyed.of(job, Context(""), model, sink)
    search = surveyed.search
    reports = (search_files(sink.folder, g, search.words, surveyed.model) for g in search.groups)
    plan = surveyed.plan(sink, search.occurrences(reports))
    return {
        "dry_run": True,
        "model_name": surveyed.model.name,
        "shards": plan.shards,
        "bytes": {"read": plan.bytes_read, "rewritten": plan.bytes_rewritten},
        "plan": [(action, public(name), *rest) for action, name, *rest in _steps(plan)],
    }


def _steps(plan: Plan) -> Iterator[tuple[str, str, str, str]]:
    shards = sorted(
        (s for pack in plan.packs for s in pack), key=lambda s: (s.file.source, s.start)
    )
    for shard in shards:
        reason = plan.reasons[shard.file.source, shard.start]
        yield "redo", shard.file.source, f"shard {shard.number}", reason
    absent = plan.absent
    retagged = plan.retagged
    for name in sorted((absent.kept | absent.pruned) & absent.with_rows):
        fate = "prune" if name in absent.pruned else "redo" if name in retagged else "keep"
        yield fate, name, "all shards", "input has gone"
    for name in sorted(absent.removed):
        yield "prune", name, "all shards", "its table has removed it"
    for old, new in absent.moved.items():
        yield "prune", old, "all shards", f"input has moved to {new}"
