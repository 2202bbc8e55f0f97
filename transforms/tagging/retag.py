"""The later steps of `TagCorpus`, from the plan to the commit."""

import posixpath
import time
import uuid
from dataclasses import dataclass, field, replace
from typing import Any

from cixing.corpus.output import history
from cixing.corpus.output.files import STAGING, DataFile, of_rows, part_name, totals
from cixing.corpus.output.layouts.sink import Commit, Sink
from cixing.corpus.output.manifest import Manifest, ShardRecord
from cixing.corpus.output.retag.plan import Plan
from cixing.corpus.output.retag.policy import MODEL
from cixing.corpus.output.writing import Destination, files_in
from cixing.corpus.raw import rejects
from cixing.corpus.raw.pack_reader import shards_with_stats
from cixing.corpus.raw.planning import Pack, pack_weight
from cixing.corpus.schema import FORMAT_VERSION
from cixing.corpus.storage.digests import digest
from cixing.corpus.urls import public
from cixing.models.segmentation.forcing import warn_of_broken_words
from cixing.transforms.stages.tasks import Ledger, Outcome, Task
from cixing.transforms.tagging import dictionary_change, unknown_words
from cixing.transforms.tagging.planning import Surveyed


@dataclass(frozen=True)
class Retag:
    """A job on its way. Its methods are the steps, in their order."""

    surveyed: Surveyed
    plan: Plan
    destinations: list[Destination]  # for each pack, and then for each copy
    files: list[DataFile]  # that the output is to hold, so far
    ledger: Ledger
    tagged_shards: list[ShardRecord] = field(default_factory=list)
    merged: frozenset[str] = frozenset()  # see `Commit`

    @classmethod
    def planned(cls, surveyed: Surveyed, searching: Outcome) -> "Retag":
        """What an earlier run staged under a pack's stem serves again, if its files tell of change."""
        job = surveyed.job
        with job.noting_failure(surveyed.context):
            sink = job.output.open()
            plan = surveyed.plan(sink, surveyed.search.occurrences(searching.reports))
            job.output.require_columns(sink, plan.schema)
        making = surveyed.policy.causes, str(plan.schema)
        stems = [digest(_keys(pack), making) for pack in plan.packs]
        stems += [digest(copy.digest, making) for copy in plan.copies]
        stems = [posixpath.join(job.owner(surveyed.context), stem) for stem in stems]
        places = job.output.destinations(sink, surveyed.contents, surveyed.run, stems)
        return cls(surveyed, plan, places, plan.kept, searching.ledger)

    def parts_to_write(self, cuts: str | None) -> list[Task]:
        """The tasks for `write_part`."""
        plan = self.plan
        making = self.surveyed.model, self.surveyed.job.request, plan.schema
        weights = [*map(pack_weight, plan.packs), *(copy.weight for copy in plan.copies)]
        parts = zip([*plan.packs, *plan.copies], self.destinations, weights, strict=True)
        return [
            Task.reporting(to.staged, (what, *making, to, cuts), weight)
            for what, to, weight in parts
        ]

    def written(self, outcome: Outcome) -> "Retag":
        """Take their files."""
        plan, causes = self.plan, self.surveyed.policy.causes
        packs = len(plan.packs)
        files = list(self.files)
        records = []
        merged = set()
        for pack, report in zip(plan.packs, outcome.reports[:packs], strict=True):
            read = [ShardRecord.of(*pair, causes) for pair in shards_with_stats([pack], [report])]
            contents = [(record.place, record.stats.content) for record in read]
            name = part_name(read[0].place, contents, causes, str(plan.schema))
            files += files_in(report, plan.schema, name)
            records += read
        for copy, report in zip(plan.copies, outcome.reports[packs:], strict=True):
            name = part_name(copy.shares[0].file.start, copy.digest, causes, str(plan.schema))
            files += (made := files_in(report, plan.schema, name))
            if copy.is_merge:
                merged |= {file.path for file in [*made, *(share.file for share in copy.shares)]}
        ledger = self.ledger + outcome.ledger
        return replace(
            self, files=files, tagged_shards=records, merged=frozenset(merged), ledger=ledger
        )

    def commit(self) -> str:
        """Judge all that was read, and bring the output up to date. Return its folder."""
        surveyed = self.surveyed
        job, output = surveyed.job, surveyed.job.output
        with job.noting_failure(surveyed.context):
            with output.committing(surveyed.run, surveyed.context.journal) as sink:
                if sink:
                    self._commit_to(sink)
            if job.rejected:
                paths = sorted(file.path for file in self.files if file.is_rejects)
                rejects.mirror([f"{output.folder}/{path}" for path in paths], job.rejected)
        return output.folder

    def _commit_to(self, sink: Sink) -> None:
        surveyed = self.surveyed
        job = surveyed.job
        after = self._manifest()
        self._judge(after)
        dictionary = surveyed.model.ready(job.request)[1]
        dictionary_change.store(sink.folder, surveyed.policy.causes, dictionary)
        summary = self._summary(after)
        after = replace(after, run=self._record(after, summary))
        owner = job.owner(surveyed.context)
        job.output.commit(sink, Commit(surveyed.contents, after, summary, owner, self.merged))
        shards = *self._before.shards, *after.shards
        dictionary_change.forget_all_but(sink.folder, sink.present, shards)

    @property
    def _before(self) -> Manifest:
        return self.surveyed.contents.manifest

    def _manifest(self) -> Manifest:
        return replace(
            self._before,
            shards=sorted(self.plan.records + self.tagged_shards, key=lambda shard: shard.place),
            files=sorted(self.files, key=lambda file: (file.start, file.path)),
            schema=self.plan.schema,
            partition_by=self.surveyed.job.output.partition_by,
            model=self.surveyed.model.name,
        )

    def _judge(self, after: Manifest) -> None:
        job = self.surveyed.job
        stats = {record.place: record.stats for record in after.shards}
        read = [(shard, stats[shard.file.source, shard.start]) for shard in job.raw.shards]
        folder, owner = job.output.folder, job.owner(self.surveyed.context)
        staged = posixpath.join(folder, STAGING, owner, f"*{rejects.SUFFIX}")
        job.raw.review(read, f"{folder}/{rejects.FOLDER}", staged, fresh=bool(self.plan.packs))
        warn_of_broken_words(self.ledger.metrics)
        model = self.surveyed.policy.causes[MODEL]
        unknown_words.judge(self.tagged_shards, self._before.shards, model, job.max_unknown)

    def _record(self, after: Manifest, summary: dict[str, Any]) -> history.Record:
        return {
            "id": summary["run"],
            "action": "tag",
            **{key: summary[key] for key in ("started", "model", "model_name")},
            "version": None,
            **history.changes(self._before, after, self.merged),
            "unknown_word_share": summary["run_unknown_word_share"],
        }

    def _summary(self, after: Manifest) -> dict[str, Any]:
        surveyed, absent = self.surveyed, self.plan.absent
        job = surveyed.job
        documents = sum(record.stats.counts.get("documents", 0) for record in after.shards)
        fate, gone = ("pruned", absent.pruned) if job.retagging.prune else ("kept", absent.kept)
        others = {"moved": absent.moved, "removed": absent.removed, "retagged": self.plan.retagged}
        ledger = surveyed.context.earlier + self.ledger
        return {
            "format_version": FORMAT_VERSION,
            "output": public(job.output.folder),
            "model": surveyed.model.fingerprint,
            "model_name": surveyed.model.name,
            "runner": surveyed.context.runner,
            "run": surveyed.run,
            "started": history.timestamp(job.began),
            "seconds": round(time.time() - job.began, 2),
            "shards": self.plan.shards,
            "inputs_gone": {fate: len(gone & absent.with_rows)}
            | {name: len(inputs) for name, inputs in others.items() if inputs},
            "counts": {"documents": documents} | totals(after.files),
            "unknown_word_share": unknown_words.share(f.counts for f in of_rows(after.files)),
            "run_unknown_word_share": unknown_words.share(
                record.stats.counts for record in self.tagged_shards
            ),
            **ledger.as_summary(),
        }


def _keys(pack: Pack) -> list[tuple[Any, ...]]:
    files = ((shard.file, shard.start, shard.end) for shard in pack)
    return [(f.source, f.size, f.version or uuid.uuid4().hex, *at) for f, *at in files]
