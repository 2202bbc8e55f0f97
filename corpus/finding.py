"""From the patterns of --input to the files that hold text to read."""

import itertools
import logging
import re
from collections.abc import Sequence

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output import delta_log
from cixing.corpus.output.files import NAME, input_of
from cixing.corpus.output.partitions import FOLDERS
from cixing.corpus.output.sinks import open_sink
from cixing.corpus.storage import File
from cixing.corpus.storage.inputs import find_inputs
from cixing.corpus.urls import public

log = logging.getLogger(__name__)


def find_raw_files(patterns: Sequence[storage.PathLike], outputs: Sequence[str] = ()) -> list[File]:
    """The files, in order of name. `outputs` are what the job itself writes."""
    return _without_copies(_live(find_inputs(patterns, outputs)), patterns)


def _root(file: File) -> str:
    """The folder of a file, or that of its partitions."""
    return re.sub(rf"/{FOLDERS}[^/]*$", "", file.url)


def _live(files: list[File]) -> list[File]:
    """Pass over the files that only earlier versions of a Delta table have."""
    roots = sorted({_root(file) for file in files if re.search("/part-[^/]*parquet$", file.url)})
    for root in itertools.compress(roots, storage.each(delta_log.is_table, roots)):
        live = {f"{root}/{path}" for path in delta_log.Log(root).paths()}
        files = [file for file in files if file.url in live or _root(file) != root]
        if not files:
            raise CixingError(
                f"{root} is a Delta table that no longer has these files. Name it all."
            )
    return files


def _without_copies(files: list[File], patterns: Sequence[storage.PathLike]) -> list[File]:
    """Pass over an output that lies among the very inputs from which it was tagged."""
    ours = (file for file in files if re.search(rf"/{NAME}\.parquet$", file.url))
    named = tuple(public(storage.absolute(pattern)) + "/" for pattern in patterns)
    for folder in sorted(set(map(_root, ours))):
        others = [file for file in files if _root(file) != folder]
        inputs = {file.source for file in others}
        if not others:
            continue
        sources = {piece.source for file in open_sink(folder).files for piece in file.pieces}
        around = tuple(name for name in named if public(folder).startswith(name))
        if any(s.startswith(around) or input_of(s, inputs) for s in sources):
            log.warning("%s was tagged from these inputs, and is not read with them.", folder)
            files = others
    return files
