"""From the patterns of --input to the files that hold text to read."""

import logging
import re
from collections.abc import Sequence

from cixing.corpus import storage
from cixing.corpus.delta.inputs import Tables, find_live_inputs
from cixing.corpus.output.files import NAME, input_of
from cixing.corpus.output.layouts.kinds import open_sink
from cixing.corpus.output.partitions import FOLDERS
from cixing.corpus.storage import File
from cixing.corpus.urls import public

log = logging.getLogger(__name__)


def find_raw_files(
    patterns: Sequence[storage.PathLike], outputs: Sequence[str] = ()
) -> tuple[list[File], Tables]:
    """The files, in order of name. `outputs` are what the job itself writes."""
    files, tables = find_live_inputs(patterns, outputs)
    return _without_copies(files, patterns), tables


def _root(file: File) -> str:
    """The folder of a file, or that of its partitions."""
    return re.sub(rf"/{FOLDERS}[^/]*$", "", file.url)


def _without_copies(files: list[File], patterns: Sequence[storage.PathLike]) -> list[File]:
    """Pass over an output that lies among the very inputs from which it was tagged."""
    ours = (file for file in files if re.search(rf"/{NAME}\.parquet$", file.url))
    named = tuple(public(storage.absolute(pattern)) + "/" for pattern in patterns)
    for folder in sorted(set(map(_root, ours))):
        others = [file for file in files if _root(file) != folder]
        inputs = {file.source for file in others}
        if not others:
            continue
        sources = open_sink(folder).glance().inputs
        around = tuple(name for name in named if public(folder).startswith(name))
        if any(s.startswith(around) or input_of(s, inputs) for s in sources):
            log.warning(
                "%s was tagged from these inputs, and is not read with them.", public(folder)
            )
            files = others
    return files
