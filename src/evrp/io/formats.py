"""Telling a problem file's format from its content."""

import re
from typing import Literal

from evrp.io.files import marked_encoding

Format = Literal["json", "xml", "schneider", "solomon", "vrplib", "toml", "table"]

_HEAD_BYTES = 1 << 16
_SIGNS: dict[Format, str] = {
    "xml": r"\A<(?![^<\n]*>\n[^<])",
    "json": r'\A((//|/\*|```).*\n)*(\{|\[\s*[\d\]{]|\[\s*\[\s*[\d\[{"])',
    "schneider": r"^StringID Type x y demand \w",
    "solomon": r"^VEHICLES?\nNUMBER CAPACITY",
    "vrplib": r"^(DIMENSION ?:|(NODE_COORD|EDGE_WEIGHT)_SECTION)",
}
_TOML_LINE = re.compile(r"""\[[\w\s."'\[\]-]+\]\s*(#|$)|[\w."'-]+\s*=""")


def sniff(data: bytes) -> Format:
    """Return the format that a file's first lines show. What shows none is taken for a table."""
    head = data[:_HEAD_BYTES].decode(marked_encoding(data) or "utf-8", "replace").lstrip("\ufeff")
    spaced = (" ".join(line.split()) for line in head.splitlines())
    lines = [line for line in spaced if line and line[0] != "#"]
    for name, sign in _SIGNS.items():
        if re.search(sign, "\n".join(lines), re.MULTILINE | re.IGNORECASE):
            return name
    # One such line above a table is only its title.
    is_toml = [bool(_TOML_LINE.match(line)) for line in lines]
    return "toml" if lines and is_toml[0] and sum(is_toml) >= min(2, len(lines)) else "table"
