"""From paths, folders, globs and URLs to the files that they name.

Names that start with `_` or `.` are book-keeping. A folder or a wildcard passes over them, at any
depth, unless that part of the pattern starts with such a sign.
"""

import fnmatch
import glob
import os
import stat
from collections.abc import Hashable, Iterator, Sequence

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.storage import File
from cixing.corpus.storage.clutter import is_hidden, is_set_aside, note_set_aside, passed_over
from cixing.corpus.urls import is_web, public

Found = tuple[Hashable, File]  # what tells a file from others, whatever its name; and the file


def find_inputs(patterns: Sequence[storage.PathLike], outputs: Sequence[str] = ()) -> list[File]:
    """The files, in order of name. One with several names comes once, under its own if possible.

    `outputs` are what the job itself writes. They may lie in an input folder, and are passed over.
    """
    places = [os.path.realpath(url) if storage.is_local(url) else url for url in outputs]
    below = tuple(place + "/" for place in places)
    ours = {_identity(os.stat(place)) for place in places if os.path.exists(place)}
    names: dict[Hashable, list[File]] = {}
    set_aside: dict[str, str] = {}  # each file, with its pattern
    for pattern in map(str, patterns):
        local = storage.is_local(pattern)
        whole = storage.absolute(pattern)
        if ((os.path.realpath(whole) if local else whole) + "/").startswith(below):
            raise CixingError(
                f"the input {public(pattern)} is, or lies in, the output or an --exclude. Keep them apart."
            )
        aside: list[str] = []
        matches = _local(whole, ours, aside) if local else _remote(pattern, aside)
        found = [(key, file) for key, file in matches if not (file.url + "/").startswith(below)]
        set_aside |= {url: pattern for url in aside if not (url + "/").startswith(below)}
        if len(found) > 1:
            clutter = passed_over(public(pattern), [file.url for _, file in found])
            found = [(key, file) for key, file in found if file.url not in clutter]
        if not found:
            note_set_aside(public(pattern), aside)
            raise CixingError(f"{public(pattern)}: no file matches. Check the path or pattern.")
        for key, file in found:
            names.setdefault(key, []).append(file)
    unread = set_aside.keys() - {file.url for files in names.values() for file in files}
    for pattern in sorted({set_aside[url] for url in unread}):
        note_set_aside(public(pattern), [url for url in unread if set_aside[url] == pattern])
    return sorted(map(_own_name, names.values()), key=lambda file: file.source)


def find_one(location: storage.PathLike) -> File:
    """The file that an option such as --user-dict names."""
    file, *others = find_inputs([location])
    if others:
        raise CixingError(f"{location} names several files. Give one.")
    return file


def names_file(pattern: str, url: str) -> bool:
    """Whether an absolute pattern would lead to a file, or to a folder above it."""
    return f"{url}/".startswith(f"{pattern}/") or _matches(url.split("/"), pattern.split("/"))


def _own_name(files: list[File]) -> File:
    if len(files) == 1:
        return files[0]
    return min(files, key=lambda file: (os.path.realpath(file.url) != file.url, file.url))


def _identity(status: os.stat_result) -> Hashable:
    return status.st_dev, status.st_ino


def _shown(name: str, pattern: str) -> bool:
    wanted = not is_hidden(name) or pattern.startswith(("_", "."))
    return wanted and fnmatch.fnmatchcase(name, pattern)


def _local(pattern: str, ours: set[Hashable], aside: list[str]) -> Iterator[Found]:
    """Links are followed, but never back into a folder that the walk is in.

    `aside` gets the files that would match but for their names, and that look like text.
    """

    def walk(path: str, parts: Sequence[str], above: frozenset[Hashable]) -> Iterator[Found]:
        try:
            status = os.stat(path or "/")
        except (FileNotFoundError, NotADirectoryError):
            if os.path.islink(path) and not parts:  # its rows must not be pruned unasked
                raise CixingError(f"{path} is a link to nothing. Fix or remove it.") from None
            return
        identity = _identity(status)
        if identity in ours:
            return
        if not stat.S_ISDIR(status.st_mode):
            if stat.S_ISREG(status.st_mode) and parts in ([], ["**"]):
                yield identity if status.st_ino else path, File.of_status(path, status)
            return
        part, *rest = parts or ["**"]
        if part != "**" and (not glob.has_magic(part) or os.path.lexists(f"{path}/{part}")):
            yield from walk(f"{path}/{part}", rest, above)  # a name such as [1] is itself first
            return
        if part == "**":
            if identity in above:
                return
            above |= {identity}
            if rest:
                yield from walk(path, rest, above)
        onward = parts if part == "**" and rest else rest
        for name in os.listdir(path or "/"):
            if _shown(name, part):
                yield from walk(f"{path}/{name}", onward, above)
            elif not rest and is_set_aside(name) and fnmatch.fnmatchcase(name, part):
                aside.append(f"{path}/{name}")

    return walk("", pattern.split("/")[1:], frozenset())


def _remote(pattern: str, aside: list[str]) -> list[Found]:
    """fsspec's own `glob` passes over a folder that cannot be listed."""
    url_of = storage.url_maker(pattern)

    def whole(url: str, kind: str | None) -> list[File]:
        if kind == "directory":
            below = storage.list_files(url).items()
            aside.extend(file.url for name, file in below if is_set_aside(name))
            return [file for name, file in below if not is_hidden(name)]
        return [storage.stat(url)] if kind else []

    def walk(folder: str, parts: Sequence[str]) -> Iterator[File]:
        part, *rest = parts
        if part == "**" and not is_web(pattern):
            below = storage.list_files(url_of(folder)).items()
            yield from (file for name, file in below if _matches(name.split("/"), parts))
            named = (pair for pair in below if fnmatch.fnmatchcase(pair[0], parts[-1]))
            aside.extend(file.url for name, file in named if is_set_aside(name))
            return
        for path, info in storage.list_folder(url_of(folder)).items():
            if not _shown(name := path.rpartition("/")[2], part):
                if not rest and is_set_aside(name) and fnmatch.fnmatchcase(name, part):
                    aside.append(url_of(path))
                continue
            if info["type"] == "directory":
                yield from walk(path, rest) if rest else whole(url_of(path), "directory")
            elif not rest:
                yield storage.stat(path) if is_web(pattern) else File.of_info(url_of(path), info)

    parts = storage.resolve(pattern)[1].rstrip("/").split("/")
    first = next((n for n, part in enumerate(parts) if glob.has_magic(part)), None)
    if is_web(pattern) and "*" not in pattern.partition("?")[0]:
        files = [storage.stat(pattern)]
    elif (kind := None if is_web(pattern) else storage.kind_of(pattern)) or first is None:
        files = whole(storage.absolute(pattern), kind)
    else:
        files = list(walk("/".join(parts[:first]), parts[first:]))
    return [(file.source, file) for file in files]


def _matches(names: Sequence[str], parts: Sequence[str]) -> bool:
    """Whether the parts of a pattern lead to a file, or to a folder above it."""
    if not parts or not names:
        return not (parts or is_hidden("/".join(names)))
    if parts[0] == "**" and _matches(names, parts[1:]):
        return True
    return _shown(names[0], parts[0]) and _matches(names[1:], parts[parts[0] != "**" :])
