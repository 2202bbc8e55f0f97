"""A tagging job from its options to its plan. Nothing here writes a row."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.output.files import columns_digest
from cixing.corpus.output.retag import Plan, Policy, plan_retag
from cixing.corpus.output.sink import Sink
from cixing.corpus.raw.raw_text import RawText
from cixing.corpus.storage.digests import digest
from cixing.models.model import PinnedModel, pinned
from cixing.models.request import Request
from cixing.models.text import RULES_VERSION
from cixing.transforms.options.reading import RowReading
from cixing.transforms.options.writing import Retagging, Writing
from cixing.transforms.tagging.output import Output


@dataclass(frozen=True)
class TagJob:
    """The inputs and the output, which have been checked, and what is asked of the model."""

    raw: RawText
    output: Output
    partition_fields: tuple[str, ...]  # as the input names them
    request: Request
    retagging: Retagging
    max_unknown: float | None
    rejected: str | None  # a folder of the user's that gets a copy of the rejects
    began: float

    @classmethod
    def of(
        cls,
        inputs: Sequence[str],
        output: str,
        reading: RowReading,
        request: Request,
        writing: Writing,
        retagging: Retagging,
        max_unknown: float | None = None,
    ) -> "TagJob":
        began = time.time()
        folder = storage.absolute(output)
        reading = replace(reading, keep_fields=reading.keep_fields + writing.partition_by)
        raw = reading.find(inputs, [folder], request.presegmented, retagging.shard_bytes)
        request = replace(
            request, user_dict_encoding=reading.encoding, user_dict_limit=reading.max_rejected
        )
        kept = raw.reading.keep_fields  # without their types
        fields = tuple(dict.fromkeys(kept[len(kept) - len(writing.partition_by) :]))
        columns = dict(zip(dict.fromkeys(kept), raw.shards[0].kept, strict=False))
        writing = replace(writing, partition_by=tuple(columns[field].name for field in fields))
        rejected = storage.absolute(reading.rejected) if reading.rejected else None
        job = cls(
            raw,
            Output(folder, writing),
            fields,
            pinned(request),
            retagging,
            max_unknown,
            rejected,
            began,
        )
        job.output.require_columns(job.schema)
        return job

    @property
    def schema(self) -> pa.Schema:
        """The output's columns."""
        return self.request.schema(self.raw.shards[0].kept)

    def policy(self, model: PinnedModel) -> Policy:
        """With digests of all but the input that decides the rows."""
        request = replace(self.request, user_dict=None, user_dict_digest=None, user_words=())
        dictionary = self.request.user_dict_digest or "none"
        if self.request.user_words:
            dictionary = digest(dictionary, self.request.user_words)
        causes = {
            "model": model.fingerprint,
            "text rules": str(RULES_VERSION),
            "dictionary": dictionary,
            "settings": digest(request.identity, self.raw.reading.identity),
        }
        columns = columns_digest(self.schema, self.output.partition_by)
        return Policy(
            causes,
            columns,
            self.retagging.shard_bytes,
            self.retagging.prune,
            self.retagging.force,
            self.partition_fields,
            request.presegmented,
        )

    def plan(self, model: PinnedModel, output: Sink) -> Plan:
        return plan_retag(self.raw.shards, output, self.policy(model))

    def dry_run(self, model: PinnedModel) -> dict[str, object]:
        """What would be done, to which input and shards, and why."""
        plan = self.plan(model, self.output.open())
        prune = self.retagging.prune
        redone = ((shard, reason) for pack, reason in plan.redo for shard in pack)
        retagged = {piece.source for copy in plan.copies if copy.retagged for piece in copy.pieces}
        fates = {
            s: "prune" if prune else "redo" if s in retagged else "keep" for s in sorted(plan.gone)
        }
        steps = [
            *(("redo", s.file.source, f"shard {s.number}", reason) for s, reason in redone),
            *((fate, source, "all shards", "input has gone") for source, fate in fates.items()),
            *(
                ("prune", old, "all shards", f"input has moved to {new}")
                for old, new in plan.moved.items()
            ),
        ]
        return {"dry_run": True, "shards": plan.shards, "plan": steps}
