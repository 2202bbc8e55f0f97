"""A spreadsheet's sheets, each as CSV. They are sources as an archive's members are."""

import csv
import datetime
import io
from collections.abc import Collection, Iterable, Iterator

from cixing.corpus.errors import CixingError

OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"  # the start of .xls, and of .doc too


def is_workbook(members: Collection[str]) -> bool:
    """Whether the names in a zip are those of an Excel file."""
    return any(name in members for name in ("xl/workbook.xml", "xl/workbook.bin"))


def sheets(source: str, content: bytes) -> list[tuple[str, bytes]]:
    """The name and the cells of each sheet that has any."""
    try:
        import python_calamine
    except ImportError:
        raise CixingError(f"{source} is a workbook. Install the extra cixing[excel].") from None
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        tables = [
            (name, book.get_sheet_by_name(name).to_python(False)) for name in book.sheet_names
        ]
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in Rust is no `Exception`
        raise CixingError(f"{source} is no readable workbook ({error}). Save it as CSV.") from None
    found = []
    for name, rows in tables:
        csv.writer(text := io.StringIO()).writerows(map(_as_shown, rows))
        if text.getvalue().strip(',"\r\n'):
            found.append((name, text.getvalue().encode()))
    return found


def _as_shown(row: Iterable[object]) -> Iterator[object]:
    """Excel holds a whole number as a float, and a day as its midnight."""
    for cell in row:
        if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
            yield int(cell)
        elif isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
            yield cell.date()
        else:
            yield cell
