"""A table of stops: the cases in which the best header alone does not say which column is which."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

from evrp.io.tables import content
from evrp.io.tables.columns import (
    GUESS,
    LOOSE,
    OWN_NAME,
    RULE,
    SYNONYM,
    Column,
    Match,
    Rule,
    columns_of,
    known_as,
)
from evrp.io.tables.file_column import FileColumn
from evrp.io.tables.header import Candidate, is_decoration
from evrp.io.tables.table import Table
from evrp.io.tables.values import KG, Cell, is_nothing, roughly, to_text
from evrp.io.tables.vocabulary import parse_header, says
from evrp.model.errors import InputError
from evrp.model.limits import MAX_WINDOWS

TEXT_FIELDS = (
    *("name", "first_name", "last_name", "phone", "notes"),
    *("address", "house_number", "address_2", "postcode", "city"),
)

WINDOW_SUFFIXES = ("", *(f"_{number}" for number in range(2, MAX_WINDOWS + 1)))
"""What follows ``window``, ``window_start`` and ``window_end`` in the name of each window."""

_OFTEN_MISTYPED = ("window_start", "window_end", "demand", "demand_kg", "service_min")
_TYPO_LIKENESS = 0.85
_FOOTER_WORDS = 3
_POSITIONS = ("lat", "x", "coordinates")
_PLAIN_NAME_RANK = RULE + 2


def stop_columns(loads: Collection[str]) -> list[Column]:
    """Return the columns, with a delivery and a pickup for each further kind of load."""
    names = [each for name in loads for each in (name, f"pickup_{name}")]
    for name in {*names} & {column.name for column in _usual_columns()}:
        raise InputError(f"capacities: {name!r} is a column with a meaning already. Rename it.")
    further = (Column(name, holds="number", trusted=True, of="customer") for name in names)
    return [*_usual_columns(), *further]


@cache
def _usual_columns() -> list[Column]:
    return [each for column in columns_of("stops") for each in _for_each_window(column)]


def _for_each_window(column: Column) -> list[Column]:
    if not column.name.startswith("window"):
        return [column]
    first = [rule._replace(allowed=rule.allowed | {"1"}) for rule in column.rules]
    columns = [replace(column, rules=tuple(first))]
    for suffix in WINDOW_SUFFIXES[1:]:
        marks = ("2", "second") if suffix == "_2" else (suffix[1:],)
        rules = [Rule(r.rank, r.needed | {m}, r.allowed | {m}) for r in column.rules for m in marks]
        name = column.name + suffix
        columns.append(replace(column, name=name, headers="", loose="", rules=tuple(rules)))
    return columns


def is_per_unit(column: FileColumn) -> bool:
    """Tell whether a header such as "Unit weight" or "kg/box" gives the amount of one unit."""
    is_divided = column.is_about("per") or "/" in column.header
    is_for_one = column.is_about("each") or (is_divided and column.is_about("count", "container"))
    return is_for_one and len(parse_header(column.header)) > 1


def is_mass(column: FileColumn, unit: str) -> bool:
    """Tell whether a column that may be the demand is a weight, as opposed to a count."""
    return bool(unit) or column.is_about("weight") or column.is_in(KG)


@dataclass
class StopRow:
    """What has been read of one row so far.

    Attributes
    ----------
    kind, is_pickup
        "depot", "customer" or "station", and whether the row's type says to collect its goods.
    fields
        The further arguments of its `Place`.
    has_start
        Whether its window has a start, even one at midnight.
    fast_plugs
        How many plugs of a station have its top power, where a register has a row for each.
    """

    kind: str
    is_pickup: bool
    id: str = ""
    fields: dict[str, Any] = field(default_factory=dict)
    has_start: bool = False
    fast_plugs: float = math.inf


class StopsTable(Table):
    """A table of depots, orders or chargers. It collects its faults, so that one run shows all."""

    keeps_faults = True
    shares_mapping_with = "fleet"
    stops: Sequence[StopRow] = ()

    def part(self, rows: Sequence[int]) -> Self:
        """Return a table of these rows alone, which shares their `stops` with this one."""
        part = super().part(rows)
        part.stops = [self.stops[row] for row in rows]
        return part

    def rows_of(self, kind: str, without: Collection[int] = ()) -> list[int]:
        """Return the rows of one kind."""
        return [i for i, stop in enumerate(self.stops) if stop.kind == kind and i not in without]

    def put(self, **columns: Iterable[object]) -> None:
        """Set these fields of each row's place."""
        for name, column in columns.items():
            for stop, value in zip(self.stops, column, strict=True):
                stop.fields[name] = value

    def ids_where(self, chosen: Iterable[object]) -> list[str]:
        """Return the ids of the rows for which `chosen` is true."""
        return [stop.id for stop, is_chosen in zip(self.stops, chosen, strict=True) if is_chosen]

    @property
    def has_positions(self) -> bool:
        """Whether any column is read as a coordinate."""
        return any(name in self for name in ("lat", "lon", "x", "y", "coordinates"))

    @property
    def is_register(self) -> bool:
        """Whether it is a public register's export of chargers."""
        return any("register" in known_as(header) for header in self.header)

    def _take_as_told(self, name: str, match: Match, column: FileColumn) -> None:
        """Several columns may be named as the service time, and are then added up."""
        if name == "service" and name in self:
            name, usual = f"service {column.at}", self.known[name]
            self.known[name] = replace(usual, name=name, headers="", loose="", rules=())
        elif name == "pickup" and self.fits("is_pickup", column):
            name = "is_pickup"
        super()._take_as_told(name, match, column)

    def _choose_columns(self, candidates: dict[str, list[Candidate]]) -> None:
        for_id = candidates.pop("id", [])
        if "demand" in candidates:
            candidates["demand"] = self._weights_first(candidates["demand"])
        candidates["name"] = [self._as_name(each) for each in candidates.get("name", ())]
        super()._choose_columns(candidates)
        self._find_coordinates()
        self._find_types()
        self._find_power()
        self._find_house_number()
        self._mend_typos()
        usable = [c for c in for_id if not c.is_empty and c.column != self["house_number"]]
        if "id" not in self and usable:
            self.take("id", *min(usable, key=self._as_id)[1:])

    def _weights_first(self, candidates: list[Candidate]) -> list[Candidate]:
        """Prefer a weight to a count, and a total to the weight of one unit.

        Several totals are ranked alike, so that the user must choose, unless the one with the
        plainest header is also the heaviest.
        """
        filled = sorted(candidate for candidate in candidates if not candidate.is_empty)
        weights = [c for c in filled if c.match.rank == OWN_NAME or is_mass(c.column, c.match.unit)]
        weights = [each for each in weights if not is_per_unit(each.column)] or weights
        if len(weights) < 2:
            return weights or candidates
        best, second = weights[:2]
        is_heaviest = max(weights, key=_total_kg) is best
        is_plainest = best.match.rank <= SYNONYM and best.match.rank < second.match.rank
        if is_plainest and (is_heaviest or (best.match.rank == OWN_NAME and best.match.unit)):
            return [best]
        return [each._replace(match=Match(best.match.rank, each.match.unit)) for each in weights]

    def _find_coordinates(self) -> None:
        """Take the only column that holds positions, whatever it is called."""
        if not self.has_positions:
            vague = self["location"], self["name"], self["address"]
            found = [each for each in (*self.unused(), *vague) if self.fits("coordinates", each)]
            if len(found) == 1:
                self.take("coordinates", Match(GUESS), found[0])

    def _find_types(self) -> None:
        """Take a column in which every cell is a kind of stop, and some are customers."""
        for column in () if "type" in self else self.unused():
            kinds = {content.kind_of(cell) for cell in set(column.sample)}
            if None not in kinds and "customer" in kinds and len(kinds) > 1:
                self.take("type", Match(GUESS), column)
                return

    def _find_power(self) -> None:
        """Take the only column that is in kilowatts, since the power to assume may be too high."""
        found = [
            each
            for each in self.unused()
            if each.is_in(["kw"]) or (each.is_about("unit kw") and self.fits("power", each, "kw"))
        ]
        if len(found) == 1 and not any(name.endswith(("power", "_plugs")) for name in self.index):
            self.take("power", Match(GUESS, "kw"), found[0])

    def _find_house_number(self) -> None:
        """A column that is just called number, and follows the street, belongs to the address."""
        for column in self.unused() if "address" in self and "house_number" not in self else ():
            is_next = column.at == self.index["address"] + 1 and column.header != "#"
            if is_next and column.is_about("number") and len(parse_header(column.header)) == 1:
                self.take("house_number", Match(GUESS), column)

    def _mend_typos(self) -> None:
        for column in self.unused()[:100]:
            meant = column.misspells(_OFTEN_MISTYPED, _TYPO_LIKENESS)
            if not meant or any(map(str.isdigit, column.header)):
                continue
            name = meant.removesuffix("_kg").removesuffix("_min")
            if name not in self and self.fits(name, column):
                self.take(name, Match(LOOSE), column)
                self.warn(
                    f"column {column} looks mistyped. Did you mean {meant!r}? It is read as that."
                )

    def _as_name(self, candidate: Candidate) -> Candidate:
        """Rank a plain "Name" below "Shipping name": in a shop's export it is the order's name."""
        is_plain = candidate.match.rank == OWN_NAME
        return candidate._replace(match=Match(_PLAIN_NAME_RANK)) if is_plain else candidate

    def _as_id(self, candidate: Candidate) -> tuple[object, ...]:
        """Return a sort key: a plain header first, then an order's number, then unique values."""
        rank, column = candidate.match.rank, candidate.column
        is_unique = len(set(column.cells)) == len(column.cells)
        has_types = self.rank("type") in (OWN_NAME, SYNONYM, LOOSE)
        is_plain = rank == OWN_NAME or (has_types and is_unique and rank in (SYNONYM, LOOSE))
        return not is_plain, not column.is_about("order"), not is_unique, rank

    def _data_rows(self) -> list[int]:
        """Return the rows that are not notes, comments, totals or a footer."""
        planned = sorted(at for name, at in self.index.items() if name not in TEXT_FIELDS)
        rows = [i for i, row in enumerate(self.grid.rows) if self._is_stop(row, planned)]
        while len(rows) > 1 and self._is_footer(self.grid.rows[rows[-1]]):
            self.reading.assume("stops", f"row {self.grid.numbers[rows.pop()]} is a footer")
        if len(rows) > 1 and is_decoration(self.grid.rows[rows[-1]], planned):
            number = self.grid.numbers[rows.pop()]
            self.warn(f"row {number} is skipped as a row of totals.")
        return rows

    def _is_stop(self, row: list[Cell], planned: list[int]) -> bool:
        """Tell a stop from a note or a total.

        A row with an address but no position is a stop, and so is a customer called Total.
        """
        given = [cell for cell in row if cell != ""]
        if not given or (len(given) == 1 and str(given[0]).startswith("# ")):
            return False
        is_located = self._has_position(row)
        is_typed = "type" in self and content.kind_of(row[self.index["type"]])
        if "total" in says(given[0]) and not (is_located or is_typed):
            return False
        if not any(row[at] != "" for at in planned):
            return len(given) > 1 and "address" in self and row[self.index["address"]] != ""
        return (is_located and "type" not in self) or not is_decoration(row, planned)

    def _has_position(self, row: list[Cell]) -> bool:
        cells = [row[self.index[name]] for name in _POSITIONS if name in self]
        return any(not is_nothing(cell) and "total" not in says(cell) for cell in cells)

    def _is_footer(self, row: list[Cell]) -> bool:
        """Tell a line such as "Exported on 1 May", alone in the first cell, from a lone address."""
        text, needs_position = to_text(row[0]), any(name in self for name in _POSITIONS)
        is_sentence = len(text.split()) >= _FOOTER_WORDS and any(map(str.isdigit, text))
        is_alone = row.count("") == len(row) - 1
        return is_sentence and is_alone and needs_position and self.index.get("address") != 0


def _total_kg(candidate: Candidate) -> float:
    return sum(map(roughly, candidate.column.sample)) * KG.get(candidate.match.unit, 1.0)
