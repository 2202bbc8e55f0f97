"""Which shards a run into an existing output must redo, and why."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw.shard import Reading, Shard
from cixing.pipelines.output import Entry, Output
from cixing.transforms.shards import shard_digest
from cixing.transforms.sink import Tagging


@dataclass
class Plan:
    """What becomes of every shard and every existing file."""

    unchanged: list[Entry] = field(default_factory=list)
    redo: list[tuple[Shard, Entry, str]] = field(default_factory=list)  # with the reason
    gone: list[Entry] = field(default_factory=list)  # of inputs that this run does not have

    @property
    def reasons(self) -> dict[str, int]:
        """How many shards are redone for each reason."""
        return dict(Counter(reason for *_, reason in self.redo))


def causes(tagging: Tagging, reading: Reading) -> dict[str, str]:
    """Digests of all but the input that decides the rows."""
    request = tagging.request
    return {
        "model": tagging.fingerprint,
        "dictionary": storage.content_digest([request.user_dict] if request.user_dict else []),
        "settings": storage.digest(asdict(replace(request, user_dict=None)), asdict(reading)),
    }


def plan(
    shards: Sequence[Shard], tagging: Tagging, now: dict[str, str], output: Output, prune: bool
) -> Plan:
    """Compare the shards with the output's manifest."""
    result, numbers = Plan(), Counter[str]()
    earlier = {(entry.source, entry.shard): entry for entry in output.entries}
    columns = storage.digest(str(tagging.schema(shards[0]).remove_metadata()))
    for shard in shards:
        url, file = shard.file.url, [shard.file.size, shard.file.version]
        entry = Entry(url, numbers[url], [shard.start, shard.end], file, now, columns)
        numbers[url] += 1
        old = earlier.get((url, entry.shard))
        if reason := _reason(shard, entry, old, output):
            result.redo.append((shard, entry, reason))
        elif old:
            result.unchanged.append(replace(old, file=file))
    result.gone = [
        e for e in output.entries if e.source not in numbers and e.files[0] in output.present
    ]
    for entry in [] if prune else result.gone:
        if entry.columns != columns:
            raise CixingError(
                f"{output.folder} holds rows of {entry.source}, which is not among the inputs, and "
                "they have other columns than this run's. Add that input, or pass --prune."
            )
    return result


def _reason(shard: Shard, new: Entry, old: Entry | None, output: Output) -> str | None:
    if old is None:
        return "new input"
    if old.causes is None or new.causes is None:
        return "an earlier run was cut short"
    for cause, digest in new.causes.items():
        if old.causes.get(cause) != digest:
            return f"{cause} changed"
    if not output.holds(old):
        return "output missing or damaged"
    # A file that was only touched or appended to still has these bytes in this range.
    if old.extent != new.extent or (old.file != new.file and old.content != shard_digest(shard)):
        return "input changed"
    return None
