"""How far a sheet's cells reach, found before the workbook library sets aside memory for all the space between."""

import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree

from epinet_engine.core.errors import InputError, Problem
from epinet_engine.io.files import InputFile

MOST_COLUMNS = 2_000
MOST_SHEET_CELLS = 20_000_000
_MOST_EMPTY_CELLS = 4_000_000  # the library keeps 32 bytes for each cell of the rectangle in use
_TABLE, _OFFICE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office"))
_XLSB_ROW, _XLSB_VALUES = 0, range(2, 12)  # record types


@dataclass
class Extent:
    """Rows and columns count from 1."""

    sheet: str
    filled: int = 0
    lowest: tuple[int, int] = (0, 0)  # row and column
    widest: tuple[int, int] = (0, 0)  # column and row

    def add(self, row: int, column: int, cells: int = 1) -> None:
        self.filled += cells
        self.lowest, self.widest = max(self.lowest, (row, column)), max(self.widest, (column, row))

    def check(self, file: InputFile) -> None:
        rows, columns, filled = self.lowest[0], self.widest[0], self.filled
        if rows * columns - filled > max(_MOST_EMPTY_CELLS, 20 * filled) or columns > MOST_COLUMNS > filled / rows:
            from xlsxwriter.utility import xl_rowcol_to_cell  # slow to import

            row, column = self.widest[::-1] if columns > MOST_COLUMNS else self.lowest
            far = xl_rowcol_to_cell(row - 1, column - 1)
            where = f"the sheet '{self.sheet}'" if self.sheet else "its sheet"
            fix = f"Type {far} in the spreadsheet's name box, delete that cell, and save again."
            raise InputError(Problem(f"Cell {far} holds something, far from the rest of {where}.", fix, file.name))
        require_fit(file, rows, columns)


def require_fit(file: InputFile, rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS or rows * columns > MOST_SHEET_CELLS:
        message = f"The sheet has over {MOST_COLUMNS:,} columns or {MOST_SHEET_CELLS:,} cells."
        raise InputError(Problem(message, "Delete what you do not need, or save it as CSV.", file.name))


def ods_extents(archive: zipfile.ZipFile) -> Iterator[Extent]:
    extent, row = Extent(""), 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            high, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
            row += high
            for cell in element:
                column += (wide := int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
                if cell.get(f"{_OFFICE}value-type"):
                    extent.add(row, column, high * wide)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            extent.sheet = element.get(f"{_TABLE}name", "")
            yield extent
            extent, row = Extent(""), 0


def xlsb_extent(records: bytes) -> Extent:
    """Each record is its type, its size and its body, which for a row or a cell begins with its number."""
    extent, row, place = Extent(""), 0, 0
    while place < len(records):
        kind, place = _packed_number(records, place)
        size, place = _packed_number(records, place)
        if kind == _XLSB_ROW:
            (row,) = struct.unpack_from("<I", records, place)
        elif kind in _XLSB_VALUES:
            extent.add(row + 1, struct.unpack_from("<I", records, place)[0] + 1)
        place += size
    return extent


def _packed_number(data: bytes, place: int) -> tuple[int, int]:
    """Seven bits to a byte, whose eighth says that more follow. Also gives the place after it."""
    number = 0
    for count, byte in enumerate(data[place : place + 4]):
        number |= (byte & 127) << 7 * count
        if byte < 128:
            return number, place + count + 1
    raise ValueError("a number is cut short")
