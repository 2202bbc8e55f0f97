"""The files that come with a downloaded data set, and are none of its text."""

import logging
import posixpath
import re
from collections.abc import Collection

log = logging.getLogger(__name__)

_ALWAYS = re.compile(r"thumbs\.db|desktop\.ini|dataset_(infos?|dict)\.json", re.IGNORECASE)
# Among files of plain text, one with such a name may be text like the others.
_BESIDE_DATA = re.compile(
    r"(readme|licen[cs]e)([._-](zh|cn|en))*(\.md|\.txt)?|state\.json", re.IGNORECASE
)
_DATA = re.compile(
    r"\.(jsonl?|ndjson|[ct]sv|parquet|arrow|xlsx?|conllu)(\.(gz|bz2|xz|zst))?$", re.IGNORECASE
)


def passed_over(where: str, paths: Collection[str]) -> set[str]:
    """Those among the files of a folder or an archive, with a note that names them."""
    names = {path: posixpath.basename(path) for path in paths}
    has_data = any(_DATA.search(name) for name in names.values())
    found = {
        path
        for path, name in names.items()
        if _ALWAYS.fullmatch(name) or (has_data and _BESIDE_DATA.fullmatch(name))
    }
    if found:
        shown = ", ".join(sorted({names[path] for path in found}))
        log.warning("%s: passed over %s, as no text of the corpus.", where, shown)
    return found
