"""What a customer's row says beyond its position and its windows."""

from collections.abc import Collection, Sequence

from evrp.io.notices import counted, some
from evrp.io.spec import SERVICE_S
from evrp.io.tables import content
from evrp.io.tables.columns import GUESS, MAPPED, OWN_NAME, Match
from evrp.io.tables.file_column import FileColumn
from evrp.io.tables.stops.matching import StopsTable, is_mass, is_per_unit
from evrp.io.tables.times import is_any_time
from evrp.io.tables.values import Cell, is_nothing, is_number, keyword, to_names, to_text
from evrp.io.tables.vocabulary import unit_symbol
from evrp.model.limits import MAX_TIME_S
from evrp.model.places import MAX_SPREAD_PCT


def read_orders(table: StopsTable, loads: Collection[str], usual_service_s: float | None) -> None:
    """Give each row of a table of orders the fields of a `Customer`."""
    flagged = zip(table.stops, table.each("is_pickup", content.to_flag), strict=True)
    collects = [stop.is_pickup or bool(flag) for stop, flag in flagged]
    if ids := table.ids_where(collects):
        table.reading.assume("stops", f"goods are picked up, not delivered, at {some(ids)}")
    _warn_of_numeric_flags(table)
    demand_kg, pickup_kg = _both_ways(table, "demand", "pickup", collects)
    volume_m3, pickup_m3 = _both_ways(table, "volume", "pickup_volume", collects)
    for name in loads:
        ways = _both_ways(table, name, f"pickup_{name}", collects)
        for key, amounts in zip(("loads", "pickups"), ways, strict=True):
            for stop, amount in zip(table.stops, amounts, strict=True):
                if amount:
                    stop.fields.setdefault(key, {})[name] = amount
    table.put(
        demand_kg=demand_kg,
        pickup_kg=pickup_kg,
        volume_m3=volume_m3,
        pickup_m3=pickup_m3,
        service_s=_service_s(table, usual_service_s),
        service_spread_pct=table.numbers("service_spread", 0, MAX_SPREAD_PCT),
        prize=table.numbers("prize"),
        vehicles=table.each("vehicle_types", to_names),
        charger=table.each("charger", to_text),
    )


def read_pins(table: StopsTable) -> dict[str, str]:
    """Return the vehicle that each pinned order names."""
    named = zip(table.stops, table.each("vehicle", to_text), strict=True)
    pins = {stop.id: van for stop, van in named if van and keyword(van) and not is_any_time(van)}
    if pins:
        count, vans = counted(len(pins), "order"), some(list(dict.fromkeys(pins.values())))
        table.reading.assume("vans", f"{count} pinned to {vans}, one van each")
    return pins


def counted_demand(table: StopsTable) -> str | None:
    """Return the header of the demand, if nothing says that it is a weight."""
    if "demand" not in table or table.rank("demand") <= OWN_NAME:
        return None
    column = table["demand"]
    is_load = column.is_about("load") or "pickup" in table
    return None if is_load or is_mass(column, table.matches["demand"].unit) else column.title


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
    if not _is_of_one_unit(table, name) or not _find_unit_count(table, table[name]):
        return amounts
    table.reading.note("columns", f"{name} is {table[name]} times {table['unit_count']}")
    rows = list(zip(amounts, table.numbers("unit_count"), strict=True))
    table.filled("unit_count", [count if amount else 0 for amount, count in rows])
    return [amount * (count or 0) for amount, count in rows]


def _find_unit_count(table: StopsTable, per_unit: FileColumn) -> bool:
    """Take the column that counts the units, if only one can. Return whether the table has it."""
    if "unit_count" in table:
        return True
    kind = "container" if per_unit.is_about("container") else "count"
    counts = [each for each in count_columns(table) if each.is_about(kind)] or count_columns(table)
    subject = f"column {per_unit} is for one unit"
    if len(counts) == 1:
        table.take("unit_count", Match(GUESS), counts[0])
    elif counts:
        options = " or ".join(column.option("unit_count") for column in counts)
        table.faults.in_header(f"{subject}. Say which column counts them: {options}.")
    else:
        advice = 'If a column counts them, say --column "HEADER=unit_count".'
        table.warn(f"{subject}, and each order is taken to be one. {advice}")
    return "unit_count" in table


def _is_of_one_unit(table: StopsTable, name: str) -> bool:
    if name not in table or not table.known[name].units:
        return False
    if name == "demand" and table.rank("unit_count") == MAPPED and not is_per_unit(table["volume"]):
        return True
    return is_per_unit(table[name]) and not (name == "demand" and counted_demand(table))


def count_columns(table: StopsTable) -> list[FileColumn]:
    """Return the unused columns that count pieces or containers."""
    named = (column for column in table.unused() if column.is_about("count", "container"))
    return [column for column in named if column.has_numbers and not is_per_unit(column)]


def _amounts(table: StopsTable, name: str) -> list[float]:
    """Read a column of amounts. Shops give the unit in a column of its own."""
    amounts = [amount or 0.0 for amount in table.numbers(name)]
    units = table.known[name].units
    if name not in table or table.matches[name].unit or not units:
        return amounts
    for column in table.unused():
        if _holds_units(column, units):
            table.reading.assume("columns", f"{column} gives the unit of {name}")
            return [
                amount * units.get(_symbol(unit), 1.0) if is_number(cell) else amount
                for amount, cell, unit in zip(amounts, table.raw(name), column.cells, strict=True)
            ]
    return amounts


def _holds_units(column: FileColumn, units: Collection[str]) -> bool:
    """A column of G, L or T is more likely a size or a class, unless its header says otherwise."""
    if not all(_symbol(cell) in units for cell in column.sample):
        return False
    given = set(map(_symbol, set(column.cells))) - {""}
    is_named = any(word in keyword(column.header) for word in ("unit", "unid", "einheit", "uom"))
    return bool(given) and given <= {*units} and (is_named or given.isdisjoint("glt"))


def _symbol(cell: Cell) -> str:
    return unit_symbol(keyword(cell))


def _warn_of_numeric_flags(table: StopsTable) -> None:
    values = {to_text(cell) for cell in table.raw("pickup") if not is_nothing(cell)}
    is_binary = "1" in values and values <= {"0", "1"}
    if is_binary and not table.matches["pickup"].unit and table.rank("pickup") != MAPPED:
        table.warn(
            f"column {table['pickup']} is read as kilograms to pick up. If 1 marks the rows that "
            f"are pickups, say {table['pickup'].option('is_pickup')}."
        )


def service_times(table: StopsTable) -> list[float | None]:
    """Return the sum of the columns of service time, or None where all are blank."""
    names = ["service", *(name for name in table.index if name.startswith("service "))]
    rows = zip(*(table.numbers(name, 0, MAX_TIME_S) for name in names), strict=True)
    return [None if set(parts) == {None} else sum(filter(None, parts)) for parts in rows]


def _service_s(table: StopsTable, usual_s: float | None) -> list[float]:
    usual_s = SERVICE_S if usual_s is None else usual_s
    given = service_times(table)
    if blank := table.ids_where(value is None for value in given):
        where = "each stop" if len(blank) == len(table) else some(blank)
        table.reading.assume("stops", f"{usual_s / 60:.3g} minutes at {where} (column service_min)")
    return [usual_s if value is None else value for value in given]
