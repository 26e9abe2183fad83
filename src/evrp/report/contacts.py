"""A place's notes as a driver needs them: who and where, and links to drive there and to call."""

import re
from typing import NamedTuple
from urllib.parse import urlencode

from evrp.model.places import Place

USUAL_NOTES = ("name", "address", "phone", "notes")
"""The headings that have a place of their own on a sheet."""

_DIRECTIONS = "https://www.google.com/maps/dir/?"
_NUMBER = re.compile(r"(?:\(?\+ ?)?\(?\d(?:[\d ().\u00a0\u2010-\u2015/-]*\d)?", re.ASCII)
_ROUNDED_BY_A_SPREADSHEET = re.compile(r"\d[eE]\+\d")
_FEWEST_DIGITS, _MOST_DIGITS = 5, 15
_DIGITS_WITH_AREA_CODE = 7


class Contact(NamedTuple):
    """Text to show, and addresses to link to. Whatever a place lacks is empty."""

    name: str
    address: str
    phone: str
    notes: str
    others: list[tuple[str, str]]
    navigation_link: str
    phone_link: str


def contact(place: Place) -> Contact:
    """Return what a sheet shows of a place. Without a name, its id stands in."""
    notes = {heading: text for heading, text in (place.notes or {}).items() if text.strip()}
    name, address, phone, remarks = (notes.pop(heading, "") for heading in USUAL_NOTES)
    links = _navigation_link(place, address), _phone_link(phone)
    return Contact(name or place.id, address, phone, remarks, list(notes.items()), *links)


def _navigation_link(place: Place, address: str) -> str:
    """Lead to the very point that was planned for, and only failing that to the address."""
    destination = address if place.lat is None else f"{place.lat:.6f},{place.lon:.6f}"
    query = urlencode({"api": 1, "destination": destination}, safe=",", errors="replace")
    return _DIRECTIONS + query if destination else ""


def _phone_link(text: str) -> str:
    """Dial the first number in the text, without its extension; nothing if there is none."""
    if _ROUNDED_BY_A_SPREADSHEET.search(text):
        return ""
    for found in _NUMBER.findall(text):
        number = ""
        for part in found.split("/"):  # A slash ends an area code, or else a whole number.
            if sum(map(str.isdigit, number)) < _DIGITS_WITH_AREA_CODE:
                number += part
        if "+" in number or number.startswith("00"):
            number = number.replace("(0)", "")
        digits = re.sub(r"\D", "", number)
        if _FEWEST_DIGITS <= len(digits) <= _MOST_DIGITS:
            return f"tel:{'+' * ('+' in number)}{digits}"
    return ""
