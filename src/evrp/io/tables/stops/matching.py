"""A table of stops: the cases in which the best header alone does not say which column is which."""

from collections.abc import Collection
from dataclasses import replace
from difflib import get_close_matches
from functools import cache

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
from evrp.io.tables.header import Candidate, is_decoration
from evrp.io.tables.table import Table
from evrp.io.tables.values import KG, Cell, is_nothing, keyword, roughly, to_text, unit_of
from evrp.io.tables.vocabulary import parse_header, says, topics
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


def is_per_unit(header: str) -> bool:
    """Tell whether a header such as "Unit weight" or "kg/box" gives the amount of one unit."""
    about = topics(header)
    is_divided = "per" in about or "/" in header
    has_amount = len(parse_header(header)) > 1
    return has_amount and ("each" in about or (is_divided and bool(about & {"count", "container"})))


class StopsTable(Table):
    """A table of depots, orders or chargers. It collects its faults, so that one run shows all."""

    collects = True
    sibling = "fleet"

    @property
    def is_register(self) -> bool:
        """Whether it is a public register's export of chargers."""
        return any("register" in known_as(header) for header in self.header)

    def _take_as_told(self, column: Column, match: Match, at: int) -> None:
        """Several columns may be named as the service time, and are then added up."""
        if column.name == "service" and "service" in self:
            column = self.columns[f"service {at}"] = replace(
                column, name=f"service {at}", headers="", loose="", rules=()
            )
        elif column.name == "pickup" and self.fits("is_pickup", at):
            column = self.columns["is_pickup"]
        super()._take_as_told(column, match, at)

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
        if "id" not in self and (usable := [c for c in for_id if self._may_be_id(c)]):
            self.take("id", *min(usable, key=self._as_id)[1:])

    def is_mass(self, at: int, unit: str) -> bool:
        """Tell whether a column that may be the demand is a weight, as opposed to a count."""
        in_cells = content.mostly(self.sample(at), lambda cell: unit_of(cell) in KG)
        return bool(unit) or "weight" in topics(self.header[at]) or in_cells

    def _weights_first(self, candidates: list[Candidate]) -> list[Candidate]:
        """Prefer a weight to a count, and a total to the weight of one unit.

        Several totals are ranked alike, so that the user must choose, unless the one with the
        plainest header is also the heaviest.
        """
        filled = sorted(candidate for candidate in candidates if not candidate.is_empty)
        weights = [
            candidate
            for candidate in filled
            if candidate.match.rank == OWN_NAME or self.is_mass(candidate.at, candidate.match.unit)
        ]
        weights = [each for each in weights if not is_per_unit(self.header[each.at])] or weights
        if len(weights) < 2:
            return weights or candidates
        best, second = weights[:2]
        is_heaviest = max(weights, key=self._total_kg) is best
        is_plainest = best.match.rank <= SYNONYM and best.match.rank < second.match.rank
        if is_plainest and (is_heaviest or (best.match.rank == OWN_NAME and best.match.unit)):
            return [best]
        return [each._replace(match=Match(best.match.rank, each.match.unit)) for each in weights]

    def _total_kg(self, candidate: Candidate) -> float:
        total = sum(roughly(cell) or 0 for cell in self.sample(candidate.at))
        return total * KG.get(candidate.match.unit, 1.0)

    def _find_coordinates(self) -> None:
        """Take the only column that holds positions, whatever it is called."""
        if any(name in self for name in ("lat", "lon", "x", "y", "coordinates")):
            return
        vague = [self.index[name] for name in ("location", "name", "address") if name in self]
        found = [at for at in (*self.unused(), *vague) if self.fits("coordinates", at)]
        if len(found) == 1:
            self.take("coordinates", Match(GUESS), found[0])

    def _find_types(self) -> None:
        """Take a column in which every cell is a kind of stop, and some are customers."""
        for at in () if "type" in self else self.unused():
            kinds = {content.kind_of(cell) for cell in set(self.sample(at))}
            if None not in kinds and "customer" in kinds and len(kinds) > 1:
                self.take("type", Match(GUESS), at)
                return

    def _find_power(self) -> None:
        """Take the only column that is in kilowatts, since the power to assume may be too high."""
        found = [
            at
            for at in self.unused()
            if content.mostly(self.sample(at), lambda cell: unit_of(cell) == "kw")
            or ("unit kw" in topics(self.header[at]) and self.fits("power", at, "kw"))
        ]
        if len(found) == 1 and not any(name.endswith(("power", "_plugs")) for name in self.index):
            self.take("power", Match(GUESS, "kw"), found[0])

    def _find_house_number(self) -> None:
        """A column that is just called number, and follows the street, belongs to the address."""
        at = self.index.get("address", -2) + 1
        if "house_number" not in self and at in self.unused():
            words = parse_header(self.header[at])
            if len(words) == 1 and "number" in words[0] and self.header[at] != "#":
                self.take("house_number", Match(GUESS), at)

    def _mend_typos(self) -> None:
        for at in self.unused()[:100]:
            header = self.header[at]
            spellings = {keyword(each): each for each in _OFTEN_MISTYPED}
            close = get_close_matches(keyword(header)[:60], spellings, 1, _TYPO_LIKENESS)
            if not close or all(parse_header(header)) or any(map(str.isdigit, header)):
                continue
            meant = spellings[close[0]]
            name = meant.removesuffix("_kg").removesuffix("_min")
            if name not in self and self.fits(name, at):
                self.take(name, Match(LOOSE), at)
                self.reading.warn(
                    f"{self.name}: column {header!r:.40} looks mistyped. Did you mean {meant!r}? "
                    "It is read as that."
                )

    def _as_name(self, candidate: Candidate) -> Candidate:
        """Rank a plain "Name" below "Shipping name": in a shop's export it is the order's name."""
        is_plain = candidate.match.rank == OWN_NAME
        return candidate._replace(match=Match(_PLAIN_NAME_RANK)) if is_plain else candidate

    def _may_be_id(self, candidate: Candidate) -> bool:
        return not candidate.is_empty and candidate.at != self.index.get("house_number")

    def _as_id(self, candidate: Candidate) -> tuple[object, ...]:
        """Return a sort key: a plain header first, then an order's number, then unique values."""
        rank, cells = candidate.match.rank, self.grid.columns[candidate.at]
        is_unique = len(set(cells)) == len(cells)
        is_plain = rank == OWN_NAME or (
            self.matches.get("type", Match(GUESS)).rank in (OWN_NAME, SYNONYM, LOOSE)
            and rank in (SYNONYM, LOOSE)
            and is_unique
        )
        return not is_plain, "order" not in topics(self.header[candidate.at]), not is_unique, rank

    def _data_rows(self) -> list[int]:
        """Return the rows that are not notes, comments, totals or a footer."""
        planned = sorted(at for name, at in self.index.items() if name not in TEXT_FIELDS)
        rows = [i for i, row in enumerate(self.grid.rows) if self._is_stop(row, planned)]
        while len(rows) > 1 and self._is_footer(self.grid.rows[rows[-1]]):
            self.reading.assume("stops", f"row {self.grid.numbers[rows.pop()]} is a footer")
        if len(rows) > 1 and is_decoration(self.grid.rows[rows[-1]], planned):
            number = self.grid.numbers[rows.pop()]
            self.reading.warn(f"{self.name}: row {number} is skipped as a row of totals.")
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
