"""What calamine does not tell of an .xlsx file, or would tell too late.

It holds a sheet as one rectangle, gives a formula without a value as an empty cell, and rounds every
number to a float.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Collection
from dataclasses import dataclass, field
from xml.etree import ElementTree

from cixing.corpus.errors import CixingError

_LARGEST = 1 << 30  # bytes, unpacked
_FREE_CELLS = 2_000_000  # in a sheet's rectangle, beyond which it must be dense enough
_SPARSEST = 100  # cells of the rectangle for each that is filled

# A cell that has content, with its column, its row, its other attributes and that content.
_CELL = re.compile(
    rb"""<(?:\w+:)?c(?=[^>]*\sr=["']([A-Z]+)(\d+))([^>]*[^/>])>(.*?)</(?:\w+:)?c>""", re.DOTALL
)
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)|<(?:\w+:)?is>")
_TYPE = re.compile(rb"""\st=["'](\w+)""")
_LONG_NUMBER = re.compile(rb"v>(-?\d{16,})<")


@dataclass(frozen=True)
class Findings:
    """Those of one sheet. Rows and columns count from 0."""

    uncalculated: dict[int, str] = field(default_factory=dict)  # the first such cell of a column
    long_numbers: dict[tuple[int, int], str] = field(default_factory=dict)  # with all their digits


def inspect_sheets(source: str, content: bytes, names: Collection[str]) -> dict[str, Findings]:
    """By sheet. One that would take far more memory than its cells do is refused."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _LARGEST:
            raise CixingError(f"{source} unpacks to more than the limit of 1 GiB. Save it as CSV.")
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        parts = _parts(archive)
        return {
            name: _inspect(f"{source}, sheet {name}", archive.read(parts[name])) for name in names
        }


def require_dense(sheet: str, rows: int, columns: int, filled: int) -> None:
    """Refuse a sheet whose few cells lie far apart."""
    if rows * columns > max(_FREE_CELLS, _SPARSEST * filled):
        raise CixingError(
            f"{sheet} reaches to row {rows:,} and column {columns:,}, with only {filled:,} cells "
            "filled. Delete the stray cells, which Ctrl+End finds, or save it as CSV."
        )


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member that holds each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for name, value in sheet.attrib.items() if name.endswith("}id"))
        path = targets[link].lstrip("/").removeprefix("xl/")
        parts[sheet.attrib["name"]] = posixpath.normpath(f"xl/{path}")
    return parts


def _inspect(sheet: str, xml: bytes) -> Findings:
    findings = Findings()
    columns = set()
    height = filled = 0
    for cell in _CELL.finditer(xml):
        letters, row, attributes, content = cell.groups()
        columns.add(letters)
        height = max(height, int(row))
        filled += 1
        is_uncalculated = _FORMULA.search(content) and not _VALUE.search(content)
        if is_uncalculated and _TYPE.findall(attributes) != [b"str"]:  # whose value may be empty
            findings.uncalculated.setdefault(_column(letters), (letters + row).decode())
        elif (digits := _LONG_NUMBER.search(content)) and _TYPE.findall(attributes) in ([], [b"n"]):
            findings.long_numbers[int(row) - 1, _column(letters)] = digits[1].decode()
    require_dense(sheet, height, 1 + max(map(_column, columns), default=0), filled)
    return findings


def _column(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(letters[::-1])) - 1
