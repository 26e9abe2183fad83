"""What a workbook shows and its values do not: hidden rows, errors and leading zeros.

calamine reads values quickly, but tells none of this. So each sheet is searched for the markup,
and parsed in full only where some is found.
"""

import io
import re
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from xml.etree import ElementTree

Position = tuple[int, int]
"""A row and a column, from 0."""

ERROR = "#ERROR"

_MAX_ROWS, _MAX_COLUMNS = 1 << 20, 1 << 14
_XLSX_SIGNS = (b"hidden", b't="e"', b"t='e'", b"</f>", b":f>")
_ODS_SIGNS = (b"visibility=", b"-spanned=", b'"error"')
_REFERENCE = re.compile(r"([A-Z]{1,3})(\d+)")
_XLS_SHEET = re.compile(rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00")
_XLS_ROW = re.compile(rb"\x08\x02\x10\x00(..).{10}(.)\x01", re.DOTALL)
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00(...\x00)...\x01|\x06\x00.\x00(...\x00)..\x02\x00....\xff\xff", re.DOTALL
)
_XLS_HIDDEN = 0x20


@dataclass
class Markup:
    """Hidden rows by number from 1; and texts to show, digits to pad to and merges by position."""

    hidden_rows: set[int] = field(default_factory=set)
    texts: dict[Position, str] = field(default_factory=dict)
    padded: dict[Position, int] = field(default_factory=dict)
    merged: list[tuple[Position, Position]] = field(default_factory=list)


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


def xlsx_markup(parts: Mapping[str, bytes], index: int) -> Markup:
    """Return the markup of a sheet, given the files in the workbook by their lower-case names."""
    links = [_attributes(each)["id"] for each in _elements(parts["xl/workbook.xml"], "sheet")]
    relations = _elements(parts["xl/_rels/workbook.xml.rels"], "Relationship")
    target = {each.get("Id"): each.get("Target", "") for each in relations}[links[index]].lower()
    xml = parts[target[1:] if target.startswith("/") else f"xl/{target}"]
    digits = _padded_styles(parts.get("xl/styles.xml", b"<styles/>"))
    markup, number = Markup(), 0
    if not digits and not any(sign in xml for sign in _XLSX_SIGNS):
        return markup
    for row in _elements(xml, "row"):
        number = int(row.get("r", number + 1))
        if row.get("hidden") in ("1", "true"):
            markup.hidden_rows.add(number)
        column = -1
        for cell in row:
            column = _column(cell.get("r", ""), column + 1)
            inside = {_name(each.tag): each.text or "" for each in cell}
            if cell.get("t") == "e":
                markup.texts[number - 1, column] = inside.get("v") or ERROR
            elif "f" in inside and not inside.get("v") and cell.get("t", "n") == "n":
                markup.texts[number - 1, column] = f"={inside['f']}"
            elif cell.get("s") in digits:
                markup.padded[number - 1, column] = digits[cell.attrib["s"]]
    return markup


def _column(reference: str, default: int) -> int:
    found = _REFERENCE.fullmatch(reference)
    letters = reversed(found[1]) if found else ()
    return (
        sum((ord(x) - ord("A") + 1) * 26**i for i, x in enumerate(letters)) - 1
        if found
        else default
    )


def _padded_styles(xml: bytes) -> dict[str, int]:
    """Return the number of digits for each cell style with a format such as 00000."""
    digits, styles = {}, []
    for element in _elements(xml, "numFmt", "cellXfs"):
        if re.fullmatch("0{2,99}", code := element.get("formatCode", "")):
            digits[element.get("numFmtId")] = len(code)
        styles += [style.get("numFmtId") for style in element]
    return {str(index): digits[code] for index, code in enumerate(styles) if code in digits}


def ods_markup(content: bytes, index: int) -> Markup:
    """Return the markup of a sheet, given the workbook's content.xml."""
    markup, sheet, row = Markup(), 0, 0
    if not any(sign in content for sign in _ODS_SIGNS):
        return markup
    for element in _elements(content, "table", "table-row"):
        if _name(element.tag) == "table":
            sheet += 1
        elif sheet == index and row < _MAX_ROWS:
            given = _attributes(element)
            count = min(int(given.get("number-rows-repeated", 1)), _MAX_ROWS)
            if given.get("visibility", "visible") != "visible":
                markup.hidden_rows.update(range(row + 1, row + count + 1))
            _ods_cells(element, row, markup)
            row += max(count, 1)
    return markup


def _ods_cells(cells: ElementTree.Element, row: int, markup: Markup) -> None:
    column = 0
    for cell in cells:
        given = _attributes(cell)
        down, right = (
            int(given.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns")
        )
        if down or right:
            markup.merged.append(((row, column), (row + down, column + right)))
        if "error" in cell.attrib.values() and column < _MAX_COLUMNS:
            markup.texts[row, column] = "".join(cell.itertext()).strip() or ERROR
        column += max(int(given.get("number-columns-repeated", 1)), 1)


def xls_markup(data: bytes, index: int) -> Markup:
    """Return the markup of a sheet of an old workbook, whose records are found by their headers."""
    sheets = _XLS_SHEET.split(data)[1:]
    records = sheets[index] if index < len(sheets) else b""
    rows = _XLS_ROW.findall(records)
    return Markup(
        {int.from_bytes(row, "little") + 1 for row, flags in rows if flags[0] & _XLS_HIDDEN},
        {struct.unpack("<HH", b"".join(at)): ERROR for at in _XLS_ERROR.findall(records)},
    )
