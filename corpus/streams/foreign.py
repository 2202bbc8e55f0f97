"""Files that hold no text which we read, by the name that users know them by."""

import re

from cixing.corpus.errors import CixingError
from cixing.corpus.streams.workbooks import OLD_OFFICE

_UNPACK = "Unpack it, or pack it as zip or tar."
_KINDS = {
    rb"version https://git-lfs\S*\r?\noid ": "a Git LFS pointer, not the file. Run `git lfs pull`.",
    rb"%PDF-\d": "a PDF file. Extract its text first, for instance with pdftotext.",
    re.escape(
        OLD_OFFICE
    ): "a Word file, or one of Office's with a password. Save it as text or CSV.",
    rb"\{\\rtf1": "an RTF file. Save it as plain text.",
    rb"\x40\x15\0\0[DE]CS\x01": "a Sogou cell dictionary (.scel). Convert it to a word a line.",
    rb"7z\xbc\xaf\x27\x1c": f"a 7z archive. {_UNPACK}",
    rb"Rar!\x1a\x07": f"a RAR archive. {_UNPACK}",
    rb"SQLite format 3\0": "an SQLite database. Export the table as CSV or JSON Lines.",
    rb"\x89PNG\r\n|\xff\xd8\xff[\xdb\xe0\xe1]|GIF8[79]a": "a picture. Leave it out of the input.",
}
_MAGIC = re.compile(b"|".join(b"(%b)" % magic for magic in _KINDS))
_OFFICE = {"word/": "a Word file", "ppt/": "a PowerPoint file"}


def refuse_foreign(source: str, head: bytes) -> None:
    """Refuse a source whose first bytes show one of them."""
    if found := _MAGIC.match(head):
        raise CixingError(f"{source} is {list(_KINDS.values())[(found.lastindex or 0) - 1]}")


def refuse_documents(source: str, members: list[str]) -> None:
    """Refuse a zip whose members make up one document."""
    if "[Content_Types].xml" in members or {"mimetype", "content.xml"} <= set(members):
        kinds = (kind for top, kind in _OFFICE.items() if any(m.startswith(top) for m in members))
        raise CixingError(
            f"{source} is {next(kinds, 'an office document')}. Save it as text or CSV."
        )
