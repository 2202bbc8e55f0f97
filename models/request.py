"""What is wanted of a model."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, excerpt
from cixing.corpus.schema import sentence_schema
from cixing.corpus.storage.digests import bytes_digest, digest, identity
from cixing.corpus.storage.inputs import find_one
from cixing.corpus.word_list_layouts import as_line
from cixing.models.columns.kinds import COLUMNS, column_named

# A file; a list of words and files; or words with their tags.
WordList = storage.PathLike | Iterable[storage.PathLike] | Mapping[str, Any] | None

MODES = "force", "prefer"  # of a dictionary
_FILE = re.compile(r"\S\.(txt|csv|tsv|dict?|ya?ml|json|utf8|xlsx|gz|xz)$|^(\.{0,2}/|\w+://)\S")


@dataclass(frozen=True)
class Request:
    """Its columns, and the user's dictionary."""

    tags: bool = True
    presegmented: bool = False
    confidence: bool = False
    trees: bool = False
    unsure: float | None = None
    user_dict: str | tuple[str, ...] | None = None  # a file, or several
    user_dict_encoding: str | None = None
    user_dict_mode: str | None = "force"  # None: `prefer`, with a model that can weigh entries
    user_dict_limit: float = 0.01  # the share of its lines that may be bad
    user_dict_digest: str | None = None  # of the content that a job was planned with
    columns: tuple[str, ...] = ()  # those of `COLUMNS` that have no field here
    user_words: tuple[str, ...] = ()  # lines of a dictionary that a program gave

    @property
    def identity(self) -> dict[str, Any]:
        """What digests are made of."""
        return identity(self, through="user_dict_digest")

    @property
    def per_word(self) -> tuple[str, ...]:
        """The names of all the `COLUMNS` that are wanted."""
        return ("confidence",) * self.confidence + self.columns

    def schema(self, kept: Sequence[pa.Field] = ()) -> pa.Schema:
        """The columns of the rows."""
        per_word = tuple(column_named(name).field for name in self.per_word)
        return sentence_schema(self.tags, per_word, self.trees, tuple(kept))

    def with_columns(self, wanted: Mapping[str, bool]) -> "Request":
        """The same with further columns, each of which is a keyword of the functions that tag."""
        if unknown := wanted.keys() - COLUMNS.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        if not wanted:
            return self
        return replace(self, columns=tuple(name for name in COLUMNS if wanted.get(name)))

    def with_dictionary(self, given: WordList, mode: str | None) -> "Request":
        """The same with a user's dictionary, if there is one. In a list, a file must look like one."""
        if mode not in (*MODES, None):
            raise CixingError(f"user_dict_mode is {mode!r}. Use 'force' or 'prefer'.")
        if given is None:
            return self
        if isinstance(given, str | os.PathLike):
            return replace(self, user_dict=storage.absolute(given), user_dict_mode=mode)
        if isinstance(given, Mapping):
            given = [as_line(given)] if given else []
        files = []
        words = []
        for item in sorted(given) if isinstance(given, set | frozenset) else given:
            if not isinstance(item, str | os.PathLike):
                raise CixingError(
                    f"user_dict has {excerpt(repr(item))}. Give words such as '云计算 n'."
                )
            if isinstance(item, str) and not _FILE.search(item):
                words.append(item)
            else:
                files.append(storage.absolute(item))
        return replace(self, user_dict=tuple(files), user_words=tuple(words), user_dict_mode=mode)

    @property
    def dictionary_files(self) -> tuple[str, ...]:
        return (self.user_dict,) if isinstance(self.user_dict, str) else self.user_dict or ()

    def read_dictionaries(self) -> tuple[dict[str, bytes], str | None]:
        """The content of each of those, and a digest of all."""
        contents = {url: storage.read_bytes(find_one(url).url) for url in self.dictionary_files}
        digests = list(map(bytes_digest, contents.values()))
        return contents, digest(digests) if len(digests) > 1 else next(iter(digests), None)
