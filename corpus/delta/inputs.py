"""Finding input files, where a Delta table's are those that its log lists."""

import glob
import itertools
import posixpath
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from cixing.corpus import storage
from cixing.corpus.delta.log import Log, has_log
from cixing.corpus.errors import CixingError
from cixing.corpus.storage import File
from cixing.corpus.storage.inputs import find_inputs, names_file
from cixing.corpus.urls import is_web, public

_PARTITIONS = re.compile(r"(/[^/=]+=[^/]*)+$")


@dataclass(frozen=True)
class Tables:
    """The Delta tables that some patterns lead into."""

    patterns: tuple[str, ...] = ()
    live: dict[str, frozenset[str]] = field(default_factory=dict)  # each one's sources

    def has_removed(self, source: str) -> bool:
        """Whether the patterns would name a file, had its table's log not removed it."""
        is_dropped = any(
            source.startswith(f"{table}/") and source not in live
            for table, live in self.live.items()
        )
        return is_dropped and any(names_file(pattern, source) for pattern in self.patterns)


def find_live_inputs(
    patterns: Sequence[storage.PathLike], outputs: Sequence[str] = ()
) -> tuple[list[File], Tables]:
    """`find_inputs`, with just the files of each table's latest version."""
    files = find_inputs(patterns, outputs)
    urls = [storage.absolute(pattern) for pattern in patterns if not is_web(str(pattern))]
    named = tuple(map(public, urls))
    excluded = tuple(f"{output}/" for output in outputs)
    folders = sorted(set(_possible_tables(files, urls)))
    live = {}
    are_tables = storage.each(lambda f: _is_table(f, urls), folders, max(urls, default=""))
    for table in itertools.compress(folders, are_tables):
        listed = _listed_files(table, {file.url: file for file in files})
        live[public(table)] = frozenset(map(public, listed))
        files = [file for file in files if not file.url.startswith(f"{table}/")]
        for url, file in listed.items():
            is_named = any(names_file(pattern, public(url)) for pattern in named)
            if (file or is_named) and not f"{url}/".startswith(excluded):
                files.append(file or storage.stat(url))
    if live and not files:
        raise CixingError(
            f"{min(live)} is a Delta table whose latest version has none of these files. "
            "Name the whole table, once it has rows."
        )
    return sorted(files, key=lambda file: file.source), Tables(named, live)


def _possible_tables(files: Sequence[File], patterns: Sequence[str]) -> Iterator[str]:
    """A table's files are Parquet. No folder is tried that lies above all that the user named."""
    starts = [
        "/".join(itertools.takewhile(lambda part: not glob.has_magic(part), url.split("/")))
        for url in patterns
    ]
    tops = tuple(f"{_PARTITIONS.sub('', start)}/" for start in starts)
    yield from set(starts) & set(patterns) - {file.url for file in files}
    parquet = (f.url for f in files if posixpath.splitext(f.url)[1] in ("", ".parquet"))
    for folder in {posixpath.dirname(url) for url in parquet if not is_web(url)}:
        yield (folder := _PARTITIONS.sub("", folder))
        while f"{(folder := folder.rpartition('/')[0])}/".startswith(tops) and folder:
            yield folder


def _is_table(folder: str, patterns: Sequence[str]) -> bool:
    """A user may have the right to read one file, and none to look around it."""
    try:
        return has_log(folder)
    except PermissionError:
        if any(names_file(pattern, folder) for pattern in patterns):
            raise
        return False


def _listed_files(table: str, found: dict[str, File]) -> dict[str, File | None]:
    """By URL, each with what the patterns' own search found there."""
    paths = Log(table).files
    if outside := [path for path in paths if re.match(r"/|\w+:/", path)]:
        raise CixingError(
            f"{table} is a Delta table that borrows files such as {outside[0]}, as a shallow clone "
            "does. Name the table that owns them, or make a deep clone."
        )
    return {f"{table}/{path}": found.get(f"{table}/{path}") for path in paths}
