"""Finding the rows that a changed dictionary would change: those whose text holds such an entry.

To know which entries have changed, an output keeps those that it was tagged with in `_dictionaries/`.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.files import DataFile, Span, input_of, of_rows
from cixing.corpus.output.manifest import Manifest, ShardRecord
from cixing.corpus.output.parquet import stored_batches
from cixing.corpus.output.retag.policy import DICTIONARY, MODEL, Dictionary, Occurrences, Policy
from cixing.corpus.output.tally import runs_of
from cixing.corpus.storage.digests import digest
from cixing.models.model import PinnedModel
from cixing.models.request import Request
from cixing.models.segmentation.preferring import weighting
from cixing.models.store.once import once
from cixing.models.text.dictionary import UserDictionary
from cixing.transforms.stages.tasks import Report
from cixing.transforms.tagging.job import NO_DICTIONARY
from cixing.transforms.tagging.stored_text import passages

FOLDER = "_dictionaries"
_SHARDS_A_TASK = 8  # searching is far quicker than tagging

Entries = list[tuple[str, str | None]]  # as from `UserDictionary.entries`


@dataclass(frozen=True)
class Search:
    """The words to look for, and where."""

    words: list[str]
    groups: list[list[DataFile]]  # one for each task
    unknown: frozenset[Dictionary]

    @classmethod
    def of(
        cls, folder: str, manifest: Manifest, policy: Policy, now: UserDictionary | None
    ) -> "Search":
        """Rows that another model made are tagged again in any case."""
        inputs: defaultdict[Dictionary, set[str]] = defaultdict(set)
        for record in manifest.shards:
            if record.causes.get(MODEL) == policy.causes[MODEL] and not record.is_by_pipeline:
                inputs[policy.dictionary_of(record)].add(record.source)
        words = set[str]()
        searched = set[str]()
        unknown = set()
        for earlier in inputs.keys() - {policy.dictionary}:
            if (entries := _read(folder, earlier[0], policy.causes[MODEL])) is None:
                unknown.add(earlier)
            elif changed := _changed(entries, earlier[1], _entries(now), policy.dictionary[1]):
                words |= changed
                searched |= inputs[earlier]
        files = [file for file in of_rows(manifest.files) if not searched.isdisjoint(file.spans)]
        groups = _grouped(files, _SHARDS_A_TASK * policy.shard_bytes)
        return cls(sorted(words), list(groups), frozenset(unknown))

    def occurrences(self, reports: Iterable[Report]) -> Occurrences:
        """From what `search_files` gave for each group."""
        spans = {
            path: {name: [Span(*span) for span in spans] for name, spans in by_input.items()}
            for report in reports
            for path, by_input in report["spans"].items()
        }
        return Occurrences(self.unknown, spans, sum(f.size for g in self.groups for f in g))


def search_files(
    folder: str, files: Sequence[DataFile], words: str | Sequence[str], model: PinnedModel
) -> Report:
    """The positions that hold any of some words, or of those in the JSON file with this URL."""
    dictionary = _loaded(words, model) if isinstance(words, str) else _finding(words, model)
    spans: dict[str, defaultdict[str, list[Span]]] = {}
    for file in files:
        for rows in _overlapping_batches(f"{folder}/{file.path}"):
            texts, firsts = passages(rows)
            hits = rows.take(firsts[dictionary.occurs_in(texts)])
            positions = np.asarray(hits["position"])
            for source, start, end in runs_of(hits["source"]):
                span = Span(int(positions[start:end].min()), int(positions[start:end].max()) + 1)
                by_input = spans.setdefault(file.path, defaultdict(list))
                by_input[input_of(source, file.spans) or source].append(span)
    return {"spans": spans}


def store(folder: str, causes: Mapping[str, str], dictionary: UserDictionary | None) -> None:
    """Keep the entries that a run tags with, before its commit."""
    url = f"{folder}/{_path(causes[DICTIONARY], causes[MODEL])}"
    if dictionary and not storage.exists(url):
        storage.write_json(url, dictionary.entries(), compact=True)


def forget_all_but(folder: str, present: Iterable[str], shards: Iterable[ShardRecord]) -> None:
    """Delete the entries that none of these were tagged with. A rollback to those redoes more."""
    used = {(shard.causes.get(DICTIONARY, ""), shard.causes.get(MODEL, "")) for shard in shards}
    stored = {path for path in present if path.startswith(f"{FOLDER}/")}
    storage.remove(folder, sorted(stored - set(itertools.starmap(_path, used))))


def _path(dictionary: str, model: str) -> str:
    """Entries are spelt as the model folds them."""
    return f"{FOLDER}/{digest(dictionary, model)}.json"


def _entries(dictionary: UserDictionary | None) -> Entries:
    return dictionary.entries() if dictionary else []


def _read(folder: str, name: str, model: str) -> Entries | None:
    if name == NO_DICTIONARY:
        return []
    try:
        return storage.read_json(f"{folder}/{_path(name, model)}")
    except CixingError as error:
        if isinstance(error, OSError):
            raise
        return None


def _changed(old: Entries, old_mode: str, new: Entries, new_mode: str) -> set[str]:
    """The words that have come, gone or got another tag; or all, if they weigh otherwise."""
    before, after = dict(old), dict(new)
    same_weight = old_mode == "force" or weighting(len(old)) == weighting(len(new))
    if old_mode == new_mode and same_weight:
        return {word for word, _ in before.items() ^ after.items()}
    return before.keys() | after.keys()


def _grouped(files: Iterable[DataFile], size: int) -> Iterator[list[DataFile]]:
    group: list[DataFile] = []
    held = 0
    for file in files:
        group.append(file)
        if (held := held + file.size) >= size:
            yield group
            group = []
            held = 0
    if group:
        yield group


@once
def _loaded(url: str, model: PinnedModel) -> UserDictionary:
    return _finding(storage.read_json(url), model)


def _finding(words: Sequence[str], model: PinnedModel) -> UserDictionary:
    analyser, _ = model.ready(Request(tags=False))
    return UserDictionary.of(words, analyser.vocabulary.alphabet)


def _overlapping_batches(url: str) -> Iterator[pa.Table]:
    """Each starts with the last row of the one before, since an entry may span two sentences."""
    last: list[pa.RecordBatch] = []
    for batch in stored_batches(url, 16_384, ("source", "position", "offset", "text")):
        yield pa.Table.from_batches([*last, batch]).combine_chunks()
        last = [batch[-1:]]
