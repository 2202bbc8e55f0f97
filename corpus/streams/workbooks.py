"""A spreadsheet's sheets. They are sources as an archive's members are.

calamine reads the cells, which go to the reader of tables as CSV. Nothing about that CSV is guessed.
"""

import csv
import datetime
import decimal
import io
import logging
import zipfile
from collections.abc import Collection, Iterator
from typing import Any

from cixing.corpus.errors import CixingError
from cixing.corpus.streams.stream import Stream
from cixing.corpus.streams.xlsx import Findings, inspect_sheets, require_dense

log = logging.getLogger(__name__)

OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"  # the start of .xls, and of .doc too


def is_workbook(members: Collection[str]) -> bool:
    """Whether the names in a zip are those of an Excel file."""
    return any(name in members for name in ("xl/workbook.xml", "xl/workbook.bin"))


def sheets(prefix: str, source: str, content: bytes) -> list[Stream]:
    """Each sheet that is visible and has any cells, named by `prefix` and its own name."""
    try:
        import python_calamine
    except ImportError:
        raise CixingError(f"{source} is a workbook. Install the extra cixing[excel].") from None
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = list(_visible(source, book, python_calamine.SheetVisibleEnum.Visible))
        is_zip = zipfile.is_zipfile(io.BytesIO(content)) and not content.startswith(OLD_OFFICE)
        findings = inspect_sheets(source, content, names) if is_zip else {}
        streams = [
            _stream(prefix + name, book.get_sheet_by_name(name), findings.get(name, Findings()))
            for name in names
        ]
    except (KeyboardInterrupt, MemoryError, CixingError):
        raise
    except BaseException as error:  # a panic in Rust is no `Exception`
        raise CixingError(f"{source} is no readable workbook ({error}). Save it as CSV.") from None
    return [stream for stream in streams if stream]


def _visible(source: str, book: Any, visible: Any) -> Iterator[str]:
    for sheet in book.sheets_metadata:
        if sheet.visible == visible:
            yield sheet.name
        else:
            log.warning("%s: passed over the hidden sheet %s.", source, sheet.name)


def _stream(name: str, sheet: Any, findings: Findings) -> Stream | None:
    rows = sheet.to_python(False)
    filled = sum(len(row) - row.count("") for row in rows)
    require_dense(name, len(rows), len(rows[0]) if rows else 0, filled)
    for (row, column), digits in findings.long_numbers.items():
        rows[row][column] = digits
    csv.writer(text := io.StringIO()).writerows(map(_as_shown, row) for row in rows)
    if not (filled or findings.uncalculated):
        return None
    stream = Stream.of(name, text.getvalue().encode())
    stream.is_sheet = True
    stream.uncalculated = findings.uncalculated
    return stream


def _as_shown(cell: object) -> object:
    """Excel holds a whole number as a float, and a day as its midnight."""
    if isinstance(cell, float) and cell.is_integer():
        return int(decimal.Decimal(repr(cell)))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date()
    return cell
