"""The syntax of VRPLIB files: ``KEY : value`` lines, and sections of numbered rows."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from evrp.io.benchmarks.numerals import content_lines, to_number, to_whole
from evrp.io.documents.parsing import located
from evrp.model.errors import InputError

_HEADING = re.compile(r"(\w+)_SECTION\s*:?", re.IGNORECASE)
_END_OF_LIST = "-1"


@dataclass
class Instance:
    """The words of a file by upper-case key. A section holds the cells of each line, by number."""

    values: dict[str, str] = field(default_factory=dict)
    sections: dict[str, dict[int, list[str]]] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key in self.values or key in self.sections

    def number(self, key: str) -> float:
        """Return a number that the file must give."""
        return to_number(key, self.values.get(key))

    def whole(self, key: str) -> int | None:
        """Return a whole number, if the file gives it."""
        return to_whole(key, self.values.get(key)) if key in self else None

    def section(self, key: str) -> dict[int, list[str]]:
        """Return a section that the file must give."""
        if key not in self.sections:
            raise InputError(f"{key}_SECTION is missing.")
        return self.sections[key]

    def listed_ids(self, key: str) -> list[str]:
        """Return the ids of a section that is only a list of them."""
        ids = []
        for line, cells in self.section(key).items():
            with located(f"line {line}"):
                ids += [to_id(cell) for cell in cells]
        return [each for each in ids if each != _END_OF_LIST]

    def rows(self, key: str, width: int | None) -> dict[str, list[float]]:
        """Return a section's rows by the id that leads each. With no `width`, any will do."""
        rows = {}
        for line, (first, *cells) in self.section(key).items():
            with located(f"line {line}"):
                if width not in (None, len(cells)):
                    raise InputError(f"a row of {key}_SECTION has an id and {width} more.")
                if (name := to_id(first)) in rows:
                    raise InputError(f"{key}_SECTION lists {name} twice; keep one.")
                rows[name] = [to_number(f"a value of {key}_SECTION", cell) for cell in cells]
        return rows

    def table(
        self, key: str, ids: Sequence[str], width: int | None, kind: str
    ) -> dict[str, list[float]]:
        """Return a row for each id, from a section or from one value for all; none if neither."""
        if key in self.values and width in (None, 1):
            return {name: [self.number(key)] for name in ids}
        if key not in self:
            return {}
        rows = self.rows(key, width)
        if rows.keys() != set(ids):
            raise InputError(f"{key}_SECTION must list each of {len(ids)} {kind} once.")
        return rows


def to_id(word: str) -> str:
    """Return the id of a place or a vehicle in its plainest spelling."""
    return str(to_whole("the id", word))


def split(text: str, known: Collection[str]) -> Instance:
    """Return a file's keys and sections, refusing those that are not `known`."""
    instance = Instance()
    section = None
    for line, content in content_lines(text):
        if content.upper() == "EOF":
            break
        with located(f"line {line}"):
            if heading := _HEADING.fullmatch(content):
                section = instance.sections[_new_key(heading[1], known, instance)] = {}
            elif ":" in content:
                key, _, value = content.partition(":")
                if key.strip().upper() != "COMMENT":
                    instance.values[_new_key(key, known, instance)] = value.strip()
            elif section is None:
                raise InputError("expected 'KEY : value' or the heading of a section.")
            else:
                section[line] = content.split()
    return instance


def _new_key(word: str, known: Collection[str], instance: Instance) -> str:
    key = word.strip().upper()
    if key not in known:
        raise InputError(
            f"{key:.60} is not supported, and the problem would be another without it. "
            "Remove it if it does not matter."
        )
    if key in instance:
        raise InputError(f"{key} is given twice; keep one.")
    return key
