"""The steps of `TagCorpus`."""

import posixpath
import time
import uuid
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from cixing.corpus.output.files import STAGING, DataFile, Piece
from cixing.corpus.output.history import timestamp
from cixing.corpus.output.retag import Plan, Policy
from cixing.corpus.output.writing import Destination
from cixing.corpus.raw import rejects
from cixing.corpus.raw.pack_reader import shards_with_stats
from cixing.corpus.raw.planning import Pack, pack_weight
from cixing.corpus.schema import FORMAT_VERSION
from cixing.corpus.storage.digests import digest
from cixing.corpus.urls import public
from cixing.models.model import PinnedModel
from cixing.models.segmentation.forcing import warn_of_broken_words
from cixing.transforms.stages.context import Context
from cixing.transforms.stages.tasks import Ledger, Outcome, Task
from cixing.transforms.tagging import unknown_words
from cixing.transforms.tagging.job import TagJob


@dataclass(frozen=True)
class Retag:
    """A job on its way from the plan to the commit. Its methods are the steps, in their order."""

    job: TagJob
    context: Context
    model: PinnedModel
    policy: Policy
    plan: Plan
    owner: str  # its folder below `_staging`
    packs_to: list[Destination]  # for each pack that is redone
    copies_to: list[Destination]
    texts_before: frozenset[str]  # digests of the inputs that the output had
    share_before: float | None  # of unknown words in those that this model tagged
    files: list[DataFile]  # that the output is to hold, so far
    pieces_tagged: list[Piece] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)
    run: str = field(default_factory=lambda: uuid.uuid4().hex[:16])

    @classmethod
    def begin(cls, job: TagJob, context: Context, given: PinnedModel | str | None) -> "Retag":
        """What an earlier run staged under a pack's stem serves again, if its files tell of change."""
        model = given if isinstance(given, PinnedModel) else PinnedModel.of(given)
        model.ready(job.request)
        policy = job.policy(model)
        owner = "" if context.journal else f"pipeline-{digest(job.raw.digest, policy.causes)}"
        output = job.output.recovered()
        plan = job.plan(model, output)
        packs = [digest(_keys(pack), policy.causes, policy.columns) for pack, _ in plan.redo]
        copies = [
            digest([file.name for file, _ in c.shares], [p.source for p in c.pieces], c.causes)
            for c in plan.copies
        ]
        places = job.output.destinations(output, (posixpath.join(owner, s) for s in packs + copies))
        texts = frozenset(piece.stats.content for file in output.files for piece in file.pieces)
        alike = (f.counts for f in output.files if f.causes.get("model") == model.fingerprint)
        before = texts, unknown_words.share(alike)
        return cls(
            job,
            context,
            model,
            policy,
            plan,
            owner,
            places[: len(packs)],
            places[len(packs) :],
            *before,
            plan.kept,
        )

    def packs_to_tag(self) -> list[Task]:
        """The tasks for `tag_pack`."""
        return [
            Task.reporting(to.staged, (pack, self.model, self.job.request, to), pack_weight(pack))
            for (pack, _), to in zip(self.plan.redo, self.packs_to, strict=True)
        ]

    def tagged(self, outcome: Outcome) -> "Retag":
        """Take their files."""
        made = []
        policy = self.policy
        for (pack, _), to, report in zip(
            self.plan.redo, self.packs_to, outcome.reports, strict=True
        ):
            pieces = [Piece.of(*read) for read in shards_with_stats([pack], [report])]
            made.append(
                DataFile.made(pieces, policy.causes, policy.columns, to.stem, report, to.name)
            )
        pieces = [piece for file in made for piece in file.pieces]
        ledger = self.ledger + outcome.ledger
        return replace(self, files=self.files + made, pieces_tagged=pieces, ledger=ledger)

    def rows_to_keep(self) -> list[Task]:
        """The tasks for `keep_rows`."""
        return [
            Task.reporting(to.staged, (copy, self.model, self.job.request, to))
            for copy, to in zip(self.plan.copies, self.copies_to, strict=True)
        ]

    def kept(self, outcome: Outcome) -> "Retag":
        """Take their files."""
        made = [
            DataFile.made(copy.pieces, copy.causes, self.policy.columns, to.stem, report, to.name)
            for copy, to, report in zip(
                self.plan.copies, self.copies_to, outcome.reports, strict=True
            )
        ]
        return replace(self, files=self.files + made, ledger=self.ledger + outcome.ledger)

    def commit(self) -> str:
        """Judge all that was read, and bring the output up to date. Return its folder."""
        job = self.job
        shard_stats = {piece.place: piece.stats for file in self.files for piece in file.pieces}
        read = [(shard, shard_stats[shard.file.source, shard.start]) for shard in job.raw.shards]
        table = f"{job.output.folder}/{rejects.FOLDER}"
        staged = posixpath.join(job.output.folder, STAGING, self.owner, f"*{rejects.SUFFIX}")
        in_place = any(to.name for to in self.packs_to)
        job.raw.review(read, table, table if in_place else staged, fresh=bool(self.plan.redo))
        warn_of_broken_words(self.ledger.metrics)
        unknown_words.judge(
            self.pieces_tagged, self.files, self.texts_before, self.share_before, job.max_unknown
        )
        summary = self._summary()
        job.output.commit(self.files, summary, self.owner, self.plan.basis, self.context.journal)
        return job.output.folder

    def _summary(self) -> dict[str, Any]:
        counts = Counter[str]()
        for file in self.files:
            counts.update(file.counts)
        retagged = {
            piece.source for copy in self.plan.copies if copy.retagged for piece in copy.pieces
        }
        gone = {"pruned" if self.job.retagging.prune else "kept": len(self.plan.gone)}
        gone |= {
            name: len(own)
            for name, own in [("moved", self.plan.moved), ("retagged", retagged)]
            if own
        }
        ledger = self.context.earlier + self.ledger
        tagged = (piece.stats.counts for piece in self.pieces_tagged)
        return {
            "format_version": FORMAT_VERSION,
            "output": public(self.job.output.folder),
            "model": self.model.fingerprint,
            "runner": self.context.runner,
            "run": self.run,
            "started": timestamp(self.job.began),
            "seconds": round(time.time() - self.job.began, 2),
            "shards": self.plan.shards,
            "inputs_gone": gone,
            "counts": dict(counts),
            "unknown_word_share": unknown_words.share(file.counts for file in self.files),
            "run_unknown_word_share": unknown_words.share(tagged),
            "metrics": dict(ledger.metrics),
            "stages": ledger.stages,
        }


def _keys(pack: Pack) -> list[tuple[Any, ...]]:
    files = ((shard.file, shard.start, shard.end) for shard in pack)
    return [(f.source, f.size, f.version or uuid.uuid4().hex, *at) for f, *at in files]
