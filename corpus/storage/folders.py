"""Telling a folder that a command wrote from somebody else's."""

import posixpath
import re
from collections.abc import Iterable

from cixing.corpus import storage
from cixing.corpus.errors import CixingError


def visible_files(folder: str) -> dict[str, storage.File]:
    """List an output folder.

    Files whose names start with a dot are left out and left alone: NFS, Finder and Hadoop put them
    there, and no reader takes them for rows.
    """
    if storage.exists(folder):
        raise CixingError(f"{folder} is a file. Name a folder for the output.")
    listed = storage.list_files(folder).items()
    return {name: file for name, file in listed if posixpath.basename(name)[0] != "."}


def require_ours(folder: str, ours: str, files: Iterable[str]) -> None:
    """Refuse a folder if any of its files does not match the regular expression."""
    for name in files:
        if not (re.fullmatch(ours, name) or storage.is_unfinished(name)):
            raise CixingError(
                f"{folder} holds {name}, which this command did not write. "
                "Choose an empty or new folder, or move the file away."
            )
