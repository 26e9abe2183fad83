"""A list of vans: each row gives the keys of one ``[[vehicles]]``."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from evrp.io import spec
from evrp.io.notices import Reading, counted, refuse, some
from evrp.io.tables import content
from evrp.io.tables.columns import OWN_NAME, Column, Match, columns_of
from evrp.io.tables.ranges import to_ranges
from evrp.io.tables.table import Candidate, Table, is_decoration
from evrp.io.tables.unused import possible_rules, warn_of
from evrp.io.tables.values import Cell, is_number, keyword, to_names, to_text, unit_of
from evrp.io.tables.vocabulary import mentions, says, topics, words_of
from evrp.model.errors import InputError
from evrp.model.limits import MAX_AMOUNT, MAX_VEHICLE_TYPES
from evrp.model.vehicles import VehicleType

_ENERGY_KEYS = "battery_kwh", "kwh_per_km", "kwh_per_tonne_km", "auxiliary_kw"
_MAIN_FIGURES = "payload_kg", "battery_kwh", "kwh_per_km", "volume_m3", "max_charge_kw", "range"
_LIMITS = *_MAIN_FIGURES, "shift_start", "shift_end", "start_soc_pct", "min_soc_pct", "count"
_LONGEST_NAME = 3
"""A lone cell of more words is a note."""

_MOST_KWH_PER_KM = 1.5
"""A higher number without a unit is more likely for 100 km, in Wh, or in miles a kWh."""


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
    def is_unnamed(self) -> bool:
        """Whether it is the one kind of van of a problem that describes none."""
        return not self.where and self.base is None


class _FleetTable(Table):
    collects = True
    sibling = "stops"

    def _take_as_told(self, column: Column, match: Match, at: int) -> None:
        super()._take_as_told(self.columns["plate"] if column.name == "id" else column, match, at)

    def _choose_columns(self, candidates: dict[str, list[Candidate]]) -> None:
        """Take a limit by its header alone if need be, so that its faulty cells are reported."""
        super()._choose_columns(candidates)
        for at in self.unused():
            for name, match in self.columns.matches(self.header[at]).items():
                is_free = name not in self and at in self.unused() and self.sample(at)
                if name in _LIMITS and is_free:
                    self.take(name, match, at)

    def _data_rows(self) -> list[int]:
        """Return the rows that are not notes or totals. A name alone is a van only if all are."""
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

    def is_out(cell: Cell) -> bool:
        if content.is_flag(cell) or to_text(cell) in ("0", "1"):
            return not content.to_flag(cell)
        words = mentions(to_text(cell))
        return "broken" in words or {"not", "working"} <= words

    states = table.each("status", is_out)
    names = table.texts(next((name for name in ("plate", "id") if name in table), "model"))
    called = [
        name or f"row {number}" for name, number in zip(names, table.row_numbers, strict=True)
    ]
    if all(states):
        raise InputError(
            f"{table.name}: column {table.heading('status')!r:.40} says that no van is available."
        )
    if out := [name for name, state in zip(called, states, strict=True) if state]:
        table.reading.warn(
            f"{table.name}: left out {counted(len(out), 'van')} not in service: {some(out)}."
        )
    cells = table.raw("status")
    unclear = [
        called[row]
        for row, cell in enumerate(cells)
        if states[row] is False
        and not (content.is_flag(cell) or is_number(cell) or "working" in mentions(to_text(cell)))
    ]
    if unclear:
        table.reading.warn(
            f"{table.name}: kept {counted(len(unclear), 'van')} whose status is unclear: "
            f"{some(unclear)}."
        )
    return [row for row, state in enumerate(states) if not state]


def _keys(table: Table, burns_fuel: Sequence[bool]) -> list[dict[str, Any]]:
    electric = [row for row, burns in enumerate(burns_fuel) if not burns]
    rows: list[dict[str, Any]] = [{"count": 1} for _ in range(len(table))]
    for key, option in spec.VEHICLE_KEYS.items():
        if key in table and key != "id":
            at = electric if key in _ENERGY_KEYS else range(len(table))
            for row, value in zip(at, _values(table.part(at), option), strict=True):
                rows[row] |= {} if value is None else {key: value}
    for keys, shift in zip(rows, table.each("shift", _to_shift), strict=True):
        keys |= (shift or {}) | keys
    for name, amounts in _containers(table).items():
        for keys, amount in zip(rows, amounts, strict=True):
            if amount is not None:
                keys["capacities"] = {name: amount, **keys.get("capacities", {})}
    for row, keys in enumerate(rows):
        _check_consumption(table, row, keys.get("kwh_per_km", 0))
    return rows


def _values(table: Table, option: spec.Option) -> Sequence[Any]:
    """Read the column of one key, in the unit that the key's name has."""
    name, column = option.name, table.columns[option.name]
    if option.kind is spec.Time:
        return [clock and _clock(clock[1]) for clock in table.clocks(name)]
    if option.kind not in (int, float):
        return table.each(
            name,
            {
                "reload_depots": to_names,
                "capacities": lambda cell: spec.to_capacities(to_names(cell)),
            }.get(name, to_text),
        )
    scale = column.units.get(column.unit, 1.0)
    numbers = table.numbers(name, 0, 100 if column.unit == "pct" else MAX_AMOUNT)
    are_shares = column.unit == "pct" and 0 < max(filter(None, numbers), default=0) <= 1
    if (
        are_shares
        and name != "min_charge_pct"
        and "%" not in "".join(map(to_text, table.raw(name)))
    ):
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


def _check_consumption(table: Table, row: int, kwh_per_km: float) -> None:
    cell = table.raw("kwh_per_km")[row]
    if (
        kwh_per_km > _MOST_KWH_PER_KM
        and is_number(cell)
        and table.matches["kwh_per_km"].rank > OWN_NAME
        and not table.matches["kwh_per_km"].unit
    ):
        at = table.index["kwh_per_km"]
        units = (
            ["wh_per_km"]
            if kwh_per_km > 100
            else ["kwh_per_100km"]
            if kwh_per_km > 8
            else ["mi_per_kwh", "km_per_kwh"]
        )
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
    rules = dict(possible_rules(table))
    for at in table.unused():
        header, cells, likeness = table.header[at], table.sample(at), rules.get(at)
        if topics(header) & {"odometer", "phone", "number", "id"}:
            continue
        units = {unit_of(cell) for cell in cells} | {
            word.removeprefix("unit ")
            for word in topics(header)
            if word.startswith("unit ") and len(header) > 2
        }
        fitting = [
            name
            for name in _MAIN_FIGURES
            if name not in table and units & table.columns[name].units.keys()
        ]
        if content.mostly(cells, lambda cell: unit_of(cell) is not None) and fitting:
            warn_of(
                table,
                at,
                "a limit of the vans",
                f"If it is their {fitting[0]}, say {table.option(at, fitting[0])}.",
            )
        elif at not in rules:
            continue
        elif content.mostly(cells, content.is_range):
            warn_of(
                table, at, "working hours", f"If it is the shift, say {table.option(at, 'shift')}."
            )
        elif likeness == "a yes-or-no rule":
            warn_of(
                table,
                at,
                likeness,
                "To keep orders to certain vans, list those in a column vehicle_types "
                "of the orders.",
            )
        elif likeness or units & {"pct", "kg", "t", "kwh", "kw", "kmh", "m"}:
            warn_of(table, at, likeness or "a limit of the vans")
        elif content.mostly(
            cells, lambda cell: (stamp := content.clock_of(cell)) and not stamp.date
        ):
            name = (
                "shift_end"
                if "shift_start" in table
                or any("shift_start" in each for each in table.reading.warnings)
                else "shift_start"
            )
            warn_of(
                table,
                at,
                "a time of the shift",
                f"If it is the {name}, say {table.option(at, name)}.",
            )
