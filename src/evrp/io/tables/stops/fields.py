"""The fields of a table of stops, and how a header is matched to them word by word."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

from evrp.io.tables import vocabulary
from evrp.io.tables.cells import METRES, SECONDS, Cell, to_text
from evrp.io.tables.header import LOOSE, SYNONYM, Column, Match
from evrp.io.tables.vocabulary import Word, parse_header, words_of
from evrp.io.tables.windows import SUFFIXES
from evrp.model.errors import InputError

TRANSLATED, RULE, GUESS = SYNONYM + 1, SYNONYM + 2, LOOSE + 1
"""The ranks of a header from a language's file, and of a field's first rule and first guess."""

KG = {"kg": 1.0, "kgs": 1.0, "g": 1e-3, "t": 1e3, "tonnes": 1e3, "oz": 0.028349523125}
KG |= {"lb": 0.45359237, "lbs": 0.45359237}
M3 = {"m3": 1.0, "l": 1e-3, "cm3": 1e-6, "ft3": 0.028316846592}

_UNITS: dict[str, Mapping[str, float]] = {
    "": {},
    "degrees": dict.fromkeys(("deg", "degrees", "wgs84"), 1.0),
    "length": METRES,
    "time": SECONDS,
    "mass": KG,
    "volume": M3,
    "power": {"kw": 1.0, "w": 1e-3},
    "percent": {"pct": 1.0},
    "share": {"pct": 0.01},
    "money": {
        money + per: 1.0
        for money in ("", "eur", "usd", "gbp")
        for per in ("", "kwh", "perkwh")
        if money or per
    },
}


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


@dataclass(frozen=True)
class Field(Column):
    """A column of a table of stops. vocabulary/fields.toml explains the attributes."""

    holds: str = "text"
    trusted: bool = False
    of: str = "depot customer station"
    rules: tuple[Rule, ...] = ()

    def match(self, header: Cell) -> Match | None:
        """Return the best rank that a header has for this field, and the unit that it names."""
        spelled, text = super().match(header), to_text(header)
        if spelled and spelled.rank <= SYNONYM:
            return spelled
        words = parse_header(text)
        ranks = [TRANSLATED] if self.name in known_as(text) else []
        if self.rules and all(words) and len(text) > 1:
            with_units = [word | {"unit"} if word & self._unit_words else word for word in words]
            ranks += [rule.rank for rule in self.rules if rule.fits(with_units)]
        if not ranks:
            return spelled
        unit = next(filter(None, map(self._unit, reversed(words))), "")
        return min(Match(min(ranks), unit), spelled or Match(GUESS * 2))

    @cached_property
    def _unit_words(self) -> Word:
        return Word(f"unit {symbol}" for symbol in self.units)

    def _unit(self, word: Word) -> str:
        return min(word & self._unit_words, default="").removeprefix("unit ")


@lru_cache(maxsize=4096)
def known_as(header: str) -> Word:
    """Return the fields, or ``register``, for which a language's file has this whole header."""
    return vocabulary.meanings("headers").get("".join(words_of(header)), Word())


def fields_with(loads: Collection[str]) -> list[Field]:
    """Return all the fields, with a delivery and a pickup for each further kind of load."""
    names = [each for name in loads for each in (name, f"pickup_{name}")]
    for name in {*names} & {field.name for field in _fields()}:
        raise InputError(f"capacities: {name!r} is a column with a meaning already. Rename it.")
    return [
        *_fields(),
        *(Field(name, holds="number", trusted=True, of="customer") for name in names),
    ]


@cache
def _fields() -> list[Field]:
    fields = [
        _field(name, entry) for name, entry in vocabulary.load(vocabulary.FIELDS_FILE).items()
    ]
    return [each for field in fields for each in _numbered(field)]


def _field(name: str, entry: Mapping[str, Any]) -> Field:
    rules = [
        Rule.parse(text, first + i)
        for key, first in (("rules", RULE), ("guesses", GUESS))
        for i, text in enumerate(entry.get(key, ()))
    ]
    return Field(
        name,
        entry.get("headers", ""),
        entry.get("loose", ""),
        _UNITS[entry.get("units", "")],
        rules=tuple(rules),
        **{key: entry[key] for key in ("unit", "holds", "trusted", "of") if key in entry},
    )


def _numbered(field: Field) -> list[Field]:
    """Return a field of the first window with those of the later ones."""
    if not field.name.startswith("window"):
        return [field]
    first = [rule._replace(allowed=rule.allowed | {"1"}) for rule in field.rules]
    fields = [replace(field, rules=tuple(first))]
    for suffix in SUFFIXES[1:]:
        marks = ("2", "second") if suffix == "_2" else (suffix[1:],)
        rules = [Rule(r.rank, r.needed | {m}, r.allowed | {m}) for r in field.rules for m in marks]
        name = field.name + suffix
        fields.append(replace(field, name=name, synonyms="", loose="", rules=tuple(rules)))
    return fields
