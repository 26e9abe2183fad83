"""A table of stops, whose columns are told apart by their headers and their content together."""

from collections import defaultdict
from difflib import get_close_matches
from typing import NamedTuple, cast

from evrp.io.tables.cells import Cell, is_nothing, keyword, roughly, to_text, unit_of
from evrp.io.tables.header import LOOSE, MAPPED, OWN_NAME, SYNONYM, Match
from evrp.io.tables.stops import shapes
from evrp.io.tables.stops.fields import GUESS, KG, RULE, Field
from evrp.io.tables.table import Table, is_decoration
from evrp.io.tables.vocabulary import parse_header, says, topics

TEXT_FIELDS = (
    *("name", "first_name", "last_name", "phone", "notes"),
    *("address", "house_number", "address_2", "postcode", "city"),
)

_NO_TIES = (
    "type",
    "date",
    "status",
    "cancelled",
    "access",
    "price",
    "power",
    "plugs",
    *TEXT_FIELDS,
)
"""Of two columns that the vocabulary takes for one of these, the first will do."""

_OFTEN_MISTYPED = ("window_start", "window_end", "demand", "demand_kg", "service_min")
_TYPO_LIKENESS = 0.85
_FOOTER_WORDS = 3
_POSITIONS = ("lat", "x", "coordinates")
_PLAIN_NAME_RANK = RULE + 2


class Claim(NamedTuple):
    """A column that could be a field. The best claim sorts first."""

    is_empty: bool
    match: Match
    at: int


class StopsTable(Table):
    """A table whose columns are `Field`s. It collects its faults, so that one run shows all."""

    collects = True

    def field(self, name: str) -> Field:
        """Return the field with this name."""
        return cast(Field, self.columns[name])

    def sample(self, at: int) -> list[Cell]:
        """Return the first cells of a column that say something."""
        return shapes.sample(row[at] for row in self.grid.rows)

    def _choose_columns(self) -> None:
        if "pickup" in self and self._fits("is_pickup", self.index["pickup"], ""):
            self._take("is_pickup", self.matches.pop("pickup"), self.index.pop("pickup"))
        claims = self._claims()
        for_id = claims.pop("id", [])
        if "demand" in claims:
            claims["demand"] = self._weights_first(claims["demand"])
        claims["name"] = [self._as_name(claim) for claim in claims.get("name", ())]
        ranked = [(c.is_empty, c.match.rank, name, c) for name, cs in claims.items() for c in cs]
        for *_, name, claim in sorted(ranked, key=lambda each: each[:2]):
            if name not in self and claim.at not in self.index.values():
                self._take_unless_tied(name, claim, claims[name])
        self._find_coordinates()
        self._find_types()
        self._find_power()
        self._find_house_number()
        self._mend_typos()
        if "id" not in self and (usable := [c for c in for_id if self._may_be_id(c)]):
            self._take("id", *min(usable, key=self._as_id)[1:])

    def _take(self, name: str, match: Match, at: int) -> None:
        self.index[name], self.matches[name] = at, match

    def _fits(self, name: str, at: int, unit: str) -> bool:
        return shapes.holds(self.field(name), self.header[at], unit, self.sample(at))

    def _claims(self) -> dict[str, list[Claim]]:
        claims = defaultdict(list)
        for name in self.columns:
            field = self.field(name)
            for at in () if name in self else self.unused():
                match = field.match(self.header[at])
                is_trusted = match and field.trusted and match.rank <= SYNONYM
                if match and (is_trusted or self._fits(name, at, match.unit)):
                    claims[name].append(Claim(not self.sample(at), match, at))
        return claims

    def _take_unless_tied(self, name: str, claim: Claim, claims: list[Claim]) -> None:
        rivals = [
            other
            for other in claims
            if (other.is_empty, other.match.rank) == (claim.is_empty, claim.match.rank)
            and other.at not in self.index.values()
            and self.grid.column(other.at) != self.grid.column(claim.at)
        ]
        is_plain = self.field(name).trusted and claim.match.rank <= SYNONYM
        if rivals and (name not in _NO_TIES or (is_plain and name != "price")):
            if claim.match.rank >= GUESS:
                return
            self.refuse_tie(name, claim.at, rivals[0].at)
            self.remarks.update(rival.at for rival in rivals)
        self._take(name, claim.match, claim.at)

    def is_mass(self, at: int, unit: str) -> bool:
        """Tell whether a column that may be the demand is a weight, as opposed to a count."""
        in_cells = shapes.mostly(self.sample(at), lambda cell: unit_of(cell) in KG)
        return bool(unit) or "weight" in topics(self.header[at]) or in_cells

    def _weights_first(self, claims: list[Claim]) -> list[Claim]:
        """A weight beats a count. Weights tie, unless the plainest header is also the heaviest."""
        filled = sorted(claim for claim in claims if not claim.is_empty)
        weights = [
            claim
            for claim in filled
            if claim.match.rank == OWN_NAME or self.is_mass(claim.at, claim.match.unit)
        ]
        if len(weights) < 2:
            return weights or claims
        best, second = weights[:2]
        is_heaviest = max(weights, key=self._total_kg) is best
        is_plainest = best.match.rank <= SYNONYM and best.match.rank < second.match.rank
        if is_plainest and (is_heaviest or (best.match.rank == OWN_NAME and best.match.unit)):
            return [best]
        return [each._replace(match=Match(best.match.rank, each.match.unit)) for each in weights]

    def _total_kg(self, claim: Claim) -> float:
        total = sum(roughly(cell) or 0 for cell in self.sample(claim.at))
        return total * KG.get(claim.match.unit, 1.0)

    def _find_coordinates(self) -> None:
        """Take the only column that holds positions, whatever it is called."""
        if any(name in self for name in ("lat", "lon", "x", "y", "coordinates")):
            return
        vague = [self.index[name] for name in ("location", "name", "address") if name in self]
        found = [at for at in (*self.unused(), *vague) if self._fits("coordinates", at, "")]
        if len(found) == 1:
            self._take("coordinates", Match(GUESS), found[0])

    def _find_types(self) -> None:
        """Take a column in which every cell is a kind of stop, and some are customers."""
        for at in () if "type" in self else self.unused():
            kinds = {shapes.kind_of(cell) for cell in set(self.sample(at))}
            if None not in kinds and "customer" in kinds and len(kinds) > 1:
                self._take("type", Match(GUESS), at)
                return

    def _find_power(self) -> None:
        """Take the only column that is in kilowatts, since the power to assume may be too high."""
        found = [
            at
            for at in self.unused()
            if shapes.mostly(self.sample(at), lambda cell: unit_of(cell) == "kw")
            or ("unit kw" in topics(self.header[at]) and self._fits("power", at, "kw"))
        ]
        if len(found) == 1 and not any(name.endswith(("power", "_plugs")) for name in self.index):
            self._take("power", Match(GUESS, "kw"), found[0])

    def _find_house_number(self) -> None:
        """A column that is just called number, and follows the street, belongs to the address."""
        at = self.index.get("address", -2) + 1
        if "house_number" not in self and at in self.unused():
            words = parse_header(self.header[at])
            if len(words) == 1 and "number" in words[0] and self.header[at] != "#":
                self._take("house_number", Match(GUESS), at)

    def _mend_typos(self) -> None:
        for at in self.unused()[:100]:
            header = self.header[at]
            spellings = {keyword(each): each for each in _OFTEN_MISTYPED}
            close = get_close_matches(keyword(header)[:60], spellings, 1, _TYPO_LIKENESS)
            if not close or all(parse_header(header)) or any(map(str.isdigit, header)):
                continue
            meant = spellings[close[0]]
            name = meant.removesuffix("_kg").removesuffix("_min")
            if name not in self and self._fits(name, at, ""):
                self._take(name, Match(LOOSE), at)
                self.reading.doubts.append(
                    f"{self.name}: column {header!r:.40} looks mistyped. Did you mean {meant!r}? "
                    "It is read as that."
                )

    def _as_name(self, claim: Claim) -> Claim:
        """In a shop's export, the plain "Name" is the order's, and "Shipping name" the person's."""
        is_plain = claim.match.rank == OWN_NAME
        return claim._replace(match=Match(_PLAIN_NAME_RANK)) if is_plain else claim

    def _may_be_id(self, claim: Claim) -> bool:
        return not claim.is_empty and claim.at != self.index.get("house_number")

    def _as_id(self, claim: Claim) -> tuple[object, ...]:
        """Order the claims to be the id. In a table made for evrp, its plain headers come first."""
        rank, cells = claim.match.rank, self.grid.column(claim.at)
        is_unique = len(set(cells)) == len(cells)
        is_plain = rank == OWN_NAME or (
            self.matches.get("type", Match(GUESS)).rank in (OWN_NAME, SYNONYM, LOOSE)
            and rank in (SYNONYM, LOOSE)
            and is_unique
        )
        return not is_plain, "order" not in topics(self.header[claim.at]), not is_unique, rank

    def _numeric_fields(self) -> list[str]:
        names = super()._numeric_fields()
        return [name for name in names if name != "price" or self.matches[name].rank <= SYNONYM]

    def _data_rows(self) -> list[int]:
        """Return the rows that are not notes, comments, totals or a footer."""
        planned = sorted(at for name, at in self.index.items() if name not in TEXT_FIELDS)
        rows = [i for i, row in enumerate(self.grid.rows) if self._is_stop(row, planned)]
        while len(rows) > 1 and self._is_footer(self.grid.rows[rows[-1]]):
            self.reading.assume("stops", f"row {self.grid.numbers[rows.pop()]} is a footer")
        if len(rows) > 1 and is_decoration(self.grid.rows[rows[-1]], planned):
            number = self.grid.numbers[rows.pop()]
            self.reading.doubts.append(f"{self.name}: row {number} is skipped as a row of totals.")
        return rows

    def _is_stop(self, row: list[Cell], planned: list[int]) -> bool:
        """An address with no position is still an order, and a customer may be called Total."""
        given = [cell for cell in row if cell != ""]
        if not given or (len(given) == 1 and str(given[0]).startswith("# ")):
            return False
        is_located = self._has_position(row)
        is_typed = "type" in self and shapes.kind_of(row[self.index["type"]])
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

    def is_mapped(self, name: str) -> bool:
        """Tell whether the user has said which column a field is."""
        return name in self and self.matches[name].rank == MAPPED

    def drop(self, name: str) -> None:
        """Give up a field, so that its column is only carried as text."""
        if name in self:
            del self.matches[name]
            self.remarks.add(self.index.pop(name))
