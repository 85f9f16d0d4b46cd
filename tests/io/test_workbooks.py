import csv
import zipfile

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook
from support.files import DATA

from bpframe import InputError
from bpframe.io import workbook
from bpframe.problems import location, openend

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
