"""The later steps of `TagCorpus`, from the plan to the commit."""

import posixpath
import time
import uuid
from dataclasses import dataclass, field, replace
from typing import Any

from cixing.corpus.output import history
from cixing.corpus.output.files import STAGING, DataFile, of_rows, part_name, totals
from cixing.corpus.output.layouts.sink import Commit
from cixing.corpus.output.manifest import Manifest, ShardRecord
from cixing.corpus.output.retag.plan import Plan
from cixing.corpus.output.retag.policy import DICTIONARY, MODEL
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
    packs_to: list[Destination]
    copies_to: list[Destination]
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
        packs = len(plan.packs)
        return cls(surveyed, plan, places[:packs], places[packs:], plan.kept, searching.ledger)

    def packs_to_tag(self) -> list[Task]:
        """The tasks for `tag_pack`."""
        return [
            Task.reporting(to.staged, (pack, *self._making, to), pack_weight(pack))
            for pack, to in zip(self.plan.packs, self.packs_to, strict=True)
        ]

    def tagged(self, outcome: Outcome) -> "Retag":
        """Take their files."""
        causes = self.surveyed.policy.causes
        records = []
        files = []
        for pack, report in zip(self.plan.packs, outcome.reports, strict=True):
            read = [ShardRecord.of(*pair, causes) for pair in shards_with_stats([pack], [report])]
            contents = [(record.place, record.stats.content) for record in read]
            name = part_name(read[0].place, contents, causes, str(self.plan.schema))
            files += files_in(report, self.plan.schema, name)
            records += read
        ledger = self.ledger + outcome.ledger
        return replace(self, files=self.files + files, tagged_shards=records, ledger=ledger)

    def rows_to_keep(self) -> list[Task]:
        """The tasks for `keep_rows`."""
        return [
            Task.reporting(to.staged, (copy, *self._making, to))
            for copy, to in zip(self.plan.copies, self.copies_to, strict=True)
        ]

    def kept(self, outcome: Outcome) -> "Retag":
        """Take their files."""
        files = []
        merged = set()
        for copy, to, report in zip(self.plan.copies, self.copies_to, outcome.reports, strict=True):
            name = part_name(copy.shares[0].file.start, posixpath.basename(to.stem))
            files += (made := files_in(report, self.plan.schema, name))
            if copy.is_merge:
                merged |= {file.path for file in [*made, *(share.file for share in copy.shares)]}
        ledger = self.ledger + outcome.ledger
        return replace(self, files=self.files + files, merged=frozenset(merged), ledger=ledger)

    def commit(self) -> str:
        """Judge all that was read, and bring the output up to date. Return its folder."""
        surveyed = self.surveyed
        job, output = surveyed.job, surveyed.job.output
        with job.noting_failure(surveyed.context):
            with output.committing(surveyed.run, surveyed.context.journal) as sink:
                if sink:
                    after = self._manifest()
                    self._judge(after)
                    name = surveyed.policy.causes[DICTIONARY]
                    dictionary = surveyed.model.ready(job.request)[1]
                    dictionary_change.store(output.folder, name, dictionary)
                    owner = job.owner(surveyed.context)
                    summary = self._summary(after)
                    after = replace(after, run=self._record(after, summary))
                    output.commit(
                        sink, Commit(surveyed.contents, after, summary, owner, self.merged)
                    )
                    earlier = {r.causes.get(DICTIONARY, "") for r in self._before.shards}
                    dictionary_change.forget_all_but(output.folder, sink.present, {name, *earlier})
            if job.rejected:
                paths = sorted(file.path for file in self.files if file.is_rejects)
                rejects.mirror([f"{output.folder}/{path}" for path in paths], job.rejected)
        return output.folder

    @property
    def _before(self) -> Manifest:
        return self.surveyed.contents.manifest

    @property
    def _making(self) -> tuple[Any, ...]:
        return self.surveyed.model, self.surveyed.job.request, self.plan.schema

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
