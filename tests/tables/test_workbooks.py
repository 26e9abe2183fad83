"""Workbooks give what a user sees in them."""

import datetime as dt
import zipfile

import pytest
from table_helpers import HOUR, quietly, warned, windows

import evrp

openpyxl = pytest.importorskip("openpyxl")

ROWS = [
    ["id", "type", "x", "y", "demand", "window"],
    ["d", "depot", 0, 0],
    ["a", "customer", 1000, 0, 5, "14:00-16:00"],
    ["b", "customer", 2000, 0, 7],
]


def xlsx(path, broken=False, edit=None):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active.merge_cells("F3:F4")
    book.active.row_dimensions[4].hidden = True
    if broken:
        book.active["E4"] = "#N/A"
    if edit:
        edit(book)
    book.save(path)


def xls(path, broken=False):
    book = pytest.importorskip("xlwt").Workbook()
    book.add_sheet("Cover").write(0, 0, "Tuesday")
    sheet = book.add_sheet("Stops", cell_overwrite_ok=True)
    for r, row in enumerate(ROWS):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    sheet.merge(2, 3, 5, 5)
    sheet.row(3).hidden = True
    if broken:
        sheet.row(3).set_cell_error(4, "#N/A!")
    book.save(str(path))


def ods(path, broken=False):
    def cell(value):
        if value == 7 and broken:
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        elif isinstance(value, int):
            kind = f'office:value-type="float" office:value="{value}"'
        else:
            kind = 'office:value-type="string"' + ' table:number-rows-spanned="2"' * (":" in value)
        shown = "#N/A" if "error" in kind else value
        return ods_cell(kind, shown)

    hidden = ["", "", "", ' table:visibility="filter"']
    rows = "".join(
        f"<table:table-row{mark}>{''.join(map(cell, row))}</table:table-row>"
        for mark, row in zip(hidden, ROWS, strict=True)
    )
    save_ods(path, rows)


def ods_cell(attributes, shown):
    return f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"


def save_ods(path, rows):
    spaces = " ".join(f'xmlns:{name}="{name}"' for name in ("office", "table", "text", "calcext"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="Stops">{rows}'
            "</table:table></office:document-content>",
        )


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_merged_cells_fill_their_rows_and_hidden_rows_get_a_warning(save, tmp_path):
    save(tmp_path / "book")
    problem = quietly(tmp_path / "book", evrp.read)
    assert [(c.demand_kg, *windows(c)) for c in problem.customers] == [(5, (14, 16)), (7, (14, 16))]
    assert "row 4 is hidden" in warned(problem)


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_an_error_is_not_taken_for_a_blank(save, tmp_path):
    save(tmp_path / "book", broken=True)
    with pytest.raises(evrp.InputError, match="row 4, column 'demand': '#"):
        quietly(tmp_path / "book")


@pytest.mark.parametrize("day_zero", [dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)])
@pytest.mark.parametrize("hours", [24, 25.5])
def test_times_past_midnight_are_the_same_in_both_calendars(day_zero, hours, tmp_path):
    def edit(book):
        book.epoch = day_zero
        book.active["F1"], book.active["F3"] = "window_end", hours / 24
        book.active["F3"].number_format = "h:mm"

    xlsx(tmp_path / "book", edit=edit)
    assert quietly(tmp_path / "book").place("a").closes_s == hours * HOUR


def test_cells_that_are_only_formatted_do_not_count_but_a_stray_value_does(tmp_path):
    def bold(book):
        book.active["XFD3000"].font = openpyxl.styles.Font(bold=True)

    xlsx(tmp_path / "book", edit=bold)
    assert len(quietly(tmp_path / "book").customers) == 2
    xlsx(tmp_path / "book", edit=lambda book: book.active.cell(1_000_000, 16_000, "x"))
    with pytest.raises(evrp.InputError, match="far too large"):
        quietly(tmp_path / "book")


def test_a_matrix_is_read_from_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in ["", "b", "a"], ["a", 1200.5, 0], ["b", 0, None]:
        book.active.append(row)
    book.save(tmp_path / "matrix.xlsx")
    stops = {"id": ["a", "b"], "type": ["depot", "customer"]}
    roads = quietly(stops, distances_m=tmp_path / "matrix.xlsx").roads
    assert (roads.distance_m[0, 1], roads.forbidden[1, 0]) == (1200.5, True)


SHOWN = {
    "demand": (1.234, '0.0 "t"', "1.2 t"),
    "service": (0.25, "0.00\\ \\h", "0.25 h"),
    "service_spread": (0.3, "0%", "30%"),
    "volume": (1500, '#,##0.0,"m³"', None),
    "prize": (80, "#,##0.00\\ [$€-407]", "80.00 €"),
    "Parcels": (3, '0 "pcs"', "3 pcs"),
}
PLAIN = {"id": "a", "lat": 48.2, "lon": 11.6}


def xlsx_with_formats(path):
    book = openpyxl.Workbook()
    book.active.append([*PLAIN, *SHOWN])
    book.active.append([*PLAIN.values(), *(value for value, *_ in SHOWN.values())])
    for cell, (_, code, _) in zip(book.active[2][len(PLAIN) :], SHOWN.values(), strict=True):
        cell.number_format = code
    book.save(path)


def xls_with_formats(path):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Orders")
    cells = {name: (value, "General") for name, value in PLAIN.items()} | SHOWN
    for at, (name, (value, code, *_)) in enumerate(cells.items()):
        sheet.write(0, at, name)
        sheet.write(1, at, value, xlwt.easyxf(num_format_str=code))
    book.save(str(path))


def ods_with_formats(path):
    def cell(value, shown=None):
        kind = (
            "string" if isinstance(value, str) else "percentage" if "%" in str(shown) else "float"
        )
        number = "" if kind == "string" else f' office:value="{value}"'
        return ods_cell(f'office:value-type="{kind}"{number}', shown or value)

    row = [
        *map(cell, PLAIN.values()),
        *(cell(v, s) if s else cell(1.5) for v, _, s in SHOWN.values()),
    ]
    rows = "".join(map(cell, [*PLAIN, *SHOWN])), "".join(row)
    save_ods(path, "".join(f"<table:table-row>{each}</table:table-row>" for each in rows))


@pytest.mark.parametrize("save", [xlsx_with_formats, xls_with_formats, ods_with_formats])
def test_a_unit_that_a_number_format_shows_counts(save, tmp_path):
    save(tmp_path / "book")
    [order] = quietly(tmp_path / "book", depot=(48.1, 11.5)).customers
    found = order.demand_kg, order.service_s, order.service_spread_pct, order.volume_m3, order.prize
    assert found == pytest.approx((1234, 900, 30, 1.5, 80))
    assert order.notes == {"Parcels": "3"}


def test_a_chart_on_an_earlier_sheet_hides_no_error(tmp_path, monkeypatch):
    sheet_class = pytest.importorskip("xlwt").Worksheet
    plain = sheet_class.get_biff_data
    begin_chart, end = bytes.fromhex("090810000006200000") + bytes(11), bytes.fromhex("0a000000")

    def with_chart(sheet):
        records = plain(sheet)
        return records.removesuffix(end) + begin_chart + end + end

    monkeypatch.setattr(sheet_class, "get_biff_data", with_chart)
    xls(tmp_path / "book", broken=True)
    with pytest.raises(evrp.InputError, match="row 4, column 'demand': '#N/A"):
        quietly(tmp_path / "book")


def test_a_matrix_is_converted_from_the_unit_that_its_cells_show(tmp_path):
    book = openpyxl.Workbook()
    for row in ["", "a", "b"], ["a", 0, 1.25], ["b", 2, 0]:
        book.active.append(row)
    for cell in "B2", "C2", "B3", "C3":
        book.active[cell].number_format = '0.0 "km"'
    book.save(tmp_path / "matrix.xlsx")
    stops = {"id": ["a", "b"], "type": ["depot", "customer"]}
    problem = quietly(stops, distances_m=tmp_path / "matrix.xlsx")
    assert problem.distance_m.tolist() == [[0, 1250], [2000, 0]]
