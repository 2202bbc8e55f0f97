"""What becomes of the rows of inputs that a run does not have. They may be the only copy."""

import contextlib
import functools
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.files import archives_of, input_of, of_rows
from cixing.corpus.output.retag.moves import moved_inputs
from cixing.corpus.output.retag.policy import Policy
from cixing.corpus.output.survey import Contents
from cixing.corpus.raw.shard import Shard
from cixing.corpus.urls import with_login


@dataclass(frozen=True)
class Absent:
    """Those inputs, by their fates."""

    kept: set[str] = field(default_factory=set)
    pruned: set[str] = field(default_factory=set)
    moved: dict[str, str] = field(default_factory=dict)  # with their new names
    removed: set[str] = field(default_factory=set)  # from the Delta table that they were files of
    incomplete: set[str] = field(default_factory=set)  # kept, but for the rows of a lost file
    with_rows: set[str] = field(default_factory=set)


def sort_out_absent(
    shards: Sequence[Shard], folder: str, contents: Contents, policy: Policy
) -> Absent:
    """Refuse any loss that the user has not plainly asked for."""
    inputs = {shard.file.source for shard in shards}
    lost = [(file, fault) for file, fault in contents.lost if not file.is_rejects]
    known = contents.manifest.inputs.union(*(file.spans for file, _ in lost))
    absent = {name for name in known if not input_of(name, inputs)}
    removed = set(filter(policy.tables.has_removed, absent))
    new = [shard for shard in shards if shard.file.source not in known]
    may_exist = functools.partial(_may_exist, [shard.file.url for shard in shards])
    moved = moved_inputs(absent - removed, new, folder, contents.manifest, may_exist)
    gone = absent - removed - moved.keys()
    rows = Counter[str]()
    for file in of_rows(contents.manifest.files):
        rows.update(file.rows)
    if policy.prune:
        if not policy.accept_loss:
            _require_modest_pruning(folder, gone, rows, may_exist)
        return Absent(set(), gone, moved, removed, set(), set(rows))
    incomplete = set()
    for file, fault in lost:
        incomplete |= (without_input := gone & file.spans.keys())
        if without_input and not policy.accept_loss:
            raise CixingError(
                f"{fault}. It held rows of {min(without_input) or 'a pipeline'}, which is not among "
                "the inputs. Restore either, or pass --accept-loss to go on without those rows."
            )
    return Absent(gone, set(), moved, removed, incomplete, set(rows))


def _may_exist(urls: Sequence[str], source: str) -> bool:
    """False only if its store says that the input, or the archive that had it, is not there.

    The `urls` of this run's inputs may have the login that it takes to ask.
    """
    source = with_login(source, urls)
    with contextlib.suppress(CixingError, OSError):
        return any(map(storage.exists, filter(None, [source, *archives_of(source)])))
    return True


def _require_modest_pruning(
    folder: str, gone: set[str], rows: Counter[str], may_exist: Callable[[str], bool]
) -> None:
    """A wrong pattern, or a disk that is not mounted, looks just like inputs that have gone."""
    advice = "Check --input, or pass --accept-loss too if that is meant."
    leaving = sum(rows[name] for name in gone)
    names = sorted(name for name in gone if rows[name])
    for name, exists in zip(names, storage.each(may_exist, names), strict=True):
        if exists:
            raise CixingError(
                f"--prune would remove the rows of {name}, which is not among the inputs but may "
                f"still exist. {advice}"
            )
    if 2 * leaving > rows.total():
        raise CixingError(
            f"--prune would remove most of {folder}: {leaving:,} of {rows.total():,} rows. {advice}"
        )
