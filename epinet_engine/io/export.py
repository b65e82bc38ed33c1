"""Tables as files that are safe to open in a spreadsheet, and that our readers take back unchanged."""

import io
import re
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epinet_engine.core.errors import InputError
from epinet_engine.study.clock import Clock, to_utc

# Apostrophes before the sign are matched too, so that taking one off on reading is always right.
_FORMULA = r"'*[=+\-@\t\r]"
_PLAIN_NUMBER = r"[+-]?[0-9]+(?:\.[0-9]+)?"
_MOST_SHEET_ROWS = 1_048_575
_WIDEST_COLUMN = 110  # characters; longer text is wrapped


def guard_formulas(texts: pd.Series) -> pd.Series:
    """Put an apostrophe before text that a spreadsheet would run."""
    risky = texts.str.match(_FORMULA, na=False)
    return texts.mask(risky & ~texts.str.fullmatch(_PLAIN_NUMBER, na=False), "'" + texts) if risky.any() else texts


def unguard_formulas(texts: pd.Series) -> pd.Series:
    if not texts.str.startswith("'", na=False).any():
        return texts
    return texts.mask(texts.str.match("'" + _FORMULA, na=False), texts.str.slice(1))


def written_times(days: ArrayLike, clock: Clock) -> Any:
    """The user's times for a file that will be read back. In an hour that clocks show twice, they are UTC, as text."""
    local = clock.to_user(days)
    if not clock.zone:
        return local
    utc = Clock(to_utc(clock.start, clock.zone).item()).to_user(days)
    if not (again := (to_utc(local, clock.zone) != utc) & ~np.isnat(utc)).any():
        return local
    return pd.Series(local).astype("str").mask(again, pd.Series(utc).astype("str") + "Z").array


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8, without the index. Floats keep every digit, booleans are yes or no, and missing values are blank."""
    columns = {position: _for_csv(frame.iloc[:, position]) for position in range(frame.shape[1])}
    header = list(guard_formulas(pd.Series(frame.columns, dtype="str")))
    return pd.DataFrame(columns).to_csv(index=False, header=header, lineterminator="\n").encode()


def xlsx_bytes(sheets: pd.DataFrame | Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook of one table, or of several by sheet name. Text is stored as text; numbers keep 16 digits."""
    import xlsxwriter  # slow to import

    tables = {"Sheet1": sheets} if isinstance(sheets, pd.DataFrame) else sheets
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        for name, frame in tables.items():
            if len(frame) > _MOST_SHEET_ROWS:
                raise InputError(f"The table '{name}' has more rows than a spreadsheet holds. Save it as CSV.")
            sheet = book.add_worksheet(re.sub(r"[\[\]:*?/\\']", "_", name)[:31] or None)
            sheet.freeze_panes(1, 0)
            for position, (title, column) in enumerate(frame.items()):
                longest = max((len(text) for text in column.iloc[:200] if isinstance(text, str)), default=0)
                width = max(17, min(len(str(title)), 40) + 1, min(longest, _WIDEST_COLUMN))
                sheet.set_column(position, position, width, wrapped if longest > _WIDEST_COLUMN else None)
                sheet.write_string(0, position, _for_cell(str(title)), bold)
                is_moment = pd.api.types.is_datetime64_any_dtype(column)
                # Spreadsheets cannot count dates before March 1900.
                if is_moment and not (column < pd.Timestamp("1900-03-01")).any():
                    for row in np.flatnonzero(column.notna()).tolist():
                        sheet.write_datetime(row + 1, position, column.iloc[row], moment)
                    continue
                values = _for_csv(column) if is_moment or pd.api.types.is_bool_dtype(column) else column
                for row, value in enumerate(values.tolist(), start=1):
                    if isinstance(value, int | float) and np.isfinite(value):
                        sheet.write_number(row, position, value)
                    elif not pd.isna(value) and value != "":
                        sheet.write_string(row, position, _for_cell(str(value)))
    return buffer.getvalue()


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """The same files always give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED, compresslevel=3)
    return buffer.getvalue()


def _for_cell(text: str) -> str:
    """A text cell is never run, so only what would look guarded on reading needs a guard."""
    return "'" + text if re.match("'" + _FORMULA, text) else text


def _for_csv(column: pd.Series) -> pd.Series:
    column = column.reset_index(drop=True)
    if pd.api.types.is_bool_dtype(column):
        return column.astype(object).map({True: "yes", False: "no"})
    if pd.api.types.is_numeric_dtype(column):
        return column
    if pd.api.types.is_datetime64_any_dtype(column):
        return column.astype("str")
    return guard_formulas(column.astype("str"))
