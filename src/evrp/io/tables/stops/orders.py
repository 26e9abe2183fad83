"""What a customer's row says beyond its position and its windows."""

from collections.abc import Collection, Sequence
from typing import Any

from evrp.io.notices import counted, some
from evrp.io.spec import SERVICE_S
from evrp.io.tables import content
from evrp.io.tables.columns import GUESS, OWN_NAME, Match
from evrp.io.tables.stops.matching import StopsTable, is_per_unit
from evrp.io.tables.times import is_any_time
from evrp.io.tables.values import is_nothing, is_number, keyword, to_names, to_text, unit_of
from evrp.io.tables.vocabulary import topics, unit_symbol
from evrp.model.limits import MAX_TIME_S
from evrp.model.places import MAX_SPREAD_PCT


def read_orders(
    table: StopsTable,
    ids: Sequence[str],
    typed_as_pickup: Sequence[bool],
    loads: Collection[str],
    usual_service_s: float | None,
) -> list[dict[str, Any]]:
    """Return the fields of a `Customer` for each row of a table of orders."""
    flagged = table.each("is_pickup", content.to_flag)
    collects = [typed or bool(flag) for typed, flag in zip(typed_as_pickup, flagged, strict=True)]
    if any(collects):
        rows = [own_id for own_id, is_pickup in zip(ids, collects, strict=True) if is_pickup]
        table.reading.assume("stops", f"goods are picked up, not delivered, at {some(rows)}")
    _warn_of_numeric_flags(table)
    demand_kg, pickup_kg = _both_ways(table, "demand", "pickup", collects)
    volume_m3, pickup_m3 = _both_ways(table, "volume", "pickup_volume", collects)
    further = {name: _both_ways(table, name, f"pickup_{name}", collects) for name in loads}
    columns: dict[str, Sequence[Any]] = {
        "demand_kg": demand_kg,
        "pickup_kg": pickup_kg,
        "volume_m3": volume_m3,
        "pickup_m3": pickup_m3,
        "service_s": _service_s(table, ids, usual_service_s),
        "service_spread_pct": table.numbers("service_spread", 0, MAX_SPREAD_PCT),
        "prize": table.numbers("prize"),
        "vehicles": table.each("vehicle_types", to_names),
        "charger": table.each("charger", to_text),
    }
    for way, key in enumerate(("loads", "pickups")):
        columns[key] = [
            {name: ways[way][row] for name, ways in further.items() if ways[way][row]} or None
            for row in range(len(table))
        ]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def read_pins(table: StopsTable, ids: Sequence[str]) -> dict[str, str]:
    """Return the vehicle that each pinned order names."""
    named = zip(ids, table.each("vehicle", to_text), strict=True)
    pins = {own_id: van for own_id, van in named if van and keyword(van) and not is_any_time(van)}
    if pins:
        vans = list(dict.fromkeys(pins.values()))
        table.reading.assume(
            "vans", f"{counted(len(pins), 'order')} pinned to {some(vans)}, one van each"
        )
    return pins


def counted_demand(table: StopsTable) -> str | None:
    """Return the header of the demand, if nothing says that it is a weight."""
    if "demand" not in table or table.matches["demand"].rank <= OWN_NAME:
        return None
    is_load = "load" in topics(table.heading("demand")) or "pickup" in table
    is_mass = table.is_mass(table.index["demand"], table.matches["demand"].unit)
    return None if is_load or is_mass else table.heading("demand")


def _both_ways(
    table: StopsTable, delivery: str, pickup: str, collects: Sequence[bool]
) -> tuple[list[float], list[float]]:
    """Return the amounts to drop and to take back. A pickup's row has only the second kind."""
    drops, takes = (_totals(table, name) for name in (delivery, pickup))
    for row, is_pickup in enumerate(collects):
        if is_pickup and not takes[row]:
            drops[row], takes[row] = 0.0, drops[row]
    return drops, takes


def _totals(table: StopsTable, name: str) -> list[float]:
    """Return each order's amount. That of one unit is multiplied by the number of units."""
    amounts = _amounts(table, name)
    if not _is_of_one_unit(table, name):
        return amounts
    header = table.heading(name)
    counts = count_columns(table, header)
    if "unit_count" not in table and len(counts) > 1:
        options = " or ".join(table.option(at, "unit_count") for at in counts)
        table.faults.in_header(
            f"column {header!r:.40} is for one unit. Say which column counts them: {options}."
        )
        return amounts
    if "unit_count" not in table and not counts:
        table.reading.warn(
            f"{table.name}: column {header!r:.40} is for one unit, and each order is "
            "taken to be one. "
            'If a column counts them, say --column "HEADER=unit_count".'
        )
        return amounts
    if "unit_count" not in table:
        table.take("unit_count", Match(GUESS), counts[0])
    table.reading.note(
        "columns", f"{name} is {header!r:.40} times {table.heading('unit_count')!r:.40}"
    )
    numbers = table.numbers("unit_count")
    table.filled(
        "unit_count",
        [count if amount else 0 for count, amount in zip(numbers, amounts, strict=True)],
    )
    return [amount * (count or 0) for amount, count in zip(amounts, numbers, strict=True)]


def _is_of_one_unit(table: StopsTable, name: str) -> bool:
    if name not in table or not table.columns[name].units:
        return False
    if (
        name == "demand"
        and table.is_mapped("unit_count")
        and not is_per_unit(table.heading("volume"))
    ):
        return True
    return is_per_unit(table.heading(name)) and not (name == "demand" and counted_demand(table))


def count_columns(table: StopsTable, header: str = "") -> list[int]:
    """Return the unused columns that count pieces or containers, or those that suit `header`."""
    found = [
        at
        for at in table.unused()
        if topics(table.header[at]) & {"count", "container"}
        and not is_per_unit(table.header[at])
        and content.mostly(table.sample(at), is_number)
    ]
    kind = "container" if "container" in topics(header) else "count"
    return [at for at in found if header and kind in topics(table.header[at])] or found


def _amounts(table: StopsTable, name: str) -> list[float]:
    amounts = [amount or 0.0 for amount in table.numbers(name)]
    units = table.columns[name].units
    if name not in table or table.matches[name].unit or not units:
        return amounts
    for at in table.unused():  # Shops give the unit in a column of its own.
        if not all(unit_symbol(keyword(cell)) in units for cell in table.sample(at)):
            continue
        symbols = [unit_symbol(keyword(cell)) for cell in table.grid.columns[at]]
        given = set(symbols) - {""}
        if given and given <= units.keys() and given.isdisjoint("glt") | _names_unit(table, at):
            table.reading.assume("columns", f"{table.title(at)!r:.40} gives the unit of {name}")
            bare = [unit_of(cell) == "" for cell in table.raw(name)]
            rows = zip(amounts, symbols, bare, strict=True)
            return [
                amount * units.get(unit, 1.0) if is_bare else amount
                for amount, unit, is_bare in rows
            ]
    return amounts


def _names_unit(table: StopsTable, at: int) -> bool:
    """A column of G, L or T is more likely a size or a class, unless its header says otherwise."""
    return any(word in keyword(table.header[at]) for word in ("unit", "unid", "einheit", "uom"))


def _warn_of_numeric_flags(table: StopsTable) -> None:
    values = {to_text(cell) for cell in table.raw("pickup") if not is_nothing(cell)}
    is_binary = "1" in values and values <= {"0", "1"}
    if is_binary and not table.matches["pickup"].unit and not table.is_mapped("pickup"):
        header = table.heading("pickup")
        table.reading.warn(
            f"{table.name}: column {header!r:.40} is read as kilograms to pick up. If 1 marks "
            f"the rows that are pickups, say {table.option(table.index['pickup'], 'is_pickup')}."
        )


def service_times(table: StopsTable) -> list[float | None]:
    """Return the sum of the columns of service time, or None where all are blank."""
    names = ["service", *(name for name in table.index if name.startswith("service "))]
    rows = zip(*(table.numbers(name, 0, MAX_TIME_S) for name in names), strict=True)
    return [None if set(parts) == {None} else sum(filter(None, parts)) for parts in rows]


def _service_s(table: StopsTable, ids: Sequence[str], usual_s: float | None) -> list[float]:
    usual_s = SERVICE_S if usual_s is None else usual_s
    given = service_times(table)
    if blank := [own_id for own_id, value in zip(ids, given, strict=True) if value is None]:
        where = "each stop" if len(blank) == len(ids) else some(blank)
        table.reading.assume("stops", f"{usual_s / 60:.3g} minutes at {where} (column service_min)")
    return [usual_s if value is None else value for value in given]
