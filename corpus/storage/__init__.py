"""All reading and writing, through fsspec.

Only two things are asked of a store: that one file can be replaced atomically, and that a folder
can be listed now and then. Nothing relies on renaming a folder or on appending.
"""

from cixing.corpus.storage.faults import naming, retrying
from cixing.corpus.storage.paths import (
    File,
    PathLike,
    absolute,
    is_local,
    resolve,
    url_maker,
)
from cixing.corpus.storage.read import (
    Content,
    each,
    exists,
    kind_of,
    list_files,
    list_folder,
    modified,
    open_file,
    opening,
    read_bytes,
    read_json,
    read_range,
    stat,
)
from cixing.corpus.storage.write import (
    clear,
    create,
    is_unfinished,
    publish,
    remove,
    scratch_name,
    write_bytes,
    write_json,
    writing,
)

__all__ = [
    "Content",
    "File",
    "PathLike",
    "absolute",
    "clear",
    "create",
    "each",
    "exists",
    "is_local",
    "is_unfinished",
    "kind_of",
    "list_files",
    "list_folder",
    "modified",
    "naming",
    "open_file",
    "opening",
    "publish",
    "read_bytes",
    "read_json",
    "read_range",
    "remove",
    "resolve",
    "retrying",
    "scratch_name",
    "stat",
    "url_maker",
    "write_bytes",
    "write_json",
    "writing",
]
