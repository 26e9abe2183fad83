"""XML parsing that expands no entities, and look-ups that say what is missing."""

import re
from collections.abc import Collection, Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from evrp.io.benchmarks.numerals import to_number
from evrp.model.errors import InputError, nearest
from evrp.model.limits import MAX_NESTING

MAX_TAGS = 10_000_000
_CHUNK = 1 << 18


def declared_encoding(data: bytes) -> str | None:
    """Return the code page that the declaration names. Unicode shows itself without one."""
    found = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w.-]+)""", data[:200], re.I)
    return found[1].decode() if found else None


def parse(text: str) -> Element:
    """Return the root of a document, with namespaces dropped from its tags."""
    if "<!DOCTYPE" in text:  # Entities can be declared nowhere else.
        raise InputError("XML entities are not expanded, so a DOCTYPE is refused. Remove it.")
    if text.count("<") > MAX_TAGS:
        raise InputError(f"there are too many tags; the limit is {MAX_TAGS:,}.")
    depth = 0
    for event, element in _events(text.lstrip()):
        depth += 1 if event == "start" else -1
        if depth > MAX_NESTING:
            raise InputError(f"the XML is nested too deeply; the limit is {MAX_NESTING} levels.")
        root: Element = element
    if "xmlns" in text:
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
    return root


def _events(text: str) -> Iterator[Any]:
    parser: Any = XMLPullParser(("start", "end"))
    try:
        for start in range(0, len(text), _CHUNK):
            parser.feed(text[start : start + _CHUNK])
            yield from parser.read_events()
        parser.close()
        yield from parser.read_events()
    except (ParseError, UnicodeError) as error:
        raise InputError(f"not valid XML: {error}.") from None


def child(parent: Element, path: str) -> Element:
    """Return the one element at `path`."""
    found = parent.findall(path)
    if len(found) != 1:
        raise InputError(f"<{parent.tag}> must hold one <{path}>, not {len(found)}.")
    return found[0]


def only(parent: Element, known: Collection[str]) -> Element:
    """Return `parent`, refusing any child whose meaning would be lost."""
    for element in parent:
        if element.tag not in known:
            hint = nearest(element.tag[:60], known)
            raise InputError(f"<{element.tag:.60}> in <{parent.tag}> is not supported. {hint}")
    return parent


def attribute(element: Element, name: str) -> str:
    """Return an attribute that must be there."""
    if (value := element.get(name)) is None:
        raise InputError(f"<{element.tag}> needs the attribute {name!r}.")
    return value.strip()


def number_attribute(element: Element, name: str) -> float:
    """Return an attribute that must be a number."""
    return to_number(name, attribute(element, name))


def child_text(parent: Element, path: str) -> str:
    """Return the text of the one element at `path`."""
    return (child(parent, path).text or "").strip()


def child_number(parent: Element, path: str) -> float:
    """Return the number in the one element at `path`."""
    return to_number(f"<{path}>", child_text(parent, path))
