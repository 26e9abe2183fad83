"""A list of vans: each row gives the keys of one ``[[vehicles]]``."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from evrp.io import spec
from evrp.io.notices import Reading, counted, refuse
from evrp.io.tables import content
from evrp.io.tables.columns import GUESS, OWN_NAME, Column, Match, columns_of
from evrp.io.tables.header import Candidate, is_decoration
from evrp.io.tables.ranges import to_ranges
from evrp.io.tables.table import Table
from evrp.io.tables.unused import LIST_VANS, possible_rules, warn_of
from evrp.io.tables.values import Cell, is_number, keyword, roughly, to_names, to_text, unit_of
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
    collects = True
    sibling = "stops"

    def _take_as_told(self, column: Column, match: Match, at: int) -> None:
        super()._take_as_told(self.columns["plate"] if column.name == "id" else column, match, at)

    def fits(self, name: str, at: int, unit: str = "") -> bool:
        """Let the figures settle a header such as "Max weight" or "Charge maximale"."""
        highest = max((roughly(cell) or 0 for cell in self.sample(at)), default=0)
        if self.columns[name].unit == "pct" and highest > 100 and not unit:
            return False
        return super().fits(name, at, unit) and (
            not self._is_vague_payload(name, at) or _PAYLOADS_KG[0] <= highest <= _PAYLOADS_KG[1]
        )

    def _is_vague_payload(self, name: str, at: int) -> bool:
        header = self.header[at]
        is_guess = name == "payload_kg" and self.columns.matches(header)[name].rank >= GUESS
        return is_guess and "capacity" not in topics(header)

    def _choose_columns(self, candidates: dict[str, list[Candidate]]) -> None:
        """Take a limit by its header alone if need be, so that its faulty cells are reported."""
        super()._choose_columns(candidates)
        for at in self.unused():
            for name, match in self.columns.matches(self.header[at]).items():
                is_free = name not in self and at in self.unused() and self.sample(at)
                if name in _LIMITS and is_free and not self._is_vague_payload(name, at):
                    self.take(name, match, at)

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


def read_fleet(source: object, reading: Reading) -> list[Van]:
    """Return the vans of a table. A row is one van, unless it has a count."""
    listed = {column.name: column for column in columns_of("fleet")}
    others = (Column(key, trusted=True) for key in spec.VEHICLE_KEYS if key not in listed)
    table = _FleetTable(source, "vans", [*listed.values(), *others], reading, MAX_VEHICLE_TYPES)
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
    states = table.each(
        "status", lambda cell: content.service_state(cell, is_question=True) or "unclear"
    )
    out, unclear = (
        [row for row, each in enumerate(states) if each == s] for s in ("broken", "unclear")
    )
    if len(out) == len(table):
        header = table.heading("status")
        raise InputError(f"{table.name}: column {header!r:.40} says that no van is available.")
    table.warn_of_rows(out, "van", "left out {} not in service: {}.")
    table.warn_of_rows(unclear, "van", "kept {} whose status is unclear: {}.")
    return [row for row, state in enumerate(states) if state != "broken"]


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
    name, column = option.name, table.columns[option.name]
    if option.kind is spec.Time:
        return [clock and _clock(clock[1]) for clock in table.clocks(name)]
    if name == "capacities":
        return table.each(name, lambda cell: spec.to_capacities(to_names(cell)))
    if option.kind not in (int, float):
        return table.each(name, to_names if option.kind == list[str] else to_text)
    scale = column.units.get(column.unit, 1.0)
    numbers = table.numbers(name, 0, 100 if column.unit == "pct" else MAX_AMOUNT)
    is_plain_charge = name.endswith("soc_pct") and "%" not in "".join(map(to_text, table.raw(name)))
    if is_plain_charge and 0 < max(filter(None, numbers), default=0) <= 1:
        table.reading.assume("columns", f"{table.heading(name)!r:.40} is a share, so 1 is 100%")
        scale = 0.01
    for row, number in enumerate(numbers):
        if option.kind is int and number is not None and number % 1:
            table.fault(row, name, f"give a whole number, not {number:g}.")
    return [None if number is None else option.kind(number / scale) for number in numbers]


def _clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _to_shift(cell: Cell) -> dict[str, str]:
    ranges = to_ranges(to_text(cell))
    if len(ranges) > 1:
        raise InputError(
            "a van has one shift. Keep one, or give each a row with a name of its own."
        )
    ends = zip(("shift_start", "shift_end"), ranges[0] if ranges else (), strict=False)
    return {key: _clock(stamp.time_s) for key, stamp in ends if stamp}


def _containers(table: Table) -> dict[str, list[float | None]]:
    """Take the columns that count pallets and the like as capacities, by the word for them."""
    found = {}
    for at in table.unused():
        names = [word for word in words_of(table.header[at]) if "container" in topics(word)]
        if names and names[0] not in table.columns and content.mostly(table.sample(at), is_number):
            table.columns[names[0]] = Column(names[0])
            table.take(names[0], Match(OWN_NAME), at)
            found[names[0]] = table.numbers(names[0])
    return found


def _check_consumption(table: Table, highest: float) -> None:
    """Refuse a consumption that names no unit, and is too high to be in kWh a km."""
    units = next((units for least, units in _LIKELY_UNITS.items() if highest > least), None)
    if not units or table.matches["kwh_per_km"].unit or table.heading("kwh_per_km") == "kwh_per_km":
        return
    at = table.index["kwh_per_km"]
    if any(map(is_number, table.sample(at))):
        options = " or ".join(table.option(at, unit) for unit in units)
        table.faults.in_header(
            f"column {table.title(at)!r:.40} names no unit, and is too high for kWh a km. "
            f"Say {options}."
        )


def _names(table: Table) -> list[str]:
    """Return each row's name: its plate, id or model. Vans that share a model are numbered."""
    plates, ids, models = (table.each(name, to_text) for name in ("plate", "id", "model"))
    wanted = [
        plate or own or model or "van"
        for plate, own, model in zip(plates, ids, models, strict=True)
    ]
    repeats, seen = Counter(map(keyword, wanted)), Counter[str]()
    names = []
    for row, name in enumerate(wanted):
        seen[keyword(name)] += 1
        if plates[row] and seen[keyword(name)] > 1:
            first = table.row_numbers[list(map(keyword, wanted)).index(keyword(name))]
            table.fault(
                row, "plate", f"{name!r:.40} is also in row {first}. Give each van one row."
            )
        names.append(f"{name} {seen[keyword(name)]}" if repeats[keyword(name)] > 1 else name)
    return names


def _warn_of_unused(table: Table) -> None:
    rules, times = (
        dict(possible_rules(table)),
        [n for n in ("shift_start", "shift_end") if n not in table],
    )
    for at in table.unused():
        header, cells = table.header[at], table.sample(at)
        if topics(header) & {"odometer", "phone", "number", "id"}:
            continue
        units = {unit_of(cell) for cell in cells} | (
            units_named(header) if len(header) > 2 else set()
        )
        units |= {"kg"} if "weight" in topics(header) and "payload_kg" not in table else set()
        units |= {"kw"} if {"soc", "most"} <= topics(header) else set()
        fitting = [n for n in _MAIN_FIGURES if n not in table and units & {*table.columns[n].units}]
        likeness, advice = "a limit of the vans", ""
        if fitting and content.are_amounts(cells):
            advice = f"If it is their {fitting[0]}, say {table.option(at, fitting[0])}."
        elif at not in rules:
            continue
        elif content.mostly(cells, content.is_range):
            advice = f"If it is their shift, say {table.option(at, 'shift')}."
        elif rules[at]:
            likeness = str(rules[at])
            advice = LIST_VANS if rules[at] == "a yes-or-no rule" else ""
        elif times and content.mostly(cells, lambda c: (t := content.clock_of(c)) and not t.date):
            advice = f"If it is their {times[0]}, say {table.option(at, times.pop(0))}."
        elif units.isdisjoint(_UNITS_OF_LIMITS):
            continue
        warn_of(table, at, likeness, advice)
