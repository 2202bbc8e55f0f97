"""A tagging job from its options to its plan. Nothing here writes a row, or needs Beam."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.output.files import columns_digest
from cixing.corpus.output.retag import Plan, Policy, plan_retag
from cixing.corpus.output.sink import Sink
from cixing.corpus.raw.raw_text import RawText
from cixing.corpus.storage.digests import digest
from cixing.models.columns.kinds import COLUMNS
from cixing.models.model import PinnedModel, pinned
from cixing.models.request import Request
from cixing.models.text import RULES_VERSION
from cixing.transforms import options
from cixing.transforms.checking import checked, listed
from cixing.transforms.output_options import OutputOptions
from cixing.transforms.reading import find_raw_text


@dataclass(frozen=True)
class TagJob:
    """The inputs and the output, which have been checked, and what is asked of the model."""

    raw: RawText
    output: OutputOptions
    partition_fields: tuple[str, ...]  # as the input names them
    request: Request
    shard_bytes: int
    prune: bool
    force: bool
    max_unknown: float | None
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
        partition_by: options.PartitionBy = (),
        max_partitions: options.MaxPartitions = options.MOST_PARTITIONS,
        keep_versions: options.KeepVersions = None,
        max_unknown: options.MaxUnknown = None,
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
        by = listed(partition_by)
        reading["keep_fields"] = [*listed(reading.get("keep_fields")), *by]
        raw = find_raw_text(input, [folder, *other_outputs], shard_bytes, **reading)
        request = Request(
            tags=tags,
            presegmented=raw.reading.segmented,
            confidence=confidence,
            trees=trees,
            unsure=unsure,
            user_dict=tuple(map(storage.absolute, listed(user_dict))) or None,
            user_dict_encoding=raw.reading.encoding,
            user_dict_mode=user_dict_mode,
            user_dict_limit=raw.max_rejected,
        )
        request = pinned(request.with_columns(columns))
        names = raw.reading.keep_fields
        fields = tuple(dict.fromkeys(names[len(names) - len(by) :]))
        kept = dict(zip(dict.fromkeys(names), raw.shards[0].kept, strict=False))
        columns_by = tuple(kept[name].name for name in fields)
        layout = OutputOptions(folder, table, columns_by, max_partitions, keep_versions)
        job = TagJob(raw, layout, fields, request, shard_bytes, prune, force, max_unknown, began)
        layout.require_columns(job.schema)
        return job

    @property
    def folder(self) -> str:
        """The output's."""
        return self.output.folder

    @property
    def schema(self) -> pa.Schema:
        """Its columns."""
        return self.request.schema(self.raw.shards[0].kept)

    def policy(self, model: PinnedModel) -> Policy:
        """With digests of all but the input that decides the rows."""
        request = replace(self.request, user_dict=None, user_dict_digest=None)
        causes = {
            "model": model.fingerprint,
            "text rules": str(RULES_VERSION),
            "dictionary": self.request.user_dict_digest or "none",
            "settings": digest(request.identity, self.raw.reading.identity),
        }
        columns = columns_digest(self.schema, self.output.partition_by)
        return Policy(
            causes,
            columns,
            self.shard_bytes,
            self.prune,
            self.force,
            self.partition_fields,
            request.presegmented,
        )

    def plan(self, model: PinnedModel, output: Sink) -> Plan:
        """What must be done."""
        return plan_retag(self.raw.shards, output, self.policy(model))
