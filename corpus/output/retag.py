"""Which shards a run into an existing output must redo, and why."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.compaction import groups_to_merge
from cixing.corpus.output.copying import Share
from cixing.corpus.output.files import DataFile, Piece, input_of
from cixing.corpus.output.moved import moved_inputs
from cixing.corpus.output.parquet import MODEL, stored_schema
from cixing.corpus.output.sink import Sink
from cixing.corpus.raw import fields
from cixing.corpus.raw.planning import Pack, pack, shard_digest
from cixing.corpus.raw.shard import Shard

log = logging.getLogger(__name__)

_STORED = {
    "made from": "stored text"
}  # a further cause of rows that were tagged without their input
_NEW, _CHANGED, _PACKED = "new input", "input changed", "its pack changed"

Place = tuple[str, int]  # of a shard: its source and its start


@dataclass(frozen=True)
class Policy:
    """What a run makes, and how it treats what is there."""

    causes: dict[str, str]
    columns: str
    shard_bytes: int
    prune: bool
    force: bool
    partition_fields: tuple[str, ...] = ()  # as the input names them
    presegmented: bool = False


@dataclass(frozen=True)
class Copy:
    """A new part from rows that the output holds."""

    shares: list[Share]
    causes: dict[str, str]
    retagged: bool = False  # from their stored text, since they are another model's

    @property
    def pieces(self) -> list[Piece]:
        """Those of the new part."""
        return sorted((piece for _, own in self.shares for piece in own), key=lambda p: p.place)


@dataclass
class Plan:
    """What becomes of every shard and every existing file."""

    basis: str  # the version of the output that it starts from
    gone: set[str]  # inputs that this run does not have
    moved: dict[str, str]  # and those that it has by another name
    kept: list[DataFile] = field(default_factory=list)
    redo: list[tuple[Pack, str]] = field(default_factory=list)  # with the reason
    copies: list[Copy] = field(default_factory=list)  # of small parts, and of inputs that have gone
    skipped: int = 0  # kept files with rows of this run's inputs

    @property
    def shards(self) -> dict[str, object]:
        """What a summary says of it."""
        why = Counter(reason for _, reason in self.redo)
        return {"skipped": self.skipped, "done": len(self.redo), "why": dict(why)}

    def keep(self, file: DataFile, wanted: Mapping[Place, Shard]) -> None:
        """Keep a file, with the present sizes and versions of its inputs."""
        pieces = [
            Piece.of(wanted[piece.place], piece.stats) if piece.place in wanted else piece
            for piece in file.pieces
        ]
        self.kept.append(replace(file, pieces=pieces))
        self.skipped += any(piece.place in wanted for piece in pieces)


def plan_retag(shards: Sequence[Shard], output: Sink, policy: Policy) -> Plan:
    """Compare the shards with the output's files. A file is redone, or kept, as a whole."""
    wanted = {_place(shard): shard for shard in shards}
    # A pipeline that had no rows leaves a file only for the sake of its columns.
    files = [file for file in output.files if file.causes or any(file.counts.values())]
    gone, moved = _missing_inputs(files, shards, policy.prune)
    plan = Plan(output.version, gone, moved)
    staying = set() if policy.prune else gone

    reasons = dict.fromkeys(wanted, _NEW)  # for each shard that must be tagged
    changed = _changed(files, wanted, output, policy)
    for file in files:
        left = [piece for piece in file.pieces if piece.source in staying]
        if left and file.columns != policy.columns:
            raise CixingError(
                f"{output.folder} holds rows of {left[0].source or 'a pipeline'}, which is not among "
                "the inputs, and they have other columns than this run's. Add that input, or pass "
                "--prune."
            )
        faults = _faults(file, wanted, changed, _file_fault(file, output, policy))
        loses_rows = len(faults) + len(left) < len(file.pieces)
        outdated = bool(left) and output.holds(file) and _has_other_model(file, output, policy)
        if loses_rows or outdated or any(faults.values()):
            reasons |= {place: fault or _PACKED for place, fault in faults.items()}
            causes = policy.causes | _STORED if outdated else file.causes
            if left and output.holds(file):
                plan.copies.append(Copy([(file, left)], causes, outdated))
        elif faults or output.holds(file):
            plan.keep(file, wanted)
            for place in faults:
                del reasons[place]
    plan.redo += _packs([wanted[place] for place in reasons], reasons, files, policy)
    for group in groups_to_merge(plan.kept if plan.redo else (), policy.shard_bytes):
        merged = {file.name for file in group}
        plan.kept = [file for file in plan.kept if file.name not in merged]
        plan.copies.append(Copy([(file, file.pieces) for file in group], group[0].causes))
    return plan


def _has_other_model(file: DataFile, output: Sink, policy: Policy) -> bool:
    """For a part with rows of an input that has gone, which can then be tagged from their text."""
    source = file.pieces[0].source or "a pipeline"
    model = file.causes.get("model")
    if model is None:
        metadata = stored_schema(f"{output.folder}/{file.paths[0]}").metadata or {}
        model = metadata.get(MODEL.encode(), b"").decode()
    if not model:
        log.warning(
            "The rows of %s do not say which model made them. --prune removes them.", source
        )
    elif model != policy.causes["model"]:
        if policy.presegmented and file.causes.get("settings") != policy.causes["settings"]:
            raise CixingError(
                f"{output.folder} holds another model's rows of {source}, which is not among the "
                "inputs and may not have had spaces between its words. Add that input, or pass --prune."
            )
        return True
    return False


def _place(shard: Shard) -> Place:
    return shard.file.source, shard.start


def _missing_inputs(
    files: Sequence[DataFile], shards: Sequence[Shard], prune: bool
) -> tuple[set[str], dict[str, str]]:
    """The sources of earlier rows that have gone, and those that have only moved."""
    inputs = {shard.file.source for shard in shards}
    pieces = [piece for file in files for piece in file.pieces]
    missing = {piece.source for piece in pieces} - inputs
    members = {piece.source for file in files if not file.causes for piece in file.pieces}
    missing -= {source for source in members if input_of(source, inputs)}
    moved = moved_inputs(pieces, missing, shards) if missing and not prune else {}
    return missing - moved.keys(), moved


def _changed(
    files: Sequence[DataFile], wanted: Mapping[Place, Shard], output: Sink, policy: Policy
) -> set[Place]:
    """The shards whose bytes are no longer those that were tagged, in files that could stay.

    An input that was only touched or appended to still has them, which takes reading to find out.
    """
    changed = set()
    touched = []
    sound = (file for file in files if not _file_fault(file, output, policy))
    for piece in (piece for file in sound for piece in file.pieces if piece.place in wanted):
        shard = wanted[piece.place]
        if piece.extent[1] != shard.end:
            changed.add(piece.place)
        elif not shard.file.version or piece.file != [shard.file.size, shard.file.version]:
            touched.append(piece)
    now = storage.each(shard_digest, [wanted[piece.place] for piece in touched])
    return changed | {p.place for p, n in zip(touched, now, strict=True) if n != p.stats.content}


def _faults(
    file: DataFile, wanted: Mapping[Place, Shard], changed: set[Place], common: str | None
) -> dict[Place, str | None]:
    """Why each of a file's pieces that is still wanted must be redone, if it must."""
    live = (piece.place for piece in file.pieces if piece.place in wanted)
    return {place: common or (_CHANGED if place in changed else None) for place in live}


def _file_fault(file: DataFile, output: Sink, policy: Policy) -> str | None:
    if policy.force:
        return "forced"
    if not file.causes:
        return "made by a pipeline, or by a run that was cut short"
    if _STORED.items() <= file.causes.items():
        return "input is back"
    for cause, now in policy.causes.items():
        if file.causes.get(cause) != now:
            return f"{cause} changed"
    if file.columns != policy.columns:
        return "columns changed"
    return None if output.holds(file) else "output missing or damaged"


def _packs(
    shards: Sequence[Shard], reasons: Mapping[Place, str], files: Sequence[DataFile], policy: Policy
) -> Iterator[tuple[Pack, str]]:
    """What was one pack stays one, so that changing an input does not scatter its neighbours.

    Inputs whose own folders put them in different partitions never share a pack.
    """
    homes = {piece.place: file.name for file in files for piece in file.pieces}
    groups: defaultdict[tuple[str | None, str], list[Shard]] = defaultdict(list)
    for shard in shards:
        home = homes[_place(shard)] if reasons[_place(shard)] in (_PACKED, _CHANGED) else None
        partition = fields.partitions(shard.file.source, policy.partition_fields)
        groups[home, str(partition)].append(shard)
    alone = sum(home is None for home, _ in groups) == 1
    for (home, _), group in groups.items():
        for own in pack(group, policy.shard_bytes, spread=alone and home is None):
            found = [reasons[_place(shard)] for shard in own]
            yield own, next((reason for reason in found if reason != _PACKED), _PACKED)
