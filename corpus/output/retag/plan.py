"""What a run into an existing output must do, and why.

A shard is redone or left alone. A file stays untouched if all its rows do, and is otherwise copied
without those that leave. Rows leave only if their input is redone, or as `leaving.py` says.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.output import columns, parquet
from cixing.corpus.output.files import WHOLE, DataFile, Span, input_of
from cixing.corpus.output.layouts.sink import Sink
from cixing.corpus.output.manifest import ShardRecord
from cixing.corpus.output.retag.compaction import groups_to_merge
from cixing.corpus.output.retag.copying import Copy, Share
from cixing.corpus.output.retag.doubles import require_no_doubles
from cixing.corpus.output.retag.leaving import Absent, sort_out_absent
from cixing.corpus.output.retag.policy import (
    DICTIONARY,
    FROM_STORED,
    MODE,
    MODEL,
    Occurrences,
    Policy,
)
from cixing.corpus.output.survey import Contents
from cixing.corpus.raw import fields
from cixing.corpus.raw.planning import Pack, pack, shard_digest
from cixing.corpus.raw.shard import Shard

_NEW, _CHANGED = "new input", "input changed"

Place = tuple[str, int]  # of a shard: its source and its start


@dataclass
class Plan:
    """What becomes of every shard and every file."""

    schema: pa.Schema  # the run's columns, and any others that rows which stay have
    absent: Absent
    records: list[ShardRecord] = field(default_factory=list)  # of the shards that are not redone
    reasons: dict[Place, str] = field(default_factory=dict)  # of those that are
    packs: list[Pack] = field(default_factory=list)  # the same shards, as tasks
    kept: list[DataFile] = field(default_factory=list)
    copies: list[Copy] = field(default_factory=list)
    skipped: int = 0
    bytes_read: int = 0
    bytes_rewritten: int = 0  # of the files that are replaced

    @property
    def shards(self) -> dict[str, object]:
        """What a summary says of them."""
        why = Counter(self.reasons.values())
        return {"skipped": self.skipped, "done": len(self.reasons), "why": dict(why)}

    @property
    def retagged(self) -> set[str]:
        """The inputs that have gone, and whose stored text is tagged again."""
        return {name for copy in self.copies for share in copy.shares for name in share.retagged}


def plan_retag(
    shards: Sequence[Shard], sink: Sink, contents: Contents, policy: Policy, words: Occurrences
) -> Plan:
    """Compare this run's shards with an output's contents."""
    return _Planner(shards, sink, contents, policy, words).plan()


class _Planner:
    def __init__(
        self,
        shards: Sequence[Shard],
        sink: Sink,
        contents: Contents,
        policy: Policy,
        words: Occurrences,
    ) -> None:
        self._sink = sink
        self._contents = contents
        self._policy = policy
        self._words = words
        self._files = [file for file in contents.manifest.files if file.spans]
        self._shards = {(shard.file.source, shard.start): shard for shard in shards}
        self._inputs = {source for source, _ in self._shards}
        self._records = {record.place: record for record in contents.manifest.shards}
        self._absent = sort_out_absent(shards, sink.folder, contents, policy)
        self._records_of: defaultdict[str, list[ShardRecord]] = defaultdict(list)
        for record in self._records.values():
            self._records_of[record.source].append(record)

    def plan(self) -> Plan:
        reasons = self._reasons()
        staying = self._staying_spans(reasons)
        shares = [share for file in self._files if (share := self._share(file, staying)).spans]
        plan = Plan(self._schema(shares), self._absent, reasons=reasons)
        require_no_doubles(self._sink.folder, shares, self._contents)
        for share in shares:
            if self._stays_untouched(share, plan.schema):
                plan.kept.append(share.file)
            else:
                plan.copies.append(Copy([share]))
        if {_NEW, _CHANGED} & set(reasons.values()):
            self._merge_small_files(plan)
        plan.packs = list(self._packs(reasons))
        plan.skipped = len(self._shards) - len(reasons)
        plan.records = list(self._surviving_records(plan))
        copied = sum(share.file.size for copy in plan.copies for share in copy.shares)
        redone = sum(self._shards[place].size for place in reasons)
        plan.bytes_read = self._words.bytes_read + redone + copied
        plan.bytes_rewritten = sum(f.size for f in self._files) - sum(f.size for f in plan.kept)
        return plan

    def _reasons(self) -> dict[Place, str]:
        """Why each shard that must be tagged must be, in the order of the input."""
        held = {input_of(name, self._inputs) for file in self._files for name in file.spans}
        recorded = {input_of(name, self._inputs) for name in self._records_of}
        lost = self._by_input((f.spans.items() for f, _ in self._contents.lost if not f.is_rejects))
        with_entries = self._by_input(
            ((name, span) for name, spans in by_input.items() for span in spans)
            for by_input in self._words.spans.values()
        )

        def reason(shard: Shard, record: ShardRecord | None) -> str | None:
            source, span = shard.file.source, Span(*shard.positions)
            if record is None:
                is_known = source in recorded or source not in held
                return _NEW if is_known else "no record of how it was tagged"
            if cause := self._policy.reason_to_redo(record):
                return cause
            if record.extent[1] != shard.end:
                return _CHANGED
            if any(map(span.overlaps, lost[source])):
                return "output missing or damaged"
            if self._has_other_dictionary(record, any(map(span.overlaps, with_entries[source]))):
                return "dictionary changed"
            return None

        reasons = {place: reason(s, self._records.get(place)) for place, s in self._shards.items()}
        reasons |= dict.fromkeys(self._changed([p for p in reasons if not reasons[p]]), _CHANGED)
        return {place: reason for place, reason in reasons.items() if reason}

    def _by_input(self, groups: Iterator[Iterable[tuple[str, Span]]]) -> dict[str, list[Span]]:
        spans: defaultdict[str, list[Span]] = defaultdict(list)
        for name, span in (pair for group in groups for pair in group):
            spans[input_of(name, self._inputs) or name].append(span)
        return spans

    def _has_other_dictionary(self, record: ShardRecord, has_entry: bool) -> bool:
        """Whether another would give its text other rows."""
        earlier = self._policy.dictionary_of(record)
        return earlier != self._policy.dictionary and (has_entry or earlier in self._words.unknown)

    def _changed(self, places: Sequence[Place]) -> list[Place]:
        """Those whose bytes differ. If an input was only touched, it takes reading to find out."""

        def is_touched(place: Place) -> bool:
            file = self._shards[place].file
            return not file.version or self._records[place].file != [file.size, file.version]

        touched = list(filter(is_touched, places))
        digests = storage.each(shard_digest, [self._shards[place] for place in touched])
        pairs = zip(touched, digests, strict=True)
        return [place for place, now in pairs if now != self._records[place].stats.content]

    def _staying_spans(self, reasons: dict[Place, str]) -> dict[str, list[Span]]:
        """For each input of this run, the positions whose rows stay."""
        staying: dict[str, list[Span]] = {source: [] for source in self._inputs}
        for place, shard in self._shards.items():
            if place not in reasons:
                spans = staying[place[0]]
                start, end = shard.positions
                adjoins = bool(spans) and spans[-1].end == start
                spans.append(Span(spans.pop().start if adjoins else start, end))
        return staying

    def _share(self, file: DataFile, staying: dict[str, list[Span]]) -> Share:
        spans = {}
        retagged = set()
        for name, span in file.spans.items():
            if name in self._absent.kept:
                spans[name] = [WHOLE]
                if not file.is_rejects and self._is_outdated(name, file):
                    retagged.add(name)
                continue
            of_input = staying.get(input_of(name, self._inputs) or "", [])
            if overlapping := list(filter(span.overlaps, of_input)):
                spans[name] = overlapping
        return Share(file, spans, frozenset(retagged))

    def _is_outdated(self, name: str, file: DataFile) -> bool:
        """Whether a file's rows of an input that has gone are not what this run would make."""
        policy = self._policy
        made = (set(s.names) & set(policy.model_columns) for s in (file.schema, policy.schema))
        records = self._records_of.get(name)
        if not records or next(made) != next(made):
            return True
        record = records[0]
        if (record.causes.get(MODEL) or parquet.model_of(file.schema)) != policy.causes[MODEL]:
            return True
        has_entry = name in self._words.spans.get(file.path, ())
        return not record.is_by_pipeline and self._has_other_dictionary(record, has_entry)

    def _schema(self, shares: Sequence[Share]) -> pa.Schema:
        """A column that this run does not make stays for as long as a row with it does."""
        schema = self._policy.schema
        with_values = (share.file.schema for share in shares if not share.file.is_rejects)
        distinct = {id(stored): stored for stored in with_values}.values()
        further = columns.further_fields(distinct, [*schema.names, *self._policy.model_columns])
        return pa.schema([*schema, *further], schema.metadata)

    def _stays_untouched(self, share: Share, schema: pa.Schema) -> bool:
        file = share.file
        if not share.is_whole or share.retagged or file.path in self._contents.misfits:
            return False
        return file.is_rejects or self._sink.fits(file, schema, self._policy.partition_by)

    def _merge_small_files(self, plan: Plan) -> None:
        """A range of a large input stays alone, since it may yet grow."""
        split = {record.source for record in self._records.values() if record.extent[1] is not None}
        whole = [file for file in plan.kept if split.isdisjoint(file.spans)]
        groups = list(groups_to_merge(whole, self._policy.shard_bytes))
        merged = {file.path for group in groups for file in group}
        plan.kept = [file for file in plan.kept if file.path not in merged]
        plan.copies += [Copy(list(map(Share.whole, group)), is_merge=True) for group in groups]

    def _packs(self, reasons: dict[Place, str]) -> Iterator[Pack]:
        """Inputs whose own folders put them in different partitions never share a pack."""
        groups: defaultdict[str, list[Shard]] = defaultdict(list)
        for place in reasons:
            partition = fields.partitions(place[0], self._policy.partition_fields)
            groups[str(partition)].append(self._shards[place])
        for group in groups.values():
            yield from pack(group, self._policy.shard_bytes, spread=len(groups) == 1)

    def _surviving_records(self, plan: Plan) -> Iterator[ShardRecord]:
        causes = self._policy.causes
        for place, shard in self._shards.items():
            if place not in plan.reasons:
                yield ShardRecord.of(shard, self._records[place].stats, causes)
        redo_if_back = plan.retagged | self._absent.incomplete
        for name in sorted(self._absent.kept):
            for record in self._records_of.get(name) or [ShardRecord.without_input(name)]:
                if name in redo_if_back:
                    yield replace(record, causes=causes | FROM_STORED)
                elif record.is_by_pipeline:
                    yield record
                else:
                    dictionary = {DICTIONARY: causes[DICTIONARY], MODE: causes[MODE]}
                    yield replace(record, causes=record.causes | dictionary)
