import io
import struct
import zipfile
from datetime import date

import networkx as nx
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter
import xlwt

from epinet_engine.core.errors import InputError
from epinet_engine.io.export import zip_bytes
from epinet_engine.io.files import InputFile, load_files
from epinet_engine.io.parsing.tables import read_table
from epinet_engine.io.parsing.workbooks import NO_VALUE

TYPED = pd.DataFrame({"id": [7, 8, 9], "onset": [date(2024, 3, 2), None, date(2024, 3, 5)], "sex": [1, 2, 9]})
LABELS = {1: "male", 2: "female", 9: "unknown"}


def rows(data, sheet=""):
    table = read_table(InputFile("t", data), sheet)
    return [table.columns, *table.cells.to_numpy().tolist()]


def workbook(write):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        write(book.add_worksheet())
    return data.getvalue()


def edited(data, name, old, new):
    archive = zipfile.ZipFile(io.BytesIO(data))
    assert old in archive.read(name)
    return zip_bytes(
        {one: archive.read(one) for one in archive.namelist()} | {name: archive.read(name).replace(old, new)}
    )


def saved_as(kind, path):
    if kind == "stata":
        TYPED.astype({"onset": "datetime64[s]"}).to_stata(
            path, convert_dates={"onset": "td"}, write_index=False, value_labels={"sex": LABELS}
        )
    elif kind == "spss":
        pyreadstat.write_sav(TYPED, path, variable_value_labels={"sex": LABELS}, missing_ranges={"sex": [9]})
    else:
        TYPED.assign(sex=TYPED["sex"].map(LABELS).astype("category")).set_index("id").to_parquet(path)
    return path.read_bytes()


@pytest.mark.parametrize("kind", ["stata", "spss", "parquet"])
def test_typed_files_give_their_dates_and_labels_and_a_cut_one_is_refused(kind, tmp_path):
    data = saved_as(kind, tmp_path / "t")
    assert rows(data) == [
        ["id", "onset", "sex"],
        ["7", "2024-03-02", "male"],
        ["8", "", "female"],
        ["9", "2024-03-05", "unknown"],
    ]
    with pytest.raises(InputError, match="damaged"):
        rows(data[:200])


def test_graphml_keeps_repeated_contacts_and_igraphs_names():
    graph = nx.MultiGraph([("n0", "n1", {"start": 1.5}), ("n0", "n1", {"start": 4.0})])
    nx.set_node_attributes(graph, {"n0": "007", "n1": "ann"}, "name")
    nx.write_graphml(graph, data := io.BytesIO())
    assert [row[:3] for row in rows(data.getvalue(), "edges")[1:]] == [["007", "ann", "1.5"], ["007", "ann", "4"]]


def test_a_sheet_shows_its_errors_and_merged_cells_wherever_it_starts():
    def write(sheet):
        sheet.merge_range("B2:D2", "Line list")
        sheet.write_row("B4", ["house", "id", "onset"])
        sheet.merge_range("B5:B7", "H1")
        sheet.write_column("C5", ["a", "b", "c"])
        sheet.write_formula("D5", "=Z1", None, "#REF!")
        sheet.write_formula("D6", "=Z2", None, 77)
        sheet.write_formula("D7", "=Z3", None, "blank")

    data = edited(workbook(write), "xl/worksheets/sheet1.xml", b"<v>77</v>", b"<v/>")
    data = edited(data, "xl/worksheets/sheet1.xml", b"<v>blank</v>", b"<v></v>")
    assert rows(data) == [["house", "id", "onset"], ["H1", "a", "#REF!"], ["H1", "b", NO_VALUE], ["H1", "c", ""]]
    assert list(read_table(InputFile("t", data)).cells.index) == [5, 6, 7]


def xlsx_with_a_cell(row, column):
    def write(sheet):
        sheet.write_column("A1", ["id", "a"])
        sheet.write(row - 1, column - 1, "x")

    return workbook(write)


def old_workbook(write):
    write((book := xlwt.Workbook()).add_sheet("S"))
    book.save(data := io.BytesIO())
    return data.getvalue()


def test_an_xls_sheet_shows_its_dates_and_errors_and_a_stray_far_cell_is_named():
    def write(sheet):
        for row, column, text in [(0, 0, "id"), (0, 1, "onset"), (1, 0, "a"), (2, 0, "b")]:
            sheet.write(row, column, text)
        sheet.write(1, 1, date(2024, 3, 2), xlwt.easyxf(num_format_str="DD/MM/YY"))
        sheet.row(2).set_cell_error(1, "#REF!")

    assert rows(old_workbook(write)) == [["id", "onset"], ["a", "2024-03-02"], ["b", "#REF!"]]
    with pytest.raises(InputError, match="Cell IV65536 holds something"):
        rows(old_workbook(lambda sheet: (write(sheet), sheet.write(65_535, 255, "x"))))


def ods_with_a_cell(row, column):
    """As LibreOffice saves it: runs of blanks are counted, and formatted blanks reach to the sheet's edges."""

    def blanks(count):
        return f'<table:table-cell table:number-columns-repeated="{count}"/>'

    def line(text, before=""):
        cell = f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
        return f"<table:table-row>{before}{cell}{blanks(1000)}</table:table-row>"

    def gap(count):
        return f'<table:table-row table:number-rows-repeated="{count}">{blanks(1024)}</table:table-row>'

    lines = line("id") + line("a") + gap(row - 3) + line("x", blanks(column - 1)) + gap(1_000_000)
    spaces = " ".join(
        f'xmlns:{part}="urn:oasis:names:tc:opendocument:xmlns:{part}:1.0"' for part in ("office", "table", "text")
    )
    table = f'<table:table table:name="S">{lines}</table:table>'
    content = f"<office:document-content {spaces}>{table}</office:document-content>"
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "META-INF/manifest.xml": "<manifest/>"}
    return zip_bytes({name: text.encode() for name, text in (parts | {"content.xml": content}).items()})


def xlsb_with_a_cell(row, column):
    """Only the sheet, whose records are a type, a size and a body: 0 starts a row, and 5 is a number."""
    records = b"\x91\x01\x00" + b"".join(
        struct.pack("<BBI21xBBIId", 0, 25, down - 1, 5, 16, across - 1, 0, 1.5)
        for down, across in ((1, 1), (2, 1), (row, column))
    )
    return zip_bytes({"xl/workbook.bin": b"", "xl/worksheets/sheet1.bin": records})


@pytest.mark.parametrize("saved", [xlsx_with_a_cell, ods_with_a_cell, xlsb_with_a_cell])
@pytest.mark.parametrize(("far", "row", "column"), [("BI1048576", 1_048_576, 61), ("XFD4", 4, 16_384)])
def test_a_stray_far_cell_is_named(saved, far, row, column):
    with pytest.raises(InputError, match=f"Cell {far} holds something"):
        rows(saved(row, column))


@pytest.mark.parametrize("saved", [xlsx_with_a_cell, ods_with_a_cell])
def test_a_cell_near_the_rest_is_read(saved):
    assert rows(saved(5, 2))[-1] == ["", "x"]


@pytest.mark.parametrize(
    "head",
    [
        "id,onset,age\n,dd/mm/yyyy,years",
        "id,onset,age\n(text),(date),[y]",
        "id,onset,age\n#indicator+id,#date+onset,",
        "Case,Symptoms,Person\nid,onset,age\n##Case ID,Date of symptom onset,Age",
        'id,onset,age\nYour id,When did you fall ill?,How old?\n{"ImportId":"1"},{"ImportId":"2"},{"ImportId":"3"}',
    ],
)
def test_units_and_tags_under_the_header_are_no_person(head):
    assert rows(f"{head}\nP1,13/03/2024,40\nP2,,8\n".encode()) == [
        ["id", "onset", "age"],
        ["P1", "13/03/2024", "40"],
        ["P2", "", "8"],
    ]


def test_a_first_person_with_a_remark_is_no_row_of_units():
    assert len(rows(b"id,onset\nAnn,(unsure)\nBob,2024-03-02\n")) == 3


@pytest.mark.parametrize("method", [zipfile.ZIP_LZMA, zipfile.ZIP_BZIP2, zipfile.ZIP_DEFLATED])
def test_a_damaged_zip_is_called_so_however_it_was_packed(method):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method) as archive:
        archive.writestr("t.csv", "".join(f"{number},{number**2}\n" for number in range(500)))
    data = packed.getvalue()
    with pytest.raises(InputError, match="damaged"):
        load_files(data[:60] + b"\xff" * 40 + data[100:])


def test_a_workbook_cut_short_is_not_called_an_archive():
    TYPED.to_excel(whole := io.BytesIO(), engine="xlsxwriter")
    with pytest.raises(InputError, match=r"This file is damaged or incomplete\. Save or download it again"):
        load_files({"cases.xlsx": whole.getvalue()[:3_000]})
