"""The columns that each kind of table may have, and how well a header names one.

The files in vocabulary/columns/ list them, and stops.toml there explains the notation.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

from evrp.io.notices import Reading
from evrp.io.tables import vocabulary
from evrp.io.tables.values import UNITS, Cell, keyword, to_text, unit_in
from evrp.io.tables.vocabulary import Word, parse_header, topics, words_of
from evrp.model.checks import items, named, text
from evrp.model.errors import InputError, nearest

MAPPED, OWN_NAME, SYNONYM, TRANSLATED, RULE, LOOSE, GUESS = -1, 0, 1, 2, 3, 20, 21
"""The ranks of a header, from the best. Rules and guesses each count up from theirs."""

NOTE = "note"
"""What the user calls a column that is no rule, and is only carried as text."""

_IN_SECONDS = re.compile(r"[ _(\[-]s[)\]]?$", re.IGNORECASE)


class Match(NamedTuple):
    """How well a header names a column, and the unit that it names."""

    rank: int
    unit: str = ""


class Rule(NamedTuple):
    """The meanings that a header's words must have, each through its own word, and may have."""

    rank: int
    needed: Word
    allowed: Word

    @classmethod
    def parse(cls, text: str, rank: int) -> "Rule":
        """Read a rule such as "weight [total order]"."""
        needed, _, allowed = (Word(part.split()) for part in text.removesuffix("]").partition("["))
        return cls(rank, needed, needed | allowed | {"filler", "unit"})

    def fits(self, words: Collection[Word]) -> bool:
        """Tell whether a header with these words follows the rule."""
        return (
            len(words) >= len(self.needed)
            and all(word & self.allowed for word in words)
            and self.needed <= Word().union(*words)
        )


@dataclass(frozen=True, eq=False)
class Column:
    """A column that a reader knows. The attributes are the keys of vocabulary/columns/."""

    name: str
    headers: str = ""
    loose: str = ""
    rules: tuple[Rule, ...] = ()
    units: Mapping[str, float] = field(default_factory=dict)
    unit: str = ""
    holds: str = "text"
    trusted: bool = False
    first_wins: bool = False
    of: str = "depot customer station"

    def match(self, header: str) -> Match | None:
        """Return the best rank that a header has for this column, and the unit that it names."""
        spelled = self._spellings.get(_key(header))
        if spelled and spelled.rank <= SYNONYM:
            return spelled
        words = parse_header(header)
        ranks = [TRANSLATED] if self.name in known_as(header) else []
        about = topics(header) | {"unit"}
        rules = [rule for rule in self.rules if rule.needed <= about]
        if rules and all(words) and len(header) > 1:
            with_units = [word | {"unit"} if word & self._unit_words else word for word in words]
            ranks += [rule.rank for rule in rules if rule.fits(with_units)]
        if not ranks:
            return spelled
        by_words = Match(min(ranks), unit_in(header, self.units))
        return min(by_words, spelled or by_words)

    @cached_property
    def _spellings(self) -> dict[str, Match]:
        """The match of each header that is listed outright, with or without a unit after it."""
        ranked = (LOOSE, self.loose.split()), (SYNONYM, self.headers.split())
        endings = {"_s" if unit == "s" else keyword(unit): unit for unit in self.units}
        endings |= {f"in{ending}": unit for ending, unit in endings.items()} | {"": ""}
        return {
            word + ending: Match(rank, unit)
            for rank, words in (*ranked, (OWN_NAME, [self.name]))
            for word in map(keyword, words)
            for ending, unit in endings.items()
        }

    @cached_property
    def _unit_words(self) -> Word:
        return Word(f"unit {symbol}" for symbol in self.units)


def matches_of(header: Cell, columns: Iterable[Column]) -> dict[str, Match]:
    """Return the match for each column that a header may name."""
    return _matches(to_text(header), tuple(columns))


@lru_cache(maxsize=4096)
def _matches(header: str, columns: tuple[Column, ...]) -> dict[str, Match]:
    if not (all(parse_header(header)) or known_as(header)):  # Only its spelling can match.
        columns = tuple(column for column in columns if _key(header) in column._spellings)
    return {column.name: match for column in columns if (match := column.match(header))}


def named_by(header: str, name: str, columns: Mapping[str, Column]) -> tuple[str, Match] | None:
    """Return the column that a mapping names. Its unit is the name's, or else the header's."""
    found = matches_of(name, columns.values())
    if not found:
        return None
    best = min(found, key=lambda each: found[each].rank)
    return best, Match(MAPPED, found[best].unit or unit_in(header, columns[best].units))


@lru_cache(maxsize=4096)
def _key(header: str) -> str:
    """Return a header as a keyword. A last s means seconds only if it stands apart."""
    word = keyword(header)
    return word[:-1] + "_s" if _IN_SECONDS.search(header) else word


@lru_cache(maxsize=4096)
def known_as(header: str) -> Word:
    """Return the columns, or ``register``, for which a language's file has this whole header."""
    return vocabulary.meanings("headers").get("".join(words_of(header)), Word())


@cache
def columns_of(table: str) -> tuple[Column, ...]:
    """Return the columns of "stops", "fleet", "logs" or "speeds"."""
    entries = vocabulary.load(f"columns/{table}.toml")
    shared = entries.pop("all", {})
    return tuple(_column(name, shared | entry) for name, entry in entries.items())


def _column(name: str, entry: dict[str, Any]) -> Column:
    rules = tuple(
        Rule.parse(rule, first + i)
        for key, first in (("rules", RULE), ("guesses", GUESS))
        for i, rule in enumerate(entry.pop(key, ()))
    )
    return Column(name, rules=rules, units=UNITS[entry.pop("units", "")], **entry)


def to_mapping(given: object) -> dict[str, str]:
    """Return the field for each header, from a dict or from one or more "HEADER=FIELD"."""
    if given is None or isinstance(given, Mapping):
        return named("column", given or {}, text)
    mapping: dict[str, str] = {}
    for entry in items("column", [given] if isinstance(given, str) else given, str):
        header, _, field = (part.strip() for part in entry.rpartition("="))
        if not header or not field:
            raise InputError(f'column {entry!r:.60}: write HEADER=FIELD, as in "Gross=demand_kg".')
        if mapping.setdefault(header, field) != field:
            raise InputError(f"column {header!r:.60} is given two fields; keep one.")
    return mapping


def position_of(wanted: str, header: Sequence[str]) -> int | None:
    """Return where a header stands: as typed, else whatever its case, else as "column 3"."""
    for spell in str, keyword:
        if spell(wanted) and spell(wanted) in (spelled := list(map(spell, header))):
            return spelled.index(spell(wanted))
    unnamed = {f"column{i + 1}": i for i, each in enumerate(header) if not each}
    return unnamed.get(keyword(wanted))


def unused_mappings(reading: Reading) -> list[str]:
    """Return a fault for each header in the user's mapping that no table has taken."""
    known = list(reading.headers)
    return [
        f"column {wanted!r:.40} is in no table. {nearest(wanted[:60], known)}"
        if position_of(wanted, known) is None
        else f"column {wanted!r:.40}: the table that has it has no field {name!r:.40}."
        for wanted, name in reading.mapping.items()
        if not reading.headers.get(wanted)
    ]
