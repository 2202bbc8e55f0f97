"""Which shards a run into an existing output must redo, and why."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.files import DataFile, Piece, input_of
from cixing.corpus.output.moved import moved_inputs
from cixing.corpus.output.sink import Sink
from cixing.corpus.raw.planning import Pack, pack, shard_digest
from cixing.corpus.raw.shard import Shard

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


@dataclass
class Plan:
    """What becomes of every shard and every existing file."""

    basis: str  # the version of the output that it starts from
    gone: set[str]  # inputs that this run does not have
    moved: dict[str, str]  # and those that it has by another name
    kept: list[DataFile] = field(default_factory=list)
    redo: list[tuple[Pack, str]] = field(default_factory=list)  # with the reason
    # Rows of inputs that have gone stay, also where the rest of their pack is redone.
    carried: list[tuple[DataFile, list[Piece]]] = field(default_factory=list)
    skipped: int = 0  # kept files with rows of this run's inputs

    @property
    def shards(self) -> dict[str, object]:
        """What a summary says of it."""
        why = Counter(reason for _, reason in self.redo)
        return {"skipped": self.skipped, "done": len(self.redo), "why": dict(why)}

    def keep(self, file: DataFile, wanted: Mapping[Place, Shard]) -> None:
        """Keep a file, with the present sizes and versions of its inputs."""
        pieces = [
            Piece.of(wanted[piece.place], piece.account) if piece.place in wanted else piece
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
        if loses_rows or any(faults.values()):
            reasons |= {place: fault or _PACKED for place, fault in faults.items()}
            if left and output.holds(file):
                plan.carried.append((file, left))
        elif faults or output.holds(file):
            plan.keep(file, wanted)
            for place in faults:
                del reasons[place]
    plan.redo += _packs([wanted[place] for place in reasons], reasons, files, policy.shard_bytes)
    return plan


def _place(shard: Shard) -> Place:
    return shard.file.source, shard.start


def _missing_inputs(
    files: Sequence[DataFile], shards: Sequence[Shard], prune: bool
) -> tuple[set[str], dict[str, str]]:
    """The sources of earlier rows that have gone, and those that have only moved."""
    inputs = {shard.file.source for shard in shards}
    pieces = [piece for file in files for piece in file.pieces]
    missing = {piece.source for piece in pieces if input_of(piece.source, inputs) is None}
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
    return changed | {p.place for p, n in zip(touched, now, strict=True) if n != p.account.content}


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
    for cause, now in policy.causes.items():
        if file.causes.get(cause) != now:
            return f"{cause} changed"
    if file.columns != policy.columns:
        return "columns changed"
    return None if output.holds(file) else "output missing or damaged"


def _packs(
    shards: Sequence[Shard], reasons: Mapping[Place, str], files: Sequence[DataFile], size: int
) -> Iterator[tuple[Pack, str]]:
    """What was one pack stays one, so that changing an input does not scatter its neighbours."""
    homes = {piece.place: file.name for file in files for piece in file.pieces}
    groups: defaultdict[str | None, list[Shard]] = defaultdict(list)
    for shard in shards:
        at_home = reasons[_place(shard)] in (_PACKED, _CHANGED)
        groups[homes[_place(shard)] if at_home else None].append(shard)
    for home, group in groups.items():
        for own in pack(group, size, spread=home is None):
            found = [reasons[_place(shard)] for shard in own]
            yield own, next((reason for reason in found if reason != _PACKED), _PACKED)
