"""The layouts of an output, by the names that --table takes.

A new one is a module with a `Sink`, and a line here. Nothing is imported until it is needed.
"""

import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cixing.corpus.output.sink import Sink

DEFAULT = "parquet"
SINKS = {
    "parquet": "cixing.corpus.output.folder:Folder",
}


def open_sink(folder: str, table: str | None = None) -> "Sink":
    """An output as it is now. Unless a layout is named, it has the one that it was given before."""
    kinds: dict[str, type[Sink]] = {name: pkgutil.resolve_name(SINKS[name]) for name in SINKS}
    found = (name for name, kind in kinds.items() if kind.recognises(folder))
    return kinds[table or next(found, DEFAULT)](folder)
