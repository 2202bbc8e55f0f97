"""The layouts of an output, by the names that --table takes.

A new one is a module with a `Sink`, and a line here. Nothing is imported until it is needed.
"""

import pkgutil
from typing import TYPE_CHECKING

from cixing.corpus.errors import CixingError

if TYPE_CHECKING:
    from cixing.corpus.output.layouts.sink import Sink

DEFAULT = "parquet"
SINKS = {
    "parquet": "cixing.corpus.output.layouts.folder:Folder",
    "delta": "cixing.corpus.output.layouts.delta:Delta",
}


def open_sink(folder: str, table: str | None = None) -> "Sink":
    """An output as it is now. Unless a layout is named, it has the one that it was given before."""
    from cixing.corpus.storage.folders import visible_files

    present = visible_files(folder)
    kinds: dict[str, type[Sink]] = {name: pkgutil.resolve_name(SINKS[name]) for name in SINKS}
    layout = next((name for name, kind in kinds.items() if kind.recognises(present)), None)
    if table and layout and table != layout:
        raise CixingError(
            f"{folder} has the layout {layout}. Drop --table, or choose a new folder."
        )
    return kinds[table or layout or DEFAULT](folder, present)
