"""What a run makes, and what follows from that for a shard that was tagged before."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pyarrow as pa

from cixing.corpus.delta.inputs import Tables
from cixing.corpus.output.files import Span
from cixing.corpus.output.manifest import ShardRecord

MODEL, DICTIONARY, MODE, SETTINGS = "model", "dictionary", "dictionary mode", "settings"
FROM_STORED = {"made from": "stored text"}  # among the causes of rows tagged without their input

Dictionary = tuple[str, str]  # its digest and its mode


@dataclass(frozen=True)
class Policy:
    """The first fields say what is made, and the others how what is there is treated."""

    causes: dict[str, str]  # as the record of each new shard will have them
    settings_by_mode: dict[str, str]  # that cause, as it would be with each mode of dictionary
    schema: pa.Schema
    model_columns: tuple[str, ...]  # all that a model can fill, whether they are wanted or not
    partition_by: tuple[str, ...]
    partition_fields: tuple[str, ...]  # the same, as the input names them
    shard_bytes: int
    prune: bool = False
    accept_loss: bool = False
    force: bool = False
    tables: Tables = field(default_factory=Tables)

    @property
    def dictionary(self) -> Dictionary:
        return self.causes[DICTIONARY], self.causes[MODE]

    def dictionary_of(self, record: ShardRecord) -> Dictionary:
        """Earlier formats had the mode only among the settings."""
        return record.causes.get(DICTIONARY, ""), record.causes.get(MODE, self.causes[MODE])

    def reason_to_redo(self, record: ShardRecord) -> str | None:
        """For a shard that is still among the inputs. Its bytes and the dictionary are left aside."""
        if self.force:
            return "forced"
        if record.is_by_pipeline:
            return "made by a pipeline, or by a run that was cut short"
        if FROM_STORED.items() <= record.causes.items():
            return "input is back"
        now = self.causes | {SETTINGS: self.settings_by_mode[self.dictionary_of(record)[1]]}
        changed = (cause for cause in now if record.causes.get(cause) != now[cause])
        cause = next((cause for cause in changed if cause not in (DICTIONARY, MODE)), None)
        return cause and f"{cause} changed"


@dataclass(frozen=True)
class Occurrences:
    """Where the stored text holds an entry that has changed."""

    unknown: frozenset[Dictionary] = frozenset()  # earlier dictionaries whose entries are not known
    spans: Mapping[str, Mapping[str, list[Span]]] = field(default_factory=dict)  # by path and input
    bytes_read: int = 0
