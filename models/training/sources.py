"""Labelled files and word lists, as a task names them and a worker finds them again."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.labelled import named
from cixing.corpus.labelled.reader import Corpus, Labelling, find_labelled, read_corpus
from cixing.corpus.storage.digests import digest
from cixing.corpus.storage.inputs import find_inputs
from cixing.corpus.streams.lines import read_lines, side_file
from cixing.corpus.urls import address, public
from cixing.corpus.word_lists import PARTED, read_word_list
from cixing.models.store.manifest import Manifest
from cixing.models.store.once import once

_BAD_LINES = 0.01  # the share of a word list that may be skipped


@dataclass(frozen=True)
class Source:
    """Some files, how to read them, and a digest of their content."""

    files: tuple[str, ...]
    labelling: Labelling
    digest: str

    @classmethod
    def find(cls, patterns: Sequence[str], labelling: Labelling) -> "Source":
        """List and fingerprint the files."""
        files = tuple(file.url for file in find_labelled(patterns))
        return cls(files, labelling, _digest(files))

    @classmethod
    def train_and_dev(
        cls, train: Sequence[str], dev: Sequence[str], labelling: Labelling
    ) -> tuple["Source", "Source | None"]:
        """Both, read and so checked."""
        found = cls.find(train, labelling), cls.find(dev, labelling) if dev else None
        for source in filter(None, found):
            source.read()
        return found

    def record(self, paths: bool = True) -> dict[str, Any]:
        """What a manifest says of them: their paths, or only their names."""
        names = (
            public(url) if paths else address(public(url)).rpartition("/")[2] for url in self.files
        )
        return asdict(self) | {"files": list(names)}

    def read(self) -> Corpus:
        """The corpus, read once a process."""
        return _corpus(self)


@dataclass(frozen=True)
class Lists:
    """The files of `--word-list`, and a digest of their content."""

    files: tuple[str, ...]
    digest: str

    @classmethod
    def find(cls, patterns: Sequence[str]) -> "Lists | None":
        """List, fingerprint and check the files, if there are any."""
        if not patterns:
            return None
        files = tuple(file.url for file in find_inputs(patterns))
        lists = cls(files, _digest(files))
        if not lists.read():
            raise CixingError(f"{files[0]} has no words. Write a word a line, or drop --word-list.")
        return lists

    def read(self) -> dict[str, str | None]:
        """Each word's kind, read once a process."""
        return _entries(self)


@once
def _entries(lists: Lists) -> dict[str, str | None]:
    entries: dict[str, str | None] = {}
    for file in lists.files:
        lines = read_lines(*side_file(file, None))
        entries = read_word_list(public(file), lines, (), _BAD_LINES, earlier=entries)
    _require_unchanged(lists.files, lists.digest)
    return {word: kind for word, kind in entries.items() if kind != PARTED}


def _require_unchanged(files: Sequence[str], expected: str) -> None:
    if _digest(files) != expected:
        raise CixingError(f"{', '.join(files)} changed while training ran. Run it again.")


def _digest(files: Sequence[str]) -> str:
    contents = (named.content(f) if named.is_named(f) else storage.read_bytes(f) for f in files)
    return digest([hashlib.sha256(content).hexdigest() for content in contents])


@once
def _corpus(source: Source) -> Corpus:
    corpus = read_corpus(source.files, source.labelling)
    _require_unchanged(source.files, source.digest)
    return corpus


def source_of(stored: Manifest, part: str, given: Sequence[str], labelling: Labelling) -> Source:
    """The files that are given, or else those that a model had as its "train" or "dev"."""
    if given:
        own = Labelling(**stored.data["train"]["labelling"])
        return Source.find(given, own if labelling == Labelling() else labelling)
    recorded = stored.data[part]
    if not recorded or not all(named.is_named(f) or storage.exists(f) for f in recorded["files"]):
        where = f"is no longer at {recorded['files'][0]}" if recorded else "was never given"
        raise CixingError(f"this needs the model's --{part}, which {where}. Give --{part}.")
    return Source.find(recorded["files"], Labelling(**recorded["labelling"]))


def require_own_corpus(model: str, stored: Manifest) -> None:
    """Refuse to learn again from the corpus of a model that has only some corrections as that."""
    if "adapted" in stored.data:
        raise CixingError(f"{model} was adapted, and has no corpus of its own. Use `cixing adapt`.")
