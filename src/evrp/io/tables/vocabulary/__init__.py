"""The words of headers and cells in each language, read from the TOML files beside this one.

Each file is a language, and all are merged, since exports mix them. The files in columns/ say which
words make the header of each column.
"""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

Word = frozenset[str]
"""What one word of a header may mean; nothing if it is unknown. A unit is such as ``unit kg``."""

_LONGEST_PHRASE = 5
_LONGEST_HEADER = 80
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_IN_SECONDS = re.compile(r"[ _][(\[]?s[)\]]?$", re.IGNORECASE)
"""Without this, the end of "time at stop (s)" would be read as "stops"."""
_NO_LETTER = re.compile(r"[^\w,]|_")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_SIGNS = str.maketrans({"%": " pct", "#": " no ", "¢": " ct "} | dict.fromkeys("$€£", " eur "))
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def load(name: str) -> dict[str, Any]:
    """Return the content of one of the files."""
    return tomllib.loads(files(__name__).joinpath(name).read_text(encoding="utf-8"))


def fold(text: str) -> str:
    """Return text without case or accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text)
    return "".join(each for each in letters if not unicodedata.combining(each)).casefold()


def words_of(text: str) -> list[str]:
    """Return the words and the numbers in a text, folded."""
    return _WORD.findall(fold(text))


@cache
def _languages() -> list[dict[str, Any]]:
    names = sorted(each.name for each in files(__name__).iterdir())
    return [load(name) for name in names if name.endswith(".toml")]


@cache
def meanings(section: str) -> dict[str, Word]:
    """Return the keys under which each entry of a section stands, by the entry run together."""
    found = defaultdict(set)
    for language in _languages():
        for key, entries in language.get(section, {}).items():
            spellings = entries if entries.isascii() else f"{entries},{entries.translate(_UMLAUTS)}"
            for entry in _NO_LETTER.sub("", fold(spellings)).split(","):
                found[entry].add(key)
    return {entry: frozenset(keys) for entry, keys in found.items() if entry}


def says(text: object) -> Word:
    """Return what the whole of a cell means, such as ``cancelled`` or ``yes``."""
    return _says(text) if isinstance(text, str) and len(text) < _LONGEST_HEADER else Word()


@lru_cache(maxsize=4096)
def _says(text: str) -> Word:
    return meanings("cells").get("".join(words_of(text)), Word())


@lru_cache(maxsize=4096)
def mentions(text: str) -> Word:
    """Return what any of the words and phrases in a cell mean."""
    return Word().union(*_phrases(words_of(text), meanings("cells"), compounds=False))


def unit_symbol(word: str) -> str:
    """Return the symbol of a unit that is spelled out, or else the word itself."""
    return min(meanings("units").get(word, (word,)))


@cache
def _header_words() -> dict[str, Word]:
    found = dict(meanings("words"))
    for entry, symbols in meanings("units").items():
        found[entry] = found.get(entry, Word()) | {f"unit {symbol}" for symbol in symbols}
    return found


@lru_cache(maxsize=4096)
def parse_header(header: str) -> tuple[Word, ...]:
    """Return what each word of a header may mean. A number means itself."""
    if len(header) > _LONGEST_HEADER:
        return (Word(),)
    header = _IN_SECONDS.sub(" sec", header)
    words = words_of(_CAMEL_HUMP.sub(" ", header).translate(_SIGNS))
    return tuple(_phrases(words, _header_words(), compounds=True))


@lru_cache(maxsize=4096)
def topics(header: str) -> Word:
    """Return all that the words of a header may mean."""
    return Word().union(*parse_header(header))


def units_named(header: str) -> set[str]:
    """Return the symbols of the units that the words of a header may mean."""
    return {word.removeprefix("unit ") for word in topics(header) if word.startswith("unit ")}


def _phrases(words: list[str], known: dict[str, Word], *, compounds: bool) -> Iterator[Word]:
    at = 0
    while at < len(words):
        lengths = range(min(_LONGEST_PHRASE, len(words) - at), 0, -1)
        length = next((n for n in lengths if "".join(words[at : at + n]) in known), 0)
        if length:
            yield known["".join(words[at : at + length])]
        elif words[at].isdecimal():
            yield Word([words[at]])
        else:
            yield from (compounds and _parts(words[at])) or [Word()]
        at += length or 1


@lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[Word, ...]:
    """Split a compound such as Lieferzeitfenster, if all of it is known."""
    known = _header_words()
    for cut in range(len(word), 1, -1):
        head, rest = known.get(word[:cut]), word[cut:]
        if head is None or (cut == 2 and "filler" in head):
            continue
        if not rest:
            return (head,)
        if tail := _parts(rest) or (rest[0] in "sn" and _parts(rest[1:])):
            return (head, *tail)
    return ()
