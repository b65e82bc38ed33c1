"""A workbook's sheet as a grid of text, showing what the spreadsheet shows: its errors and merged cells too."""

import io
import re
import unicodedata
import zipfile
from datetime import date, datetime, timedelta
from functools import cache
from xml.etree import ElementTree

import pandas as pd

from epinet_engine.core.errors import InputError, Problem
from epinet_engine.io.files import DAMAGED, InputFile
from epinet_engine.io.parsing.sheet_extents import Extent, ods_extents, require_fit, xlsb_extent

NO_VALUE = "#NOT CALCULATED!"  # stands for a formula whose result was not saved
ERROR_CELL = r"#(?:REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|BEZUG!|WERT!|NOT CALCULATED!|#{3,})|Err:5[0-9]{2}"
_FILLED = re.compile(rb'<(?:\w+:)?c\s(?=[^>]*?\br="([A-Z]+)([0-9]+)")([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?:\s[^>/]*)?>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
Cells = dict[tuple[int, int], str]  # by row and column, from 0


def workbook_sheets(file: InputFile) -> list[str]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        for extent in _extents_before_opening(file):
            extent.check(file)
        return list(CalamineWorkbook.from_filelike(io.BytesIO(file.data)).sheet_names)
    except InputError:
        raise
    except (CalamineError, ElementTree.ParseError, *DAMAGED) as error:
        raise _unreadable(file) from error


def _extents_before_opening(file: InputFile) -> list[Extent]:
    """Opening an ods file loads all its sheets. Those of xlsx and xls are measured in the search for their errors."""
    if not file.data.startswith(b"PK"):
        return []
    archive = zipfile.ZipFile(io.BytesIO(file.data))
    if "content.xml" in (names := archive.namelist()):
        return list(ods_extents(archive))
    return [xlsb_extent(archive.read(name)) for name in names if re.fullmatch(r"xl/worksheets/sheet\d+\.bin", name)]


def sheet_grid(file: InputFile, sheet: str) -> pd.DataFrame:
    """Indexed by row number. Empty rows are left out."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        data, errors = _with_errors(file, sheet)
        page = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(sheet)
    except InputError:
        raise
    except (CalamineError, ElementTree.ParseError, KeyError, *DAMAGED) as error:
        raise _unreadable(file) from error
    if not page.end or not page.start:
        return pd.DataFrame({0: [""]}, [1], dtype="str")
    require_fit(file, page.end[0] + 1, page.end[1] + 1)
    margin = [""] * page.start[1]
    rows = {
        number: margin + [cell_text(cell) for cell in row]
        for number, row in enumerate(page.iter_rows())
        if row.count("") < len(row)
    }
    width = page.end[1] + 1
    for (row, column), text in errors.items():
        if column < width:
            rows.setdefault(row, [""] * width)[column] = text
    # A cell merged down a column speaks for each of its rows. One merged across columns is a title.
    for (top, left), (bottom, right) in page.merged_cell_ranges or ():
        if left == right < width and top in rows:
            for row in range(top + 1, min(bottom, page.end[0]) + 1):
                if row in rows:
                    rows[row][left] = rows[top][left]
    numbers = sorted(rows) or [0]
    return pd.DataFrame([rows.get(row, [""]) for row in numbers], [row + 1 for row in numbers], dtype="str")


def cell_text(cell: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(float(cell))
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    if isinstance(cell, timedelta):
        return f"{cell // timedelta(hours=1)}:{cell.seconds // 60 % 60:02}:{cell.seconds % 60:02}"
    return cell.isoformat() if isinstance(cell, date) else unicodedata.normalize("NFC", str(cell))


def _with_errors(file: InputFile, sheet: str) -> tuple[bytes, Cells]:
    """The bytes to read and the error cells, which the library would give as blanks."""
    if not file.data.startswith(b"PK"):
        return file.data, _xls_errors(file, sheet)
    archive = zipfile.ZipFile(io.BytesIO(file.data))
    if "xl/workbook.xml" in archive.namelist():
        return file.data, _xlsx_errors(file, sheet, archive.read(_sheet_path(archive, sheet)))
    if "content.xml" in archive.namelist() and b'value-type="error"' in (content := archive.read("content.xml")):
        # With no stored value and no such mark, an ods cell gives the text that it shows.
        shown = re.sub(rb'( office:string-value="")? calcext:value-type="error"', b"", content)
        with zipfile.ZipFile(mended := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, shown if name == "content.xml" else archive.read(name))
        return mended.getvalue(), {}
    return file.data, {}


def _sheet_path(archive: zipfile.ZipFile, sheet: str) -> str:
    book, links = (
        ElementTree.fromstring(archive.read(f"xl/{name}")) for name in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    entries = {entry.get("name"): entry.attrib for entry in book.iterfind(".//{*}sheet")}
    link = next((value for key, value in entries[sheet].items() if key.endswith("}id")), "")
    target = {one.get("Id"): one.get("Target", "") for one in links}[link]
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _xlsx_errors(file: InputFile, sheet: str, xml: bytes) -> Cells:
    errors: Cells = {}
    extent = Extent(sheet)
    for found in _FILLED.finditer(xml):
        column, row, kind, body = _column_number(found[1]), int(found[2]), found[3], found[4]
        value = _VALUE.search(body)
        if b't="e"' in kind or (not value and b't="str"' not in kind and _FORMULA.search(body)):
            errors[row - 1, column - 1] = value[1].decode(errors="replace") if value else NO_VALUE
        elif not value:
            continue
        extent.add(row, column)
    extent.check(file)
    return errors


def _xls_errors(file: InputFile, sheet: str) -> Cells:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=file.data, on_demand=True, ragged_rows=True, logfile=io.StringIO())
        page = book.sheet_by_name(sheet)
    except Exception as error:  # it has no one error for a damaged file
        raise _unreadable(file) from error
    errors: Cells = {}
    extent = Extent(sheet)
    for row in range(page.nrows):
        for column, kind in enumerate(page.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                errors[row, column] = xlrd.error_text_from_code.get(page.cell_value(row, column), NO_VALUE)
            if kind != xlrd.XL_CELL_EMPTY:
                extent.add(row + 1, column + 1)
    extent.check(file)
    return errors


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _unreadable(file: InputFile) -> InputError:
    fix = "Remove any password and save it again, as xlsx or CSV."
    return InputError(Problem("This workbook cannot be opened.", fix, file.name))
