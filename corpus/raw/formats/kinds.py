"""The formats of raw text, by the names that --format takes.

A new one is a module with a `Format`, and a line here. Nothing is imported until it is needed, so
that the command line can list them at once.
"""

import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cixing.corpus.raw.formats.interface import Format

# A source of unknown format is offered to them in this order.
FORMATS = {
    "parquet": "cixing.corpus.raw.formats.parquet:Parquet",
    "arrow": "cixing.corpus.raw.formats.arrow:Arrow",
    "wet": "cixing.corpus.raw.formats.wet:Wet",
    "doc": "cixing.corpus.raw.formats.markup:Markup",
    "gigaword": "cixing.corpus.raw.formats.markup:Markup",
    "jsonl": "cixing.corpus.raw.formats.json_lines:JsonLines",
    "json": "cixing.corpus.raw.formats.json_lines:JsonArray",
    "csv": "cixing.corpus.raw.formats.tables:Csv",
    "tsv": "cixing.corpus.raw.formats.tables:Tsv",
    "wrapped": "cixing.corpus.raw.formats.text:Wrapped",
    "text": "cixing.corpus.raw.formats.text:Text",
}

_LOADED: dict[str, "Format"] = {}


def format_named(name: str) -> "Format":
    if name not in _LOADED:
        _LOADED[name] = pkgutil.resolve_name(FORMATS[name])(name)
    return _LOADED[name]
