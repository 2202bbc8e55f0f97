"""A tagging job from its options to its plan. Nothing here writes a row, or needs Beam."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from cixing.corpus import storage
from cixing.corpus.output.files import columns_digest
from cixing.corpus.output.retag import Plan, Policy, plan_retag
from cixing.corpus.output.sink import Sink
from cixing.corpus.output.sinks import open_sink
from cixing.corpus.raw.raw_text import RawText
from cixing.corpus.storage import locks
from cixing.corpus.storage.digests import digest
from cixing.models.analyser import Request
from cixing.models.columns.kinds import COLUMNS
from cixing.models.model import PinnedModel, pinned
from cixing.models.text import RULES_VERSION
from cixing.transforms import options
from cixing.transforms.checking import checked
from cixing.transforms.reading import find_raw_text


@dataclass(frozen=True)
class TagJob:
    """The inputs and the output, which have been checked, and what is asked of the model."""

    raw: RawText
    folder: str
    table: str | None
    request: Request
    shard_bytes: int
    prune: bool
    force: bool
    began: float

    @staticmethod
    @checked
    def of(
        input: options.Inputs,
        output: options.Output,
        other_outputs: Sequence[str] = (),
        *,
        tags: bool = True,
        trees: options.Trees = False,
        confidence: options.Confidence = False,
        unsure: options.Unsure = None,
        user_dict: options.UserDict = None,
        user_dict_mode: options.UserDictMode = "force",
        table: options.Table = None,
        shard_mb: options.ShardMb = 24,
        prune: options.Prune = False,
        force: options.Force = False,
        **reading: Any,
    ) -> "TagJob":
        """`reading` has the options of `find_raw_text`, and any further columns."""
        began = time.time()
        folder = storage.absolute(output)
        columns = {name: reading.pop(name) for name in COLUMNS if name in reading}
        shard_bytes = int(shard_mb * 2**20)
        raw = find_raw_text(input, [folder, *other_outputs], shard_bytes, **reading)
        request = Request(
            tags=tags,
            presegmented=raw.reading.segmented,
            confidence=confidence,
            trees=trees,
            unsure=unsure,
            user_dict=storage.absolute(user_dict) if user_dict else None,
            user_dict_encoding=raw.reading.encoding,
            user_dict_mode=user_dict_mode,
            user_dict_limit=raw.max_rejected,
        )
        request = pinned(request.with_columns(columns))
        job = TagJob(raw, folder, table, request, shard_bytes, prune, force, began)
        job.open()
        return job

    def open(self) -> Sink:
        """The output as it is now."""
        return open_sink(self.folder, self.table).writable()

    def policy(self, model: PinnedModel) -> Policy:
        """With digests of all but the input that decides the rows."""
        request = replace(self.request, user_dict=None, user_dict_digest=None)
        causes = {
            "model": model.fingerprint,
            "text rules": str(RULES_VERSION),
            "dictionary": self.request.user_dict_digest or "none",
            "settings": digest(request.identity, self.raw.reading.identity),
        }
        columns = columns_digest(self.request.schema(self.raw.shards[0].kept))
        return Policy(causes, columns, self.shard_bytes, self.prune, self.force)

    def plan(self, model: PinnedModel, dry_run: bool = False) -> Plan:
        """What must be done, once any commit that was cut short is finished."""
        output = self.open()
        if output.interrupted and not dry_run:
            with locks.locked(self.folder, locks.COMMIT):
                output = self.open().recovered()
        return plan_retag(self.raw.shards, output, self.policy(model))
