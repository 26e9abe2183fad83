"""What a station's row says, in a planner's own table or in a register's export."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from evrp.fitting.defaults import PUBLIC_BUSY_PROBABILITY, PUBLIC_BUSY_WAIT_S
from evrp.io.notices import counted, some
from evrp.io.spec import PLUGS, POWER_KW
from evrp.io.tables import content
from evrp.io.tables.columns import SYNONYM
from evrp.io.tables.stops.coordinates import own_points
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.stops.orders import service_times
from evrp.io.tables.stops.windows import station_hours
from evrp.io.tables.values import Cell, is_nothing, keyword, to_names, to_text, unit_of
from evrp.io.tables.vocabulary import fold, mentions, says, topics
from evrp.model.assumptions import Topic
from evrp.model.charging import ChargingCurve
from evrp.model.errors import InputError, nearest
from evrp.model.limits import MAX_AMOUNT, MAX_TIME_S
from evrp.model.places import Place

_STATUS_CODES = {
    **dict.fromkeys(("e", "10", "20", "50", "75"), "working"),
    **dict.fromkeys(("p", "t", "30", "100", "150", "200", "210"), "broken"),
}
"""The letters of the Alternative Fuels Data Center, and the numbers of Open Charge Map."""

_PRIVATE_CODES = ("2", "3", "6")
"""Open Charge Map's usage types: restricted, by notice, and for staff or customers."""

KW_BY_LEVEL = {"dc_fast_plugs": 50.0, "level_2_plugs": 7.2, "level_1_plugs": 1.4}
"""The usual power of each class of plug in the AFDC's list, fastest first."""

_CONNECTOR_POWERS = ("dc_fast_power", "level_2_power"), ("chademo_power", "j3400_power")
"""The columns of the connectors that vans usually have, and then those of the others."""

_MAX_PLUGS = 999
_MARGIN_DEGREES = 1.0
_PER_KWH = re.compile(
    r"(\d*[.,]?\d+) ?((?:p|c|ct|rp|¢|cents?)(?![a-z]))?\W{0,3}(?:[a-z]{1,5}\W{1,3}){0,2}kwh"
)
_LIST_MARK = re.compile(r"[;|/+]|, ")

_curve_of = cache(ChargingCurve.from_power)


def unusable_rows(table: StopsTable, others: Sequence[Place]) -> set[int]:
    """Return the rows of a table of stations that no van can use, and say why."""
    routine = {"for other fuels": table["fuel"].rows_where(lambda cell: keyword(cell) != "elec")}
    if table.is_register:
        routine["over 100 km from the stops"] = _far_rows(table, others)
        routine["private"] = table["access"].rows_where(_is_private)
    routine["with restricted access"] = table["restricted"].rows_where(lambda c: "yes" in says(c))
    dropped: set[int] = set()
    for reason, rows in routine.items():
        if rows := rows - dropped:
            table.reading.assume("chargers", f"left out {len(rows):,} {reason}")
            dropped |= rows
    (broken, unsure), (closed, unclear) = _by_status(table), _by_opening_hours(table)
    for rows, reason, advice in (
        (broken, "not in service", ""),
        (closed, f"not open on {table.reading.date or 'all of Monday to Friday'}", ""),
        (unclear, "whose hours cannot be read", "Write hours such as 7:00-22:00."),
    ):
        table.warn_of_rows(rows - dropped, "station", f"left out {{}} {reason}", advice)
        dropped |= rows
    text = "kept {} whose status is unclear"
    table.warn_of_rows(unsure - dropped, "station", text, "Check that they work.")
    return dropped


def _by_opening_hours(table: StopsTable) -> tuple[set[int], set[int]]:
    """Return the rows that are closed all day, and those that state times which cannot be read."""
    closed, unclear = set(), set()
    columns = table.each("window", to_text), table.raw("window_start"), table.raw("window_end")
    for row, (text, start, end) in enumerate(zip(*columns, strict=True)):
        try:
            if text and start == end == "" and station_hours(table, text) == []:
                closed.add(row)
        except InputError:
            unclear.add(row)
    return closed, unclear


def _by_status(table: StopsTable) -> tuple[set[int], set[int]]:
    """Return the rows that are out of service, and those whose status is not understood."""
    column = table["status"]
    asks = column.is_about("working")
    broken, unsure = content.rows_by_status(column, is_question=asks, codes=_STATUS_CODES)
    if keyword(column.header) == "estado" and unsure == column.rows_where(to_text):
        return set(), set()  # The word also means a state of a country.
    return broken, unsure


def _is_private(cell: Cell) -> bool:
    return to_text(cell) in _PRIVATE_CODES or "private" in mentions(to_text(cell))


def _far_rows(table: StopsTable, others: Sequence[Place]) -> set[int]:
    """Return the rows that are far from the other places. A register may cover a whole country."""
    points = [(p.lat, p.lon) for p in others if p.lat is not None and p.lon is not None]
    if not points:
        return set()
    lats, lons = zip(*points, strict=True)
    lon_margin = _MARGIN_DEGREES / max(math.cos(math.radians(max(map(abs, lats)))), 0.01)
    south, north = min(lats) - _MARGIN_DEGREES, max(lats) + _MARGIN_DEGREES
    west, east = min(lons) - lon_margin, max(lons) + lon_margin
    return {
        row
        for row, point in enumerate(own_points(table))
        if point and not (south <= point[0] <= north and west <= point[1] <= east)
    }


def repeated_rows(table: StopsTable) -> set[int]:
    """Return all but the fastest row of each station that a register lists once for each plug.

    The fastest row gets `fast_plugs`, because the register's own count includes the slow plugs.
    """
    if "id" not in table or not table.is_register:
        return set()
    sites = defaultdict(list)
    columns = map(table.texts, ("id", "lat", "lon", "coordinates"))
    for row, site in enumerate(zip(*columns, strict=True)):
        if site[0]:
            sites[site].append(row)
    powers = [max(each, default=0.0) for each in _powers(table)]
    repeats = set()
    for rows in (rows for rows in sites.values() if len(rows) > 1):
        best = max(rows, key=powers.__getitem__)
        repeats |= {*rows} - {best}
        if (fastest := sum(powers[row] == powers[best] for row in rows)) < len(rows):
            table.stops[best].fast_plugs = fastest
        table.reading.assume("chargers", "rows with one id and position are one station")
    return repeats


def read_stations(table: StopsTable, curves: Mapping[str, ChargingCurve]) -> None:
    """Give each row the fields of a `Station`, except for the waits."""
    table.put(
        curve=table.each("curve", lambda cell: _named_curve(to_text(cell), curves)),
        service_s=[each or 0.0 for each in service_times(table)],
        price_per_kwh=_prices(table),
    )
    _read_plugs(table)


def _named_curve(name: str, curves: Mapping[str, ChargingCurve]) -> ChargingCurve:
    if name not in curves:
        hint = nearest(name[:60], curves) if curves else "Curves are defined in a TOML problem."
        raise InputError(f"there is no curve {name!r:.60}. {hint}")
    return curves[name]


def _read_plugs(table: StopsTable) -> None:
    """Give each station its number of plugs and their curve. Only its fastest plugs count."""
    register = table.is_register
    assumed: dict[tuple[Topic, str], list[str]] = defaultdict(list)
    columns = table.stops, _powers(table), table.numbers("plugs", 0, _MAX_PLUGS), _levels(table)
    for row, (stop, powers, plugs, (level_plugs, level_kw)) in enumerate(
        zip(*columns, strict=True)
    ):
        power, curve = max(powers, default=None), stop.fields["curve"]
        most = powers.count(max(powers)) if len(powers) > 1 else stop.fast_plugs
        if register:
            power, plugs = power or None, plugs or level_plugs
        if power is None and curve is None:
            power = level_kw or POWER_KW
            if register and not level_kw:
                power, most = _by_connectors(table, row)
            assumed["chargers", f"{power:g} kW at {{}} (column power_kw)"].append(stop.id)
        if most < math.inf:
            plugs = min(plugs or most, most)
        if plugs is None:
            plugs = level_plugs or (1 if register else PLUGS)
            assumed["plugs", f"{counted(int(plugs), 'plug')} at {{}} (column plugs)"].append(
                stop.id
            )
        if plugs < 1 or plugs % 1:
            table.fault(row, "plugs", f"give a whole number from 1, not {plugs:g}.")
        try:
            stop.fields |= {"plugs": int(plugs), "curve": curve or _curve_of(power or 0.0)}
        except InputError:
            table.fault(row, "power", f"no charger gives {power:g} kW.")
    if register:
        table.reading.note("chargers", "every connector fits")
    for (topic, text), stations in assumed.items():
        table.reading.assume(topic, text.format(some(stations)))


def _powers(table: StopsTable) -> list[list[float]]:
    """Return each row's ratings. A cell may list one for each connector."""
    read = table.number_reader("power", 0, MAX_AMOUNT)

    def ratings(cell: Cell) -> list[float]:
        parts = _LIST_MARK.split(cell) if isinstance(cell, str) else [cell]
        return [read(part) for part in parts if not is_nothing(to_text(part).strip())]

    powers = [each or [] for each in table.each("power", ratings)]
    for names in _CONNECTOR_POWERS:
        for row, rated in enumerate(zip(*map(table.numbers, names), strict=True)):
            if any(rated) and not any(powers[row]):
                powers[row] = [max(filter(None, rated))]
    return powers


def _levels(table: StopsTable) -> list[tuple[float | None, float | None]]:
    """Return each row's count of plugs of its fastest class, and the usual power of that class."""
    found: list[tuple[float | None, float | None]] = [(None, None)] * len(table)
    for name, usual_kw in reversed(KW_BY_LEVEL.items()):
        for row, count in enumerate(table.numbers(name, 0, _MAX_PLUGS)):
            if count:
                found[row] = count, usual_kw
    return found


def _by_connectors(table: StopsTable, row: int) -> tuple[float, float]:
    """Return the power of a station that states none, and the most plugs that can have it.

    Only a connector for direct current is taken to be fast, and only the columns that describe
    connectors are asked: a town may be called Rapid City.
    """
    cells = [each.cells[row] for each in table.grid.columns if _describes_connectors(each.header)]
    listed = [filter(None, to_names(to_text(cell)[:500])) for cell in cells]
    lists = [["direct_current" in mentions(name) for name in names] for names in listed]
    if not any(map(any, lists)):
        return KW_BY_LEVEL["level_2_plugs"], math.inf
    mixed = [sum(are_fast) for are_fast in lists if any(are_fast) and not all(are_fast)]
    return KW_BY_LEVEL["dc_fast_plugs"], min(mixed, default=math.inf)


def _describes_connectors(header: str) -> bool:
    about = topics(header)
    return "note" not in about and bool(about & {"plug", "level"} or {"station", "type"} <= about)


def _prices(table: StopsTable) -> list[float]:
    read = table.number_reader("price", 0, MAX_AMOUNT)
    is_plain = table.rank("price") <= SYNONYM and not table.is_register

    def price(cell: Cell) -> float | None:
        if unit_of(cell) in ("", *table.known["price"].units):
            return read(cell)
        text = fold(to_text(cell)[:500])
        if rates := _PER_KWH.findall(text):
            return max(float(n.replace(",", ".")) / (100 if cents else 1) for n, cents in rates)
        if "free" in mentions(text) and not any(map(str.isdigit, text)):
            return 0.0
        return read(cell) if is_plain else None

    prices = table.each("price", price)
    unknown = table.ids_where(each is None for each in prices)
    usual = 0.0
    if "price" not in table:
        table.reading.note("chargers", "charging is free (column price)")
    elif unknown:
        paid = sorted(each for each in prices if each)
        usual = paid[len(paid) // 2] if paid and not is_plain else 0.0
        table.reading.note("chargers", f"a price of {usual:g} a kWh at {some(unknown)}")
    return [usual if each is None else each for each in prices]


def read_waits(
    table: StopsTable, fitted: Mapping[str, Any], assume_public: bool, own: Sequence[bool]
) -> None:
    """Set how often each station is busy, and for how long. The fleet's `own` get no default."""
    public = {"busy_probability": PUBLIC_BUSY_PROBABILITY, "busy_wait_s": PUBLIC_BUSY_WAIT_S}
    learned = {name: fitted[name] for name in public if name in fitted}
    register = table.is_register
    asks_if_public = "public" in mentions(table["access"].title)
    columns = table.numbers("busy", 0, 1), table.numbers("busy_wait", 0, MAX_TIME_S)
    rows = zip(table.stops, table.raw("access"), own, *columns, strict=True)
    for stop, access, is_own, *given in rows:
        says_public = "yes" in says(access) if asks_if_public else "public" in mentions(str(access))
        usual = learned or (public if assume_public and (register or says_public) else {})
        stated = {name: x for name, x in zip(public, given, strict=True) if x is not None}
        stop.fields |= stated if is_own else usual | stated
        if usual is public and not is_own and "busy_probability" not in stated:
            table.reading.note("uncertainty", f"public chargers busy {PUBLIC_BUSY_PROBABILITY:.0%}")
