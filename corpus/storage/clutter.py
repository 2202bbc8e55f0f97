"""The files in a folder or an archive that are none of its text."""

import logging
import posixpath
import re
from collections.abc import Collection

log = logging.getLogger(__name__)

_ALWAYS = re.compile(r"thumbs\.db|desktop\.ini|dataset_(infos?|dict)\.json", re.IGNORECASE)
# Among files of plain text that end as it does, one with such a name may be text like the others.
_BESIDE_DATA = re.compile(
    r"(readme|licen[cs]e)([._-](zh|cn|en))*(\.md|\.txt)?|state\.json", re.IGNORECASE
)
_PACKED = r"(\.(gz|bz2|xz|zst))?$"
_DATA = re.compile(rf"\.(jsonl?|ndjson|[ct]sv|parquet|arrow|xlsx?|conllu){_PACKED}", re.IGNORECASE)
_SET_ASIDE = re.compile(rf"_.*\.(txt|md|jsonl|ndjson|[ct]sv|xlsx?|conllu){_PACKED}", re.IGNORECASE)
# An id in base 64 starts with _ now and then. Book-keeping is named by words, in one letter case.
_ID = re.compile(r"_(?=[^.]*[a-z])(?![A-Z][^A-Z]*$)(?=[^.]*[A-Z])[\w-]{5,}(\.|$)", re.ASCII)
_SHOWN = 5


def is_hidden(path: str) -> bool:
    """Whether a relative path leads through a name that starts with . or _, and is no id."""
    return any(
        name.startswith(("_", ".")) and name not in (".", "..") and not _is_id(name)
        for name in path.split("/")
    )


def _is_id(name: str) -> bool:
    return _ID.match(name) is not None and not name.startswith(("_SUCCESS", "_COPYING"))


def is_set_aside(path: str) -> bool:
    """Whether a hidden file looks like text, so that the user should hear of it."""
    folder, name = posixpath.split(path)
    return is_hidden(name) and not is_hidden(folder) and _SET_ASIDE.fullmatch(name) is not None


def note_set_aside(where: str, paths: Collection[str]) -> None:
    if paths:
        log.warning(
            "%s: passed over %s, for the _ at the start of the name. A pattern such as '_*' reads "
            "such files.",
            where,
            _names(paths),
        )


def may_be_clutter(path: str) -> bool:
    """Whether `passed_over` could name a file, given some others."""
    name = posixpath.basename(path)
    return bool(_ALWAYS.fullmatch(name) or _BESIDE_DATA.fullmatch(name))


def passed_over(where: str, paths: Collection[str]) -> set[str]:
    """Those that come with a downloaded data set, with a note that names them."""
    others = [path for path in paths if not may_be_clutter(path)]
    has_data = any(map(_DATA.search, others))
    suffixes = {posixpath.splitext(path)[1].lower() for path in others}

    def is_clutter(name: str) -> bool:
        is_unlike = bool(others) and posixpath.splitext(name)[1].lower() not in suffixes
        return bool(_ALWAYS.fullmatch(name)) or has_data or is_unlike

    found = {path for path in filter(may_be_clutter, paths) if is_clutter(posixpath.basename(path))}
    if found:
        log.warning("%s: passed over %s, as no text of the corpus.", where, _names(found))
    return found


def _names(paths: Collection[str]) -> str:
    names = sorted(set(map(posixpath.basename, paths)))
    more = f" and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else ""
    return ", ".join(names[:_SHOWN]) + more
