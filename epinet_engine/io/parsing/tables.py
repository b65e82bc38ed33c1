"""Files and sheets as tables of trimmed text, with the row numbers that a spreadsheet shows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice

import pandas as pd

from epinet_engine.core.errors import InputError, Problem, some_of
from epinet_engine.io.export import unguard_formulas
from epinet_engine.io.files import InputFile, is_workbook
from epinet_engine.io.parsing.decoding import CHECK, decode
from epinet_engine.io.parsing.header import find_header, rows_under_header
from epinet_engine.io.parsing.sheet_extents import MOST_COLUMNS
from epinet_engine.io.parsing.typed_files import typed_kind, typed_tables
from epinet_engine.io.parsing.workbooks import sheet_grid, workbook_sheets

_ROWS_INSPECTED = 200
_SPACES = " "
_COMMENT = "# [A-Za-z]|```"
_CLOSING_REMARK = (
    r"(?i)(sum|(grand )?totals?\b.*)$|(source|notes?):|(generated|exported|printed) |\(?\d+ (rows?|records?)\b"
)


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` holds text only, "" where blank. `header_row` is 0 if the file names no columns."""

    file: str
    sheet: str
    cells: pd.DataFrame
    header_row: int
    separator: str = ""
    notes: tuple[str, ...] = ()
    subtitles: Mapping[str, str] = field(default_factory=dict)  # the units or tags under a column's name

    @property
    def name(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file

    @property
    def title(self) -> str:
        return self.sheet or self.file.rpartition("/")[2]

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def find(self, column: str) -> str | None:
        """The column of that name, whatever its letter case, spaces and hyphens."""
        if column in self.cells:
            return column
        return next((name for name in self.columns if plain_name(name) == plain_name(column)), None)


def plain_name(name: str) -> str:
    """'Last ill' and 'LAST-ILL' both give 'last_ill'."""
    return re.sub(r"[\s_.\-]+", "_", name.casefold()).strip("_")


def sheet_names(file: InputFile) -> list[str]:
    """A file of one table has the one sheet ""."""
    if is_workbook(file.data):
        return workbook_sheets(file)
    return ["nodes", "edges"] if typed_kind(file.data) == "GraphML" else [""]


def read_table(
    file: InputFile, sheet: str = "", header_row: int | None = None, encoding: str = "", skip_remarks: bool = True
) -> Table:
    """Read a file's table, or one of its sheets (the first by default). The header is found unless its row is given."""
    notes: list[str] = []
    separator, sheets = "", sheet_names(file)
    if sheet and sheets != [""] and sheet not in sheets:
        raise InputError(Problem(f"There is no sheet '{sheet}'.", f"Choose from: {', '.join(sheets)}.", file.name))
    name = f"{file.name}, sheet {sheet}" if sheet else file.name
    if typed_kind(file.data):
        tables = typed_tables(file)
        cells = tables.get(sheet, tables[sheets[0]]).apply(lambda column: column.str.strip())
        if cells.empty:
            raise InputError(Problem("There is nothing in it.", "Check that it is the right file.", name))
        return Table(file.name, sheet, cells.set_axis(pd.RangeIndex(2, len(cells) + 2)), 1)
    if is_workbook(file.data):
        grid = sheet_grid(file, sheet or sheets[0])
    else:
        text, notes = decode(file, encoding)
        grid, separator = _text_grid(text, file.name)
        grid.index = pd.RangeIndex(1, len(grid) + 1)
    grid = pd.DataFrame({column: unguard_formulas(grid[column].str.strip()) for column in grid})
    filled = grid != ""
    grid = grid.loc[filled.any(axis=1), filled.any(axis=0)]
    if grid.empty:
        raise InputError(Problem("There is nothing in it.", "Check that it is the right file.", name))
    first_row, is_header = find_header(grid.head(_ROWS_INSPECTED)) if not header_row else (header_row, True)
    is_header = is_header and header_row != 0
    if first_row not in grid.index:
        raise InputError(Problem("This row is empty, so it cannot be the header.", "Choose another.", name, first_row))
    if above := int((grid.index < first_row).sum()):
        notes.append(f"{name}: rows above row {first_row} taken as a title and skipped: {above}.")
    body = grid[grid.index >= first_row + is_header]
    titles = [" ".join(cell.split()) for cell in grid.loc[first_row]] if is_header else [""] * grid.shape[1]
    subtitles = body.head(rows_under_header(body.head(_ROWS_INSPECTED)) if is_header else 0)
    if len(subtitles):
        notes.append(f"{name}: rows of units or tags under the header, skipped: {some_of(list(subtitles.index))}.")
    if is_header:
        body = _without_repeated_headers(body.iloc[len(subtitles) :], titles, name, notes)
    under = {title: " ".join(subtitles.iloc[:, at]) for at, title in enumerate(titles) if len(subtitles)}
    if skip_remarks:
        body = _without_remarks(body, name, notes)
    titles[0] = titles[0].removeprefix("# ")
    # R's write.table numbers the rows, and gives that column no place in the header.
    if separator in (_SPACES, "\t") and all(titles[:-1]) and not titles[-1] and is_header and _counts_rows(body):
        body, titles = body.iloc[:, 1:], titles[:-1]
    cells = _named(body, titles, name, spills=is_header and bool(separator))
    return Table(file.name, sheet, cells, first_row if is_header else 0, separator, tuple(notes), under)


def _text_grid(text: str, name: str) -> tuple[pd.DataFrame, str]:
    head = text[:300_000].split("\n")
    lines = head[: min(_ROWS_INSPECTED, len(head) - (len(text) > 300_000))] or head
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].rstrip(" "), re.IGNORECASE):
        separator, text, lines = declared[1], text[len(lines[0]) :], lines[1:]
    else:
        separator = _separator(lines)
    if not text.strip():
        return pd.DataFrame({0: [""]}, dtype="str"), separator
    width = max(map(len, _split(lines, separator)), default=1)
    for _ in range(5):
        if width > MOST_COLUMNS:
            raise InputError(Problem(f"There are over {MOST_COLUMNS:,} columns.", "Keep those that you need.", name))
        try:
            # A first line of the full width stops the parser from taking a longer line's first cell as an index.
            padded = io.BytesIO((separator.join(["x"] * max(width, 1)) + "\n" + text).encode())
            grid = pd.read_csv(
                padded,
                sep=r"\s+" if separator == _SPACES else separator,
                header=None,
                dtype="str",
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
            return grid.iloc[1:].fillna(""), separator
        except pd.errors.ParserError as error:
            if not (longer := re.search(r"saw (\d+)", str(error))):
                opened = re.search(r"starting at row (\d+)", str(error))
                message, fix = 'A quotation mark (") is opened and never closed.', "Close or remove it."
                raise InputError(Problem(message, fix, name, int(opened[1]) if opened else None)) from error
            width = int(longer[1]) + 3
    raise InputError(Problem("The rows have very different lengths.", "Save the table as CSV again.", name))


def _split(lines: list[str], separator: str) -> list[list[str]]:
    if separator == _SPACES:
        lines = [line.replace("\t", " ").strip() for line in lines]
    try:
        return list(islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), _ROWS_INSPECTED))
    except csv.Error:
        return [line.split(separator) for line in lines]


def _separator(lines: list[str]) -> str:
    """The one that cuts most lines into the same number of cells. Commas may be decimal, so they lose a tie."""
    lines = [line for line in lines if line.strip() and not line.startswith("# ")] or [""]
    scores = {}
    for separator in ("\t", ";", "|", ",", _SPACES):
        widths = [len(row) for row in _split(lines, separator)]
        if len(widths) > 2 and 1 < widths[0] == widths[1] - 1:
            widths[0] += 1  # a header that leaves the row numbers unnamed
        cut = Counter(width for width in widths if width > 1)
        alike = max(cut.values(), default=0) / len(widths)
        scores[separator] = (cut.total() / len(widths) + alike) / 2
    best = max(("\t", ";", "|", ","), key=lambda separator: scores[separator] + 0.2 * (separator in "\t;"))
    if scores[best] < 0.3:
        best = max(("\t", ";", "|", ","), key=scores.__getitem__)
    # With spaces between cells and decimal commas, the header has spaces and no comma.
    spaced = scores[_SPACES] > 0.9 and (scores[best] < 0.5 or (best == "," and scores[best] < scores[_SPACES] == 1))
    if spaced and not _are_full_names(lines) and not (best in lines[0] and scores[best] >= 0.3):
        return _SPACES
    return best if scores[best] else ","


def _are_full_names(lines: list[str]) -> bool:
    """'Ann Lee' is one cell, whereas in a list of pairs such as 'ann bob' the two sides share people."""
    if not all(re.fullmatch(r"[^\W\d_][^\d\"]*", line.strip()) for line in lines):
        return False
    first, rest = {line.split()[0] for line in lines}, {word for line in lines for word in line.split()[1:]}
    return len(first & rest) <= len(first) / 10 and len(rest) > len(lines) / 2


def _counts_rows(body: pd.DataFrame) -> bool:
    head = body.head(_ROWS_INSPECTED)
    return list(head.iloc[:, 0]) == [str(row + 1) for row in range(len(head))] and (head.iloc[:, -1] != "").all()


def _without_repeated_headers(body: pd.DataFrame, titles: list[str], name: str, notes: list[str]) -> pd.DataFrame:
    suspects = body[body.iloc[:, 0] == titles[0]]
    repeats = suspects.index[(suspects == titles).all(axis=1)] if len(titles) > 1 else []
    if not len(repeats):
        return body
    notes.append(f"{name}: rows that repeat the header, skipped: {len(repeats):,}.")
    return body.drop(index=repeats)


def _without_remarks(body: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    """Drop comment lines, and a closing total or remark, which would otherwise become people."""
    first = body.iloc[:, 0]
    skipped = set(body.index[first.str.match(_COMMENT)])
    for row in reversed(body.index[-5:]):
        if row not in skipped and not re.match(_CLOSING_REMARK, first[row]):
            break
        skipped.add(row)
    if not skipped:
        return body
    example = f"'{first[min(skipped)]}' in row {min(skipped)}"
    notes.append(f"{CHECK}{name}: rows skipped as comments or totals: {len(skipped):,}, such as {example}.")
    return body.drop(index=skipped)


def looks_like_remark(texts: pd.Series) -> bool:
    return bool(texts.str.match(_COMMENT).any() or texts.str.match(_CLOSING_REMARK).any())


def _named(body: pd.DataFrame, titles: list[str], name: str, spills: bool) -> pd.DataFrame:
    last_title = max((position for position, title in enumerate(titles) if title), default=-1)
    if spills and last_title + 1 < len(titles):
        spilt = body.index[(body.iloc[:, last_title + 1 :] != "").any(axis=1)]
        fix = "Put quotation marks around a value that holds the separator, or name every column."
        if len(spilt):
            raise InputError(
                Problem("This row has more cells than the header.", fix, name, int(row)) for row in spilt[:10]
            )
    used = [position for position, title in enumerate(titles) if title or (body.iloc[:, position] != "").any()]
    names = [titles[position] or f"column {number}" for number, position in enumerate(used, start=1)]
    if twice := [title for title, count in Counter(names).items() if count > 1]:
        raise InputError(Problem("Two columns have this name.", "Rename one.", name, None, title) for title in twice)
    return body.iloc[:, used].set_axis(names, axis=1)
