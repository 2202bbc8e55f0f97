"""The formats of raw text, by the names that --format takes.

A new one is a module with a `Format`, and a line here. Nothing is imported until it is needed, so
that the command line can list them at once.
"""

import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cixing.corpus.raw.interface import Format

# A source of unknown format is offered to them in this order.
FORMATS = {
    "parquet": "cixing.corpus.raw.parquet:Parquet",
    "arrow": "cixing.corpus.raw.arrow:Arrow",
    "wet": "cixing.corpus.raw.wet:Wet",
    "doc": "cixing.corpus.raw.markup:Markup",
    "gigaword": "cixing.corpus.raw.markup:Markup",
    "jsonl": "cixing.corpus.raw.json_lines:JsonLines",
    "json": "cixing.corpus.raw.json_lines:JsonArray",
    "csv": "cixing.corpus.raw.tables:Csv",
    "tsv": "cixing.corpus.raw.tables:Tsv",
    "wrapped": "cixing.corpus.raw.text:Wrapped",
    "text": "cixing.corpus.raw.text:Text",
}

_LOADED: dict[str, "Format"] = {}


def format_named(name: str) -> "Format":
    """One of `FORMATS`."""
    if name not in _LOADED:
        _LOADED[name] = pkgutil.resolve_name(FORMATS[name])(name)
    return _LOADED[name]
