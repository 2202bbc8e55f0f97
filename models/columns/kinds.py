"""The columns that a user can ask for, each by a flag or keyword of its name.

A new one is a module with a `WordColumn`, and a line here with its help. Nothing is imported until
it is needed, so that the command line can list them at once.
"""

import functools
import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cixing.models.columns.interface import WordColumn

COLUMNS = {
    "confidence": ("cixing.models.columns.confidence:Confidence", "Give each tag's probability."),
    "word_confidence": (
        "cixing.models.columns.word_confidence:WordConfidence",
        "Give the probability that each word is a word.",
    ),
}


@functools.cache
def column_named(name: str) -> "WordColumn":
    return pkgutil.resolve_name(COLUMNS[name][0])(name)
