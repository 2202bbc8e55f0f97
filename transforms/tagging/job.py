"""A tagging job from its options to its policy. Nothing here writes a row."""

import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.output import parquet
from cixing.corpus.output.columns import columns_digest
from cixing.corpus.output.manifest import Manifest
from cixing.corpus.output.retag.policy import DICTIONARY, MODE, MODEL, SETTINGS, Policy
from cixing.corpus.raw.raw_text import RawText
from cixing.corpus.storage.digests import digest
from cixing.models.columns.kinds import COLUMNS
from cixing.models.model import PinnedModel, pinned
from cixing.models.request import MODES, Request
from cixing.models.store.built_in import folder_of
from cixing.models.text import RULES_VERSION
from cixing.transforms.options.reading import RowReading
from cixing.transforms.options.writing import Retagging, Writing
from cixing.transforms.stages.context import Context
from cixing.transforms.tagging.output import Output, noting_failure

NO_DICTIONARY = "none"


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
        sink = Output(folder, writing).open()
        earlier = sink.glance()
        reading = replace(reading, keep_fields=reading.keep_fields + writing.partition_by)
        raw = reading.find(
            inputs,
            [folder, *_model_folder(earlier)],
            request.presegmented,
            retagging.shard_bytes,
            tuple(sink.likely_columns(earlier)),
        )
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
        job.output.require_columns(sink, job.schema)
        return job

    @property
    def schema(self) -> pa.Schema:
        """The columns that it makes."""
        return self.request.schema(self.raw.shards[0].kept)

    def owner(self, context: Context) -> str:
        """Its folder below `_staging`. A pipeline that is run again finds the same one."""
        if context.journal:
            return ""
        return f"pipeline-{digest(self.raw.tables.patterns, self.request.identity)}"

    def noting_failure(self, context: Context) -> AbstractContextManager[None]:
        """For a step of a user's own pipeline. A command notes any failure itself."""
        if context.journal:
            return nullcontext()
        return noting_failure(self.output.folder, self.owner(context), self.began, is_final=True)

    def policy(self, model: PinnedModel) -> Policy:
        """With digests of all but the input that decides the rows."""
        request = replace(self.request, user_dict=None, user_dict_digest=None, user_words=())
        dictionary = self.request.user_dict_digest or NO_DICTIONARY
        if self.request.user_words:
            dictionary = digest(dictionary, self.request.user_words)
        settings = {
            mode: digest(replace(request, user_dict_mode=mode).identity, self.raw.reading.identity)
            for mode in MODES
        }
        chosen_mode = request.user_dict_mode or "prefer"
        causes = {
            MODEL: model.fingerprint,
            "text rules": str(RULES_VERSION),
            DICTIONARY: dictionary,
            MODE: chosen_mode,
            SETTINGS: settings[chosen_mode],
            "columns": columns_digest(self.schema, self.output.partition_by),
        }
        kept = {field.name for field in self.raw.shards[0].kept}
        return Policy(
            causes,
            settings,
            self.schema.with_metadata(parquet.file_metadata(model.fingerprint)),
            tuple(name for name in ("tags", "tree", *COLUMNS) if name not in kept),
            self.output.partition_by,
            self.partition_fields,
            self.retagging.shard_bytes,
            self.retagging.prune,
            self.retagging.accept_loss,
            self.retagging.force,
            self.raw.tables,
        )


def _model_folder(manifest: Manifest) -> list[str]:
    """That of the output's model, which may lie among the inputs."""
    return [folder_of(manifest.model)] if manifest.model else []
