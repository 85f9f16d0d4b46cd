import csv
import zipfile

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook
from support.files import DATA

from bpframe import InputError
from bpframe.io import workbook
from bpframe.problems import location, openend, vrp

ODS = (
    '<office:document-content xmlns:office="o" xmlns:table="t" xmlns:text="x"><office:body>'
    '<office:spreadsheet><table:table table:name="Items">{}</table:table></office:spreadsheet>'
    "</office:body></office:document-content>"
)
ODS_ROW = (
    '<table:table-row table:number-rows-repeated="{}"><table:table-cell {}/></table:table-row>'
)


def sample(name):
    def value(cell):
        return float(cell) if cell.replace(".", "").isdigit() else cell

    with (DATA / f"{name}.csv").open() as file:
        return [list(map(value, row)) for row in csv.reader(file)]


def saved_book(path, corner=(0, 0), **sheets):
    with xlsxwriter.Workbook(path) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(corner[0] + number, corner[1], row)
    return path


def saved_ods(path, repeats):
    rows = ODS_ROW.format(1, 'office:value-type="string" office:string-value="weight"')
    rows += ODS_ROW.format(repeats, 'office:value-type="float" office:value="1.234"')
    rows += ODS_ROW.format(1048000, 'table:number-columns-repeated="16384"')
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", ODS.format(rows))
    return path


def test_several_tables_in_one_workbook(tmp_path):
    expected = location.read(
        DATA / "customers.csv", sites=DATA / "sites.csv", costs=DATA / "costs.csv"
    )
    customers = [["Our customers"], [], *sample("customers")]
    tables = {
        "Notes": [["Read me"]],
        "Shops": customers,
        "Sites": sample("sites"),
        "km": sample("costs"),
    }
    path = saved_book(tmp_path / "plan.xlsx", (2, 1), **tables)
    assert location.read(path, costs="km") == expected
    assert location.read(f"{path}:shops", sites=path, costs=f"{path}:km") == expected
    assert location.read(path, ignore="Sites", sheet="Shops", capacity=99).costs.shape == (60, 60)


def test_sheets_that_are_alike_need_a_choice(tmp_path):
    path = saved_book(tmp_path / "a.xlsx", May=[["weight"], [1.234]], June=[["weight"], [2]])
    with pytest.raises(InputError, match=r"'May', 'June'.* --sheet May"):
        openend.read(path, capacity=9)
    assert openend.read(path, capacity=9, sheet="May", decimal="comma").weights.tolist() == [1.234]
    with pytest.raises(InputError, match="no sheet 'July', only 'May', 'June'"):
        openend.read(path, capacity=9, sheet="July")


@pytest.mark.parametrize(("value", "shown"), [("#N/A", "#N/A"), ("", "never calculated")])
def test_a_failed_formula_is_no_empty_cell(value, shown, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["site", "A"])
        sheet.write(1, 0, "A")
        sheet.write_formula(1, 1, "=NA()", None, value)
    with pytest.raises(InputError, match=f"row 2, column 'A': .*{shown}"):
        location.read({"name": ["A"], "demand": [1]}, costs=tmp_path / "a.xlsx", capacity=1)


def test_open_document(tmp_path):
    assert (
        openend.read(saved_ods(tmp_path / "a.ods", 2), capacity=9).weights.tolist() == [1.234] * 2
    )


def test_workbooks_past_the_limits_are_refused(tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "wide.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "weight")
        sheet.write("XFD1048576", 1)
    for path in tmp_path / "wide.xlsx", saved_ods(tmp_path / "long.ods", 10**9):
        with pytest.raises(InputError, match="cells are more than the limit"):
            openend.read(path, capacity=9)
    monkeypatch.setattr(workbook, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked bytes are more than the limit"):
        openend.read(tmp_path / "wide.xlsx", capacity=9)


def test_names_stay_text_in_a_written_workbook(tmp_path):
    names = ["=1+1", "007", "1e5", "2024-01-02", "http://a.example", "北京", "'=a", "-"]
    instance = location.generate("delta", 8).replace(
        site_names=names, customer_names=names, capacities=999, min_sites=0, penalties=5
    )
    solution = location.LocationSolution([0] * 7 + [-1], [0, 4, 6])
    instance.write_solution(solution, tmp_path / "plan.xlsx")
    rows = CalamineWorkbook.from_path(tmp_path / "plan.xlsx").get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows[1:9]] == names
    assert instance.read_solution(tmp_path / "plan.xlsx") == solution


def test_names_that_look_like_markup_stay_text(tmp_path):
    workbook.write_workbook(tmp_path / "a.xlsx", {"a": {"name": ["<r>a&b</r>", "<r>b</r>"]}})
    rows = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_index(0).to_python()
    assert rows[1:] == [["<r>a&b</r>"], ["<r>b</r>"]]


@pytest.mark.parametrize("heading", ["copies", "Pcs", "enabled", "Zork"])
def test_formulas_that_xlsxwriter_left_at_zero(heading, tmp_path):
    path = saved_book(tmp_path / "a.xlsx", Items=[["weight", heading], [5, "=2*4"], [6, "=1"]])
    with pytest.raises(InputError, match=r"row 2, .* never calculated|'Zork' would be left out"):
        openend.read(path, capacity=9)


def test_a_zero_is_believed_once_a_spreadsheet_has_saved_it(tmp_path):
    path = saved_book(tmp_path / "a.xlsx", Items=[["weight"], [5], ["=1-1"]])
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b'fullCalcOnLoad="1"', b""))
    assert openend.read(tmp_path / "b.xlsx", capacity=9).weights.tolist() == [5, 0]
    assert openend.read(path, capacity=9, as_written=True).weights.tolist() == [5, 0]


def ods_of(path, *rows):
    """Each row is its attributes, and then the XML of its cells."""
    body = "".join(f"<table:table-row {a}>{''.join(cells)}</table:table-row>" for a, *cells in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", ODS.format(body))
    return path


def cell(value, more=""):
    kind = '"string" office:string-value' if isinstance(value, str) else '"float" office:value'
    return f'<table:table-cell {more} office:value-type={kind}="{value}"/>'


def test_merged_and_uncalculated_cells_in_open_document(tmp_path):
    head = "", *map(cell, ["x", "y", "demand", "due"])
    depot = "", cell(0, 'table:number-columns-repeated="3"'), cell(999)
    first = "", cell(3), cell(0), cell(1), cell(45, 'table:number-rows-spanned="2"')
    second = "", cell(0), cell(4), cell(1)
    path = ods_of(tmp_path / "a.ods", head, depot, first, (*second, "<table:covered-table-cell/>"))
    assert vrp.read(path, capacity=9).due_times.tolist() == [999, 45, 45]
    for more in "", 'office:value-type="float"':
        formula = f'<table:table-cell table:formula="of:=IF(1>0;45)" {more}/>'
        with pytest.raises(InputError, match=r"row 3, column 'due': .* never calculated"):
            vrp.read(ods_of(path, head, depot, (*second, formula)), capacity=9)


def test_it_says_when_hidden_rows_were_read(tmp_path, caplog):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet("Notes").set_row(1, options={"hidden": True})
        sheet = book.add_worksheet("Items")
        sheet.write_column(0, 0, ["weight", 4, 5])
        sheet.set_row(2, options={"hidden": True})
    rows = ("", cell("weight")), ("", cell(4)), ('table:visibility="filter"', cell(5))
    for path in tmp_path / "a.xlsx", ods_of(tmp_path / "a.ods", *rows):
        caplog.clear()
        assert openend.read(path, capacity=9).weights.tolist() == [4, 5]
        assert caplog.messages[0].endswith("Items: hidden rows are read as well: 3")
