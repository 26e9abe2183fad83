"""What a station's row says, in a planner's own table or in a register's export."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from evrp.fitting.defaults import PUBLIC_BUSY_PROBABILITY, PUBLIC_BUSY_WAIT_S
from evrp.io.notices import counted, some
from evrp.io.spec import PLUGS, POWER_KW
from evrp.io.tables import content
from evrp.io.tables.columns import SYNONYM
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.stops.orders import service_times
from evrp.io.tables.stops.rows import readable_positions
from evrp.io.tables.stops.windows import station_hours
from evrp.io.tables.values import Cell, is_nothing, keyword, to_text, unit_of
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
    broken, unsure = _out_of_service(table)
    routine = {}
    if "fuel" in table:
        fuels = enumerate(table.texts("fuel"))
        routine["for other fuels"] = {
            row for row, fuel in fuels if keyword(fuel or "elec") != "elec"
        }
    if table.is_register:
        access = enumerate(table.raw("access"))
        routine["over 100 km from the stops"] = _far_rows(table, others)
        routine["private"] = {row for row, cell in access if _is_private(cell)}
    routine["with restricted access"] = {
        row for row, cell in enumerate(table.raw("restricted")) if "yes" in says(cell)
    }
    closed, unclear = _by_opening_hours(table)
    dropped: set[int] = set()
    for reason, rows in routine.items():
        if rows := rows - dropped:
            table.reading.assume("chargers", f"left out {len(rows):,} {reason}")
            dropped |= rows
    days = table.reading.date or "all of Monday to Friday"
    for rows, text in (
        (broken, "left out {} not in service: {}."),
        (closed, f"left out {{}} not open on {days}: {{}}."),
        (unclear, "left out {} whose hours cannot be read: {}. Write hours such as 7:00-22:00."),
    ):
        table.warn_of_rows(rows - dropped, "station", text)
        dropped |= rows
    text = "kept {} whose status is unclear: {}. Check that they work."
    table.warn_of_rows(unsure - dropped, "station", text)
    return dropped


def _by_opening_hours(table: StopsTable) -> tuple[set[int], set[int]]:
    """Return the rows that are closed all day, and those that state times which cannot be read."""
    closed, unclear = set(), set()
    rows = zip(
        table.each("window", to_text),
        table.raw("window_start"),
        table.raw("window_end"),
        strict=True,
    )
    for row, (text, start, end) in enumerate(rows):
        try:
            if text and start == end == "" and station_hours(table, text) == []:
                closed.add(row)
        except InputError:
            unclear.add(row)
    return closed, unclear


def _out_of_service(table: StopsTable) -> tuple[set[int], set[int]]:
    """Return the rows whose status says so, and those whose status is not understood."""
    asks = "working" in topics(table.heading("status"))

    def state(cell: Cell) -> str:
        known = content.service_state(cell, is_question=asks)
        return known or _STATUS_CODES.get(keyword(cell), "unsure")

    states = table.each("status", state)
    if not {"working", "broken"} & {*states} and keyword(table.heading("status")) == "estado":
        return set(), set()  # The word also means a state of a country.
    broken, unsure = (
        {r for r, each in enumerate(states) if each == s} for s in ("broken", "unsure")
    )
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
        for row, (lat, lon) in readable_positions(table).items()
        if not (south <= lat <= north and west <= lon <= east)
    }


def merge_rows(table: StopsTable) -> tuple[set[int], dict[int, int]]:
    """Keep one row, the fastest, of each station that a register lists once for each plug.

    Returns the rows to leave out, and how many plugs are that fast, by the number of the row that
    is kept. The register's own count is that of the whole station, slow plugs included.
    """
    if "id" not in table or not table.is_register:
        return set(), {}
    sites = defaultdict(list)
    for row, site in enumerate(
        zip(*map(table.texts, ("id", "lat", "lon", "coordinates")), strict=True)
    ):
        if site[0]:
            sites[site].append(row)
    powers = [max(each, default=0.0) for each in _powers(table)]
    repeats, plugs = set(), {}
    for rows in (rows for rows in sites.values() if len(rows) > 1):
        best = max(rows, key=powers.__getitem__)
        repeats |= {*rows} - {best}
        if (fastest := sum(powers[row] == powers[best] for row in rows)) < len(rows):
            plugs[table.row_numbers[best]] = fastest
        table.reading.assume("chargers", "rows with one id and position are one station")
    return repeats, plugs


def read_stations(
    table: StopsTable,
    ids: Sequence[str],
    curves: Mapping[str, ChargingCurve],
    counted_plugs: Mapping[int, int],
) -> list[dict[str, Any]]:
    """Return the fields of a `Station` for each row, except for the waits.

    `counted_plugs` is from `merge_rows`.
    """
    named = table.each("curve", lambda cell: _named_curve(to_text(cell), curves))
    service_s = service_times(table)
    columns = _plugs_and_curves(table, ids, named, counted_plugs), _prices(table, ids), service_s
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
    table: StopsTable,
    ids: Sequence[str],
    named: Sequence[ChargingCurve | None],
    counted_plugs: Mapping[int, int],
) -> Iterator[tuple[int, ChargingCurve | None]]:
    """Yield each station's number of plugs and their curve. Only its fastest plugs count."""
    register = table.is_register
    if register:
        table.reading.note("chargers", "every connector fits")
    assumed: dict[tuple[Topic, str], list[str]] = {}
    columns = _powers(table), table.numbers("plugs", 0, _MAX_PLUGS), _levels(table), named
    for row, (powers, plugs, (level_plugs, level_kw), curve) in enumerate(
        zip(*columns, strict=True)
    ):
        power = max(powers, default=None)
        most = counted_plugs.get(table.row_numbers[row], math.inf)
        if len(powers) > 1:
            most = powers.count(max(powers))
        if register:
            power, plugs = power or None, plugs or level_plugs
        if power is None and curve is None:
            power = level_kw or POWER_KW
            if register and not level_kw:
                power, most = _by_connectors(table, row)
            assumed.setdefault(("chargers", f"{power:g} kW at {{}} (column power_kw)"), []).append(
                ids[row]
            )
        if most < math.inf:
            plugs = min(plugs or most, most)
        if plugs is None:
            plugs = level_plugs or (1 if register else PLUGS)
            text = f"{counted(int(plugs), 'plug')} at {{}} (column plugs)"
            assumed.setdefault(("plugs", text), []).append(ids[row])
        if plugs < 1 or plugs % 1:
            table.fault(row, "plugs", f"give a whole number from 1, not {plugs:g}.")
        try:
            curve = curve or _curve_of(power or 0.0)
        except InputError:
            table.fault(row, "power", f"no charger gives {power:g} kW.")
        yield int(plugs), curve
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
    lists = [
        [
            ("direct_current" in mentions(each))
            for each in re.split("[;,|]", to_text(cell)[:500])
            if each.strip()
        ]
        for header, cell in zip(table.header, table.grid.rows[row], strict=True)
        if _describes_connectors(header)
    ]
    if not any(map(any, lists)):
        return KW_BY_LEVEL["level_2_plugs"], math.inf
    mixed = [sum(are_fast) for are_fast in lists if any(are_fast) and not all(are_fast)]
    return KW_BY_LEVEL["dc_fast_plugs"], min(mixed, default=math.inf)


def _describes_connectors(header: str) -> bool:
    about = topics(header)
    return "note" not in about and bool(about & {"plug", "level"} or {"station", "type"} <= about)


def _prices(table: StopsTable, ids: Sequence[str]) -> list[float]:
    read = table.number_reader("price", 0, MAX_AMOUNT)
    is_plain = "price" in table and table.matches["price"].rank <= SYNONYM and not table.is_register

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
    if "price" not in table:
        table.reading.note("chargers", "charging is free (column price)")
    elif unknown:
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
    register = table.is_register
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
