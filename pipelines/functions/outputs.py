"""The jobs that look after an output."""

import os
from collections.abc import Iterator
from typing import Annotated, Any

from cixing.corpus.errors import CixingError
from cixing.pipelines.functions.common import Summary
from cixing.transforms import options as o
from cixing.transforms.checking import Flag, checked

_Folder = Annotated[o.Path, Flag("The output of `tag` or `segment`.", "OUTPUT", positional=True)]
_TextFormat = Annotated[
    str, Flag("What to write.", choices=("conllu", "slash", "columns", "vertical"))
]
_Version = Annotated[int | None, Flag("The version.", "N", int, 0, usual="the one before")]


@checked
def export(folder: _Folder, *, format: _TextFormat = "conllu") -> Iterator[str]:
    """Print tagged Parquet as text, in the order of the input.

    The function returns it, in pieces for `writelines`.
    """
    from cixing.corpus.output.export import export

    return export(os.fspath(folder), format)


@checked
def history(output: _Folder) -> list[dict[str, Any]]:
    """List the runs that made an output, and what each changed.

    Return a record for each, the oldest first.
    """
    from cixing.corpus import storage
    from cixing.corpus.output.sinks import open_sink

    sink = open_sink(storage.absolute(output))
    if not sink.files:
        raise CixingError(f"{sink.folder} is no output of `cixing tag`. Check the path.")
    return sink.runs()


@checked
def rollback(output: _Folder, *, to: _Version = None) -> Summary:
    """Return a Delta table to an earlier version. Nothing is deleted.

    Return the record that `history` now ends with.
    """
    from cixing.corpus import storage
    from cixing.corpus.output.sinks import open_sink
    from cixing.transforms.stages.journal import committing

    folder = storage.absolute(output)
    open_sink(folder).require_versions("rollback")
    with committing(folder, None):
        return open_sink(folder).roll_back(to)
