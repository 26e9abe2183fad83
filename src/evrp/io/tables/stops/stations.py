"""What a station's row says, in a planner's own table or in a register's export."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from evrp.fitting.defaults import PUBLIC_BUSY_PROBABILITY, PUBLIC_BUSY_WAIT_S
from evrp.io.tables.cells import Cell, is_nothing, keyword, roughly, to_text, unit_of
from evrp.io.tables.defaults import KW_BY_LEVEL, PLUGS, POWER_KW
from evrp.io.tables.header import SYNONYM
from evrp.io.tables.reading import Topic, counted, some
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.stops.positions import readable_positions
from evrp.io.tables.stops.rows import is_register
from evrp.io.tables.vocabulary import fold, mentions, says, topics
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

_MAX_PLUGS = 999
_MARGIN_DEGREES = 1.0
_PER_KWH = re.compile(
    r"(\d*[.,]?\d+) ?((?:p|c|ct|¢|cents?)(?![a-z]))?\W{0,3}(?:[a-z]{1,5}\W{1,3}){0,2}kwh"
)
_LIST_MARK = re.compile(r"[;|/+]|, ")

_curve_of = cache(ChargingCurve.from_power)


def unusable_rows(table: StopsTable, others: Sequence[Place]) -> set[int]:
    """Return the rows of a table of stations that no van can use, and say why."""
    broken, unsure = _out_of_service(table)
    routine = {}
    if "fuel" in table:
        fuels = enumerate(table.texts("fuel"))
        routine["for other fuels"] = {
            row for row, fuel in fuels if keyword(fuel or "elec") != "elec"
        }
    if is_register(table):
        access = enumerate(table.raw("access"))
        routine["over 100 km from the stops"] = _far_rows(table, others)
        routine["private"] = {row for row, cell in access if _is_private(cell)}
    dropped: set[int] = set()
    for reason, rows in routine.items():
        if rows := rows - dropped:
            table.reading.assume("chargers", f"left out {len(rows):,} {reason}")
            dropped |= rows
    names = table.texts("name" if "name" in table else "id")
    for rows, text in (
        (broken - dropped, "left out {} not in service: {}."),
        (unsure - dropped, "kept {} whose status is unclear: {}. Check that they work."),
    ):
        if called := [names[row] or f"row {table.row_numbers[row]}" for row in sorted(rows)]:
            message = text.format(counted(len(called), "station"), some(called))
            table.reading.doubts.append(f"{table.name}: {message}")
    return dropped | broken


def _out_of_service(table: StopsTable) -> tuple[set[int], set[int]]:
    """Return the rows whose status says so, and those whose status is not understood."""
    is_flag = "working" in topics(table.heading("status"))

    def state(cell: Cell) -> str:
        if is_flag and (says(cell) & {"yes", "no"} or to_text(cell) in ("0", "1")):
            return "broken" if "no" in says(cell) or to_text(cell) == "0" else "working"
        words = mentions(to_text(cell))
        if "broken" in words or {"not", "working"} <= words:
            return "broken"
        return "working" if "working" in words else _STATUS_CODES.get(keyword(cell), "unsure")

    states = table.each("status", state)
    if not {"working", "broken"} & {*states} and keyword(table.heading("status")) == "estado":
        return set(), set()  # which is also the word for a country's state
    broken, unsure = (
        {r for r, each in enumerate(states) if each == s} for s in ("broken", "unsure")
    )
    return broken, unsure


def _is_private(cell: Cell) -> bool:
    return to_text(cell) in _PRIVATE_CODES or "private" in mentions(to_text(cell))


def _far_rows(table: StopsTable, others: Sequence[Place]) -> set[int]:
    """A register may cover a whole country, of which a day needs only the part around its stops."""
    points = [(p.lat, p.lon) for p in others if p.lat is not None and p.lon is not None]
    if not points:
        return set()
    lats, lons = zip(*points, strict=True)
    lon_margin = _MARGIN_DEGREES / max(math.cos(math.radians(max(map(abs, lats)))), 0.01)
    south, north = min(lats) - _MARGIN_DEGREES, max(lats) + _MARGIN_DEGREES
    west, east = min(lons) - lon_margin, max(lons) + lon_margin
    return {
        row
        for row, (lat, lon) in readable_positions(table).items()
        if not (south <= lat <= north and west <= lon <= east)
    }


def repeated_rows(table: StopsTable) -> set[int]:
    """Return all but the fastest row of each station that is listed once for each connector."""
    if "id" not in table or not is_register(table):
        return set()
    sites = list(zip(*map(table.texts, ("id", "lat", "lon", "coordinates")), strict=True))
    powers = [roughly(cell) or 0 for cell in table.raw("power")]
    fastest = {sites[row]: row for row in sorted(range(len(table)), key=lambda r: (powers[r], -r))}
    repeats = {row for row, site in enumerate(sites) if site[0] and fastest[site] != row}
    if repeats:
        table.reading.assume("chargers", "rows with one id and position are one station")
    return repeats


def read_stations(
    table: StopsTable, ids: Sequence[str], curves: Mapping[str, ChargingCurve]
) -> list[dict[str, Any]]:
    """Return the fields of a `Station` for each row, but for other people's cars."""
    named = table.each("curve", lambda cell: _named_curve(to_text(cell), curves))
    service_s = table.numbers("service", 0, MAX_TIME_S)
    columns = _plugs_and_curves(table, ids, named), _prices(table, ids), service_s
    return [
        {"plugs": plugs, "curve": curve, "price_per_kwh": price, "service_s": service or 0.0}
        for (plugs, curve), price, service in zip(*columns, strict=True)
    ]


def _named_curve(name: str, curves: Mapping[str, ChargingCurve]) -> ChargingCurve:
    if name not in curves:
        hint = nearest(name[:60], curves) if curves else "Curves are defined in a TOML problem."
        raise InputError(f"there is no curve {name!r:.60}. {hint}")
    return curves[name]


def _plugs_and_curves(
    table: StopsTable, ids: Sequence[str], named: Sequence[ChargingCurve | None]
) -> Iterator[tuple[int, ChargingCurve | None]]:
    """A station is taken to have only its fastest plugs."""
    register = is_register(table)
    if register:
        table.reading.note("chargers", "every connector fits")
    assumed: dict[tuple[Topic, str], list[str]] = {}
    columns = _powers(table), table.numbers("plugs", 0, _MAX_PLUGS), _levels(table), named
    for row, (powers, plugs, level, curve) in enumerate(zip(*columns, strict=True)):
        power = max(powers) if powers else None
        if powers and len(powers) > 1:
            plugs = min(plugs or math.inf, powers.count(max(powers)))
        if register:
            power, plugs = power or level[1], plugs or level[0]
        if plugs is None:
            plugs = level[0] or (1 if register else PLUGS)
            text = f"{counted(int(plugs), 'plug')} at {{}} (column plugs)"
            assumed.setdefault(("plugs", text), []).append(ids[row])
        if power is None and curve is None:
            power = level[2] or (_usual_kw(table.grid.rows[row]) if register else POWER_KW)
            text = f"{power:g} kW at {{}} (column power_kw)"
            assumed.setdefault(("chargers", text), []).append(ids[row])
        if plugs < 1 or plugs % 1:
            table.fault(row, "plugs", f"give a whole number from 1, not {plugs:g}.")
        try:
            curve = curve or _curve_of(power or 0.0)
        except InputError:
            table.fault(row, "power", f"no charger gives {power:g} kW.")
        yield int(plugs), curve
    for (topic, text), stations in assumed.items():
        table.reading.assume(topic, text.format(some(stations)))


def _powers(table: StopsTable) -> list[list[float] | None]:
    """Return the ratings in each cell, which may list one for each connector."""
    read = table.number_reader("power", 0, MAX_AMOUNT)

    def ratings(cell: Cell) -> list[float]:
        parts = _LIST_MARK.split(cell) if isinstance(cell, str) else [cell]
        return [read(part) for part in parts if not is_nothing(to_text(part).strip())]

    return table.each("power", ratings)


def _levels(table: StopsTable) -> list[tuple[float | None, float | None, float | None]]:
    """Return each row's count of plugs of its fastest level, their rating, and the usual one."""
    found: list[tuple[float | None, float | None, float | None]] = [(None, None, None)] * len(table)
    for name, usual_kw in reversed(KW_BY_LEVEL.items()):
        rated = name.replace("plugs", "power")
        ratings = table.numbers(rated) if rated in table else [None] * len(table)
        for row, count in enumerate(table.numbers(name, 0, _MAX_PLUGS)):
            if count:
                found[row] = count, ratings[row] or None, usual_kw
    return found


def _usual_kw(row: Sequence[Cell]) -> float:
    """With no rating, only a connector for direct current is taken to be fast."""
    is_fast = any("direct_current" in mentions(to_text(cell)[:200]) for cell in row)
    return KW_BY_LEVEL["dc_fast_plugs" if is_fast else "level_2_plugs"]


def _prices(table: StopsTable, ids: Sequence[str]) -> list[float]:
    read = table.number_reader("price", 0, MAX_AMOUNT)
    is_plain = (
        "price" in table and table.matches["price"].rank <= SYNONYM and not is_register(table)
    )

    def price(cell: Cell) -> float | None:
        if unit_of(cell) in ("", *table.columns["price"].units):
            return read(cell)
        text = fold(to_text(cell)[:500])
        if rates := _PER_KWH.findall(text):
            return max(float(n.replace(",", ".")) / (100 if cents else 1) for n, cents in rates)
        if "free" in mentions(text) and not any(map(str.isdigit, text)):
            return 0.0
        return read(cell) if is_plain else None

    prices = table.each("price", price)
    unknown = [own_id for own_id, each in zip(ids, prices, strict=True) if each is None]
    usual = 0.0
    if unknown and "price" in table:
        paid = sorted(each for each in prices if each)
        usual = paid[len(paid) // 2] if paid and not is_plain else 0.0
        table.reading.note("chargers", f"a price of {usual:g} a kWh at {some(unknown)}")
    return [usual if each is None else each for each in prices]


def read_waits(
    table: StopsTable, fitted: Mapping[str, Any], assume_public: bool, own: Sequence[bool]
) -> list[dict[str, float]]:
    """Return how often each station is busy, and for how long. The fleet's `own` never are."""
    public = {"busy_probability": PUBLIC_BUSY_PROBABILITY, "busy_wait_s": PUBLIC_BUSY_WAIT_S}
    learned = {name: fitted[name] for name in public if name in fitted}
    register = is_register(table)
    asks_if_public = "public" in mentions(table.heading("access"))
    columns = table.numbers("busy", 0, 1), table.numbers("busy_wait", 0, MAX_TIME_S)
    waits = []
    for access, is_own, *given in zip(table.raw("access"), own, *columns, strict=True):
        says_public = "yes" in says(access) if asks_if_public else "public" in mentions(str(access))
        usual = learned or (public if assume_public and (register or says_public) else {})
        stated = {name: x for name, x in zip(public, given, strict=True) if x is not None}
        waits.append(stated if is_own else usual | stated)
        if usual is public and not is_own and "busy_probability" not in stated:
            table.reading.note(
                "uncertainty",
                f"public chargers busy {PUBLIC_BUSY_PROBABILITY:.0%}",
            )
    return waits
