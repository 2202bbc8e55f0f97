"""The jobs that look after an output."""

from collections.abc import Iterator
from typing import Annotated

from cixing.corpus.errors import CixingError
from cixing.pipelines.functions.declaring import Summary, job
from cixing.transforms.options.flags import Flag

_Output = Annotated[
    str,
    Flag(
        "The output of `tag` or `segment`.", "OUTPUT", names=("output", "folder"), positional=True
    ),
]
_TextFormat = Annotated[
    str, Flag("What to write.", choices=("conllu", "slash", "columns", "vertical", "words"))
]
_Version = Annotated[int | None, Flag("The version.", "N", least=0, usual="the one before")]


@job
def export(output: _Output, *, format: _TextFormat = "conllu") -> Iterator[str]:
    """Print tagged Parquet as text, in the order of the input.

    The function returns it, as strings for `writelines`.
    """
    from cixing.corpus.output.export import export

    return export(output, format)


@job
def history(output: _Output) -> list[Summary]:
    """List the runs that made an output, and what each changed.

    Return a record for each, the oldest first.
    """
    from cixing.corpus import storage
    from cixing.corpus.output.history import read_history
    from cixing.corpus.output.layouts.kinds import open_sink

    folder = storage.absolute(output)
    runs = read_history(folder)
    if not (runs or open_sink(folder).glance().files):
        raise CixingError(f"{folder} is no output of `cixing tag`. Check the path.")
    return runs


@job
def rollback(output: _Output, *, to: _Version = None) -> Summary:
    """Return a Delta table to an earlier version. Nothing is deleted.

    Return the record that `history` now ends with.
    """
    from cixing.corpus import storage
    from cixing.corpus.output.layouts.kinds import open_sink
    from cixing.transforms.stages.journal import committing

    folder = storage.absolute(output)
    open_sink(folder).require_versions("rollback")
    with committing(folder, None):
        return open_sink(folder).roll_back(to)
