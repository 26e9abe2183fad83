"""A list of vans: each row gives the keys of one ``[[vehicles]]``."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from evrp.io import spec
from evrp.io.notices import Reading, counted, refuse
from evrp.io.tables import content
from evrp.io.tables.columns import GUESS, OWN_NAME, Column, Match, columns_of
from evrp.io.tables.file_column import FileColumn
from evrp.io.tables.header import Candidate, is_decoration
from evrp.io.tables.ranges import to_ranges
from evrp.io.tables.table import Table
from evrp.io.tables.unused import LIST_VANS, Guess, could_be_rule, likeness_of, report
from evrp.io.tables.values import (
    Cell,
    is_number,
    keyword,
    roughly,
    time_text,
    to_names,
    to_text,
    unit_of,
)
from evrp.io.tables.vocabulary import mentions, says, topics, units_named, words_of
from evrp.model.errors import InputError
from evrp.model.limits import MAX_AMOUNT, MAX_VEHICLE_TYPES
from evrp.model.vehicles import VehicleType

ENERGY_KEYS = "battery_kwh", "kwh_per_km", "kwh_per_tonne_km", "auxiliary_kw"

_MAIN_FIGURES = "payload_kg", "battery_kwh", "kwh_per_km", "volume_m3", "max_charge_kw", "range"
_LIMITS = *_MAIN_FIGURES, "shift_start", "shift_end", "start_soc_pct", "min_soc_pct", "count"
_LONGEST_NAME = 3
"""A lone cell of more words is a note."""

_LIKELY_UNITS = {100: ["wh_per_km"], 8: ["kwh_per_100km"], 1.5: ["mi_per_kwh", "km_per_kwh"]}
"""What a consumption without a unit is likely in, if it is above each number."""

_PAYLOADS_KG = 250, 1900
"""Figures in this range are above a charging power, and below the weight of a loaded van."""

_UNITS_OF_LIMITS = {"pct", "kg", "t", "kwh", "kw", "kmh", "m"}


@dataclass(frozen=True)
class Van:
    """One kind of vehicle as the user has described it, in the keys of ``[[vehicles]]``.

    Attributes
    ----------
    where
        The place in a file, for messages.
    is_listed, aliases
        Whether it is a row of a fleet list, and its other names there: id, driver and model.
    range_km
        Its range, if the list gives that in place of a battery or a consumption.
    burns_fuel
        Whether the list says that it is not electric.
    base
        The finished type that the keys change, if there is one.
    """

    keys: dict[str, Any] = field(default_factory=dict)
    where: str = ""
    is_listed: bool = False
    aliases: tuple[str, ...] = ()
    range_km: float | None = None
    burns_fuel: bool = False
    base: VehicleType | None = None

    @property
    def name(self) -> str:
        """The id of its type."""
        return str(self.keys.get("id") or (self.base or VehicleType()).id)

    @property
    def battery_kwh(self) -> Any:
        """The size of its battery as it was given, or None."""
        return self.keys.get("battery_kwh", self.base and self.base.battery_kwh)

    @property
    def is_unnamed(self) -> bool:
        """Whether it is the one kind of van of a problem that describes none."""
        return not self.where and self.base is None


class _FleetTable(Table):
    keeps_faults = True
    shares_mapping_with = "stops"

    def _take_as_told(self, name: str, match: Match, column: FileColumn) -> None:
        super()._take_as_told("plate" if name == "id" else name, match, column)

    def fits(self, name: str, column: FileColumn, unit: str = "") -> bool:
        """Let the figures settle a header such as "Max weight" or "Charge maximale"."""
        highest = max(map(roughly, column.sample), default=0)
        if self.known[name].unit == "pct" and highest > 100 and not unit:
            return False
        if (
            self._is_vague_payload(name, column)
            and not _PAYLOADS_KG[0] <= highest <= _PAYLOADS_KG[1]
        ):
            return False
        return super().fits(name, column, unit)

    def _is_vague_payload(self, name: str, column: FileColumn) -> bool:
        is_guess = name == "payload_kg" and self.named(column.header)[name].rank >= GUESS
        return is_guess and not column.is_about("capacity")

    def _choose_columns(self, candidates: dict[str, list[Candidate]]) -> None:
        """Take a limit by its header alone if need be, so that its faulty cells are reported."""
        super()._choose_columns(candidates)
        for column in self.unused():
            for name, match in self.named(column.header).items():
                is_missing = name in _LIMITS and name not in self
                if is_missing and column.sample and not self._is_vague_payload(name, column):
                    self.take(name, match, column)
                    break

    def _data_rows(self) -> list[int]:
        """Return the rows that are not notes, comments or totals."""
        known = sorted(self.index.values())
        filled = [sum(row[at] != "" for at in known) for row in self.grid.rows]
        return [
            i
            for i, row in enumerate(self.grid.rows)
            if not is_decoration(row, known)
            and "total" not in says(row[known[0]])
            and not (filled[i] == 1 < max(filled) and len(to_text(row[0]).split()) > _LONGEST_NAME)
        ]


@cache
def _columns() -> list[Column]:
    """Return the columns that have headers in words, and one for each other key of a vehicle."""
    listed = {column.name: column for column in columns_of("fleet")}
    others = (Column(key, trusted=True) for key in spec.VEHICLE_KEYS if key not in listed)
    return [*listed.values(), *others]


def read_fleet(source: object, reading: Reading) -> list[Van]:
    """Return the vans of a table. A row is one van, unless it has a count."""
    table = _FleetTable(source, "vans", _columns(), reading, MAX_VEHICLE_TYPES)
    table = table.part(_available_rows(table))
    burns_fuel = ["combustion" in mentions(text or "") for text in table.texts("fuel")]
    rows = _keys(table, burns_fuel)
    names, ranges_m = _names(table), table.numbers("range", 1)
    refuse(table.faults.lines())
    table.describe_all(counted(sum(row["count"] for row in rows), "van"))
    _warn_of_unused(table)
    aliases = [table.each(name, to_text) for name in ("id", "driver", "model")]
    return [
        Van(
            keys | {"id": names[row]},
            where=f"{table.name}: row {table.row_numbers[row]}",
            is_listed=True,
            aliases=tuple(filter(None, (column[row] for column in aliases))),
            range_km=None if burns_fuel[row] else (ranges_m[row] or 0) / 1e3 or None,
            burns_fuel=burns_fuel[row],
        )
        for row, keys in enumerate(rows)
    ]


def _available_rows(table: Table) -> list[int]:
    """Return the rows of the vans that can go out, and warn of the others."""
    out, unclear = content.rows_by_status(table["status"], is_question=True)
    if len(out) == len(table):
        raise table.error(f"column {table['status']} says that no van is available.")
    table.warn_of_rows(out, "van", "left out {} not in service")
    table.warn_of_rows(unclear, "van", "kept {} whose status is unclear")
    return [row for row in range(len(table)) if row not in out]


def _keys(table: Table, burns_fuel: Sequence[bool]) -> list[dict[str, Any]]:
    electric = [row for row, burns in enumerate(burns_fuel) if not burns]
    rows: list[dict[str, Any]] = [{"count": 1} for _ in range(len(table))]
    for key, option in spec.VEHICLE_KEYS.items():
        if key in table and key != "id":
            at = electric if key in ENERGY_KEYS else range(len(table))
            for row, value in zip(at, _values(table.part(at), option), strict=True):
                rows[row] |= {} if value is None else {key: value}
    for keys, shift in zip(rows, table.each("shift", _to_shift), strict=True):
        keys |= (shift or {}) | keys
    for name, amounts in _containers(table).items():
        for keys, amount in zip(rows, amounts, strict=True):
            if amount is not None:
                keys["capacities"] = {name: amount, **keys.get("capacities", {})}
    _check_consumption(table, max(keys.get("kwh_per_km", 0) for keys in rows))
    return rows


def _values(table: Table, option: spec.Option) -> Sequence[Any]:
    """Read the column of one key, in the unit that the key's name has."""
    name, column = option.name, table.known[option.name]
    if option.kind is spec.Time:
        return [clock and time_text(clock[1]) for clock in table.clocks(name)]
    if name == "capacities":
        return table.each(name, lambda cell: spec.to_capacities(to_names(cell)))
    if option.kind not in (int, float):
        return table.each(name, to_names if option.kind == list[str] else to_text)
    scale = column.units.get(column.unit, 1.0)
    numbers = table.numbers(name, 0, 100 if column.unit == "pct" else MAX_AMOUNT)
    is_plain_charge = name.endswith("soc_pct") and "%" not in "".join(map(to_text, table.raw(name)))
    if is_plain_charge and 0 < max(filter(None, numbers), default=0) <= 1:
        table.reading.assume("columns", f"{table[name]} is a share, so 1 is 100%")
        scale = 0.01
    for row, number in enumerate(numbers):
        if option.kind is int and number is not None and number % 1:
            table.fault(row, name, f"give a whole number, not {number:g}.")
    return [None if number is None else option.kind(number / scale) for number in numbers]


def _to_shift(cell: Cell) -> dict[str, str]:
    ranges = to_ranges(to_text(cell))
    if len(ranges) > 1:
        raise InputError(
            "a van has one shift. Keep one, or give each a row with a name of its own."
        )
    ends = zip(("shift_start", "shift_end"), ranges[0] if ranges else (), strict=False)
    return {key: time_text(stamp.time_s) for key, stamp in ends if stamp}


def _containers(table: Table) -> dict[str, list[float | None]]:
    """Take the columns that count pallets and the like as capacities, by the word for them."""
    found = {}
    for column in table.unused():
        name = next((word for word in words_of(column.header) if "container" in topics(word)), None)
        if name and name not in table.known and column.has_numbers:
            table.known[name] = Column(name)
            table.take(name, Match(OWN_NAME), column)
            found[name] = table.numbers(name)
    return found


def _check_consumption(table: Table, highest: float) -> None:
    """Refuse a consumption that names no unit, and is too high to be in kWh a km."""
    column = table["kwh_per_km"]
    units = next((units for least, units in _LIKELY_UNITS.items() if highest > least), None)
    if not units or table.matches["kwh_per_km"].unit or column.header == "kwh_per_km":
        return
    if any(map(is_number, column.sample)):
        options = " or ".join(map(column.option, units))
        message = f"column {column} names no unit, and is too high for kWh a km. Say {options}."
        table.faults.in_header(message)


def _names(table: Table) -> list[str]:
    """Return each row's name: its plate, id or model. Vans that share a model are numbered."""
    given = [table.each(name, to_text) for name in ("plate", "id", "model")]
    names = [next(filter(None, row), "van") for row in zip(*given, strict=True)]
    namesakes = defaultdict(list)
    for row, name in enumerate(names):
        namesakes[keyword(name)].append(row)
    for rows in namesakes.values():
        for count, row in enumerate(rows if rows[1:] else (), 1):
            if count > 1 and given[0][row]:
                first = table.row_numbers[rows[0]]
                message = f"{names[row]!r:.40} is also in row {first}. Give each van one row."
                table.fault(row, "plate", message)
            names[row] += f" {count}"
    return names


def _warn_of_unused(table: Table) -> None:
    times = [name for name in ("shift_start", "shift_end") if name not in table]
    for column in table.unused():
        is_label = column.is_about("odometer", "phone", "number", "id")
        if not is_label and (guess := _guess(table, column, times)):
            report(table, [column], guess)


def _guess(table: Table, column: FileColumn, times: list[str]) -> Guess | None:
    """Return which limit a column could be. One that holds times uses up the first of `times`."""
    units = {unit_of(cell) for cell in column.sample}
    units |= units_named(column.header) if len(column.header) > 2 else set()
    units |= {"kg"} if column.is_about("weight") and "payload_kg" not in table else set()
    units |= {"kw"} if column.is_about("soc") and column.is_about("most") else set()
    fitting = [n for n in _MAIN_FIGURES if n not in table and units & {*table.known[n].units}]
    if fitting and column.has_amounts:
        name = fitting[0]
    elif not could_be_rule(column):
        return None
    elif column.mostly(content.is_range):
        name = "shift"
    elif likeness := likeness_of(column):
        return Guess(likeness, LIST_VANS if likeness == "a yes-or-no rule" else "")
    elif times and column.mostly(lambda cell: (time := content.clock_of(cell)) and not time.date):
        name = times.pop(0)
    else:
        return Guess("a limit of the vans") if units & _UNITS_OF_LIMITS else None
    return Guess("a limit of the vans", f"If it is their {name}, say {column.option(name)}.")
