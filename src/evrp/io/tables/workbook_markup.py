"""What a workbook shows and its values do not: hidden rows, errors and number formats.

calamine reads the values, but tells none of this. xlrd tells it for the binary xls. In xlsx and ods
it is a few XML attributes, which are read only if a sheet has any. openpyxl's quickest mode,
read-only, leaves out hidden rows, and takes over four times as long as this pass does.
"""

import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from xml.etree import ElementTree

from evrp.model.extras import require

Position = tuple[int, int]
"""A row and a column, from 0."""

FormatTest = Callable[[str], object]
"""Tells whether a number format changes what a cell means."""

ERROR = "#ERROR"

_MAX_ROWS, _MAX_COLUMNS = 1 << 20, 1 << 14
_MAX_REPEATS = 1000
_XLSX_SIGNS = re.compile(rb"hidden=.[1t]|t=.e[\"']|[/:]f>(?!<(?:\w+:)?v>[^<])")
"""A hidden row, an error, or a formula that has no saved result."""
_XLSX_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}
_ODS_CELL_SIGNS = (b"-spanned=", b'"error"', b"data-style-name=", b'"percentage"')
_ODS_UNIT = re.compile(r"[-+\d.,' \xa0]*\d[ \xa0]?(\D.*)")


@dataclass
class Markup:
    """Hidden rows by number from 1; and texts to show, number formats and merges by position."""

    hidden_rows: set[int] = field(default_factory=set)
    texts: dict[Position, str] = field(default_factory=dict)
    formats: dict[Position, str] = field(default_factory=dict)
    merged: list[tuple[Position, Position]] = field(default_factory=list)


@lru_cache(maxsize=256)
def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_name(key): value for key, value in element.attrib.items()}


def _elements(xml: bytes, *names: str) -> Iterator[ElementTree.Element]:
    """Yield the elements with these names as each ends, and then forget it."""
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if _name(element.tag) in names:
            yield element
            element.clear()


def xlsx_markup(parts: Mapping[str, bytes], matters: FormatTest, index: int) -> Markup:
    """Return the markup of a sheet, given the files in the workbook by their lower-case names."""
    links = [_attributes(each)["id"] for each in _elements(parts["xl/workbook.xml"], "sheet")]
    relations = _elements(parts["xl/_rels/workbook.xml.rels"], "Relationship")
    target = {each.get("Id"): each.get("Target", "") for each in relations}[links[index]].lower()
    xml = parts[target[1:] if target.startswith("/") else f"xl/{target}"]
    formats = _xlsx_formats(parts.get("xl/styles.xml", b"<styles/>"), matters)
    markup, number = Markup(), 0
    if not formats and not _XLSX_SIGNS.search(xml):
        return markup
    for row in _elements(xml, "row"):
        number = int(row.get("r", number + 1))
        if row.get("hidden") in ("1", "true"):
            markup.hidden_rows.add(number)
        column = 0
        for cell in row:
            column = _column(cell.get("r", "").rstrip("0123456789")) or column + 1
            inside = {_name(each.tag): each.text or "" for each in cell}
            if cell.get("t") == "e":
                markup.texts[number - 1, column - 1] = inside.get("v") or ERROR
            elif "f" in inside and not inside.get("v") and cell.get("t", "n") == "n":
                markup.texts[number - 1, column - 1] = f"={inside['f']}"
            elif cell.get("s") in formats:
                markup.formats[number - 1, column - 1] = formats[cell.attrib["s"]]
    return markup


@lru_cache(maxsize=4096)
def _column(letters: str) -> int:
    """Return the number of a column such as AB, from 1; or 0 if there are no letters."""
    return sum((ord(x) - ord("A") + 1) * 26**i for i, x in enumerate(reversed(letters[:3])))


def _xlsx_formats(styles: bytes, matters: FormatTest) -> dict[str, str]:
    """Return the number format of each cell style in which it matters."""
    codes, used = dict(_XLSX_PERCENT_FORMATS), []
    for element in _elements(styles, "numFmt", "cellXfs"):
        codes[element.get("numFmtId", "")] = element.get("formatCode", "")
        used += [codes.get(style.get("numFmtId", ""), "") for style in element]
    return {str(index): code for index, code in enumerate(used) if matters(code)}


def ods_markup(content: bytes, matters: FormatTest, index: int) -> Markup:
    """Return the markup of a sheet, given the workbook's content.xml."""
    markup, sheet, row = Markup(), 0, 0
    has_cell_markup = any(sign in content for sign in _ODS_CELL_SIGNS)
    if not has_cell_markup and b"visibility=" not in content:
        return markup
    for element in _elements(content, "table", "table-row"):
        if _name(element.tag) == "table":
            sheet += 1
        elif sheet == index and row < _MAX_ROWS:
            given = _attributes(element)
            count = min(int(given.get("number-rows-repeated", 1)), _MAX_ROWS)
            if given.get("visibility", "visible") != "visible":
                markup.hidden_rows.update(range(row + 1, row + count + 1))
            if has_cell_markup:
                _ods_cells(element, range(row, row + min(count, _MAX_REPEATS)), matters, markup)
            row += max(count, 1)
    return markup


def _ods_cells(
    cells: ElementTree.Element, rows: range, matters: FormatTest, markup: Markup
) -> None:
    row, column = rows.start, 0
    for cell in cells:
        given = _attributes(cell)
        down = int(given.get("number-rows-spanned", 1)) - 1
        right = int(given.get("number-columns-spanned", 1)) - 1
        if down or right:
            markup.merged.append(((row, column), (row + down, column + right)))
        if "error" in cell.attrib.values() and column < _MAX_COLUMNS:
            markup.texts[row, column] = "".join(cell.itertext()).strip() or ERROR
        repeats = max(int(given.get("number-columns-repeated", 1)), 1)
        if "value" in given and matters(code := _ods_format(cell, given)):
            columns = range(column, column + min(repeats, _MAX_REPEATS))
            markup.formats |= dict.fromkeys(product(rows, columns), code)
        column += repeats


def _ods_format(cell: ElementTree.Element, given: Mapping[str, str]) -> str:
    """Return a number format that shows the same unit as the text that is saved with a cell."""
    if given.get("value-type") == "percentage":
        return "0%"
    if len(cell) == 1 and cell[0].text == given["value"] and not len(cell[0]):
        return ""  # Most numbers are shown as they are stored.
    shown = "".join("".join(each.itertext()) for each in cell if _name(each.tag) == "p")
    if re.fullmatch(r"0\d+", shown):
        return "0" * len(shown)
    return f'0 "{found[1]}"' if (found := _ODS_UNIT.fullmatch(shown)) else ""


def xls_markup(data: bytes, matters: FormatTest, title: str) -> Markup:
    """Return the markup of a sheet of a workbook in Excel's old format."""
    xlrd = require("xlrd", "excel")
    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options)
    sheet = book.sheet_by_name(title)
    codes = (book.format_map[style.format_key].format_str for style in book.xf_list)
    formats = {style: code for style, code in enumerate(codes) if code and matters(code)}
    markup = Markup({row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden})
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                code = sheet.cell_value(row, column)
                markup.texts[row, column] = xlrd.error_text_from_code.get(code, ERROR)
            elif formats and (style := sheet.cell_xf_index(row, column)) in formats:
                markup.formats[row, column] = formats[style]
    return markup
