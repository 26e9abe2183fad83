"""The warnings for unused columns of orders and chargers, once the depots and vans are known."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from difflib import get_close_matches
from itertools import pairwise
from typing import NamedTuple

from evrp.io.notices import counted, some
from evrp.io.tables import content
from evrp.io.tables.positions import names_longitude_first, to_position
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.stops.orders import count_columns
from evrp.io.tables.unused import CLOCK_IN_TEXT, Likeness, as_service, possible_rules, warn_of
from evrp.io.tables.values import (
    M3,
    SECONDS,
    Cell,
    is_number,
    keyword,
    roughly,
    to_names,
    to_text,
    unit_in,
    unit_of,
)
from evrp.io.tables.vocabulary import Word, mentions, parse_header, topics, words_of
from evrp.model.errors import InputError
from evrp.model.places import Place

Point = tuple[float, float]

_PICKUP = Word(("pickup", "foreign_pickup"))
_VOLUME = Word(("volume", "foreign_volume", "unit m3", "unit ft3"))
_SALE = Word(("total", "price", "delivery", "order", "load", "each"))
"""Money under such a header is what the order is sold for, and no rule."""

_LABEL_WORDS = 3
_NEAR_DEGREES, _SAME_DEGREES = 2.0, 0.001
_DEGREES = re.compile(r"-?1?\d?\d[.,]\d+")
_RARELY_MISTYPED = ("plugs", "power_kw", "prize", "vehicle_types")
_TYPO_LIKENESS = 0.8
_HIGHEST_TARIFF = 2.0
_FROM_DEPOT = "Every delivery is loaded at the depot, so no van goes there."
_LIST_VANS = "To keep orders to certain vans, list those in a column vehicle_types."


class Known(NamedTuple):
    """What the cells of an order could refer to. Names are keywords.

    `groups` has the names that stand for several vans, such as a model. With `any_van`, an order
    may be pinned to a van of any name.
    """

    depots: Sequence[Place]
    vans: Collection[str]
    groups: Collection[str]
    any_van: bool


def warn_of_unused(orders: StopsTable, known: Known) -> None:
    """Warn of each unused column of a table of orders that could be a rule."""
    for columns, points in list(_positions(orders)):
        if _are_elsewhere(orders, points, known.depots):
            warn_of(orders, columns, "a place to pick goods up", _FROM_DEPOT)
        orders.remarks.update(columns)
    for at, likeness in list(possible_rules(orders)):
        if (
            found := _load_rule(orders, at)
            or _naming_rule(orders, at, known)
            or _other_rule(orders, at, likeness)
        ):
            warn_of(orders, at, *found)
    if counts := [orders.header[at] for at in count_columns(orders)]:
        orders.reading.assume("vans", f"no limit on {some(counts)} (--capacity NAME=AMOUNT)")
    if timed := sum(bool(CLOCK_IN_TEXT.search(to_text(cell))) for cell in orders.raw("notes")):
        orders.reading.assume("stops", f"the times in {counted(timed, 'note')} are no windows")


def _positions(orders: StopsTable) -> Iterator[tuple[list[int], list[Point | None]]]:
    """Yield the unused columns, alone or in pairs, that hold positions, with each row's."""
    own = next(filter(None, _own_points(orders)), (math.nan, math.nan))

    def is_near(at: int, axis: int) -> bool:
        return content.mostly(
            orders.sample(at),
            lambda cell: (
                _DEGREES.fullmatch(to_text(cell)) and abs(_number(cell) - own[axis]) < _NEAR_DEGREES
            ),
        )

    numeric = [at for at in orders.unused() if content.mostly(orders.sample(at), is_number)]
    lats, lons = (
        [
            at
            for at in numeric
            if word in topics(orders.header[at]) or words_of(orders.header[at])[-1:] == [letter]
        ]
        for word, letter in (("lat", "y"), ("lon", "x"))
    )
    pairs = list(zip(lats, lons, strict=False))
    for first, second in pairwise(at for at in numeric if at not in (*lats, *lons)):
        for lat, lon in (first, second), (second, first):
            if is_near(lat, 0) and is_near(lon, 1) and not any(first in pair for pair in pairs):
                pairs.append((lat, lon))
    for lat, lon in pairs:
        yield sorted((lat, lon)), _paired(orders.grid.columns[lat], orders.grid.columns[lon])
    for at in orders.unused():
        if content.mostly(orders.sample(at), to_position):
            points = _in_cells(orders.grid.columns[at], orders.header[at])
            first_point = next(filter(None, points))
            is_close = (
                min(math.dist(first_point, each) for each in (own, own[::-1])) < _NEAR_DEGREES
            )
            if is_close or topics(orders.header[at]) & {"position", "lat", "place", *_PICKUP}:
                yield [at], points


def _number(cell: Cell) -> float:
    with suppress(ValueError):
        return float(to_text(cell).replace(",", "."))
    return math.nan


def _paired(lats: Sequence[Cell], lons: Sequence[Cell]) -> list[Point | None]:
    points = zip(map(_number, lats), map(_number, lons), strict=True)
    return [None if math.isnan(sum(point)) else point for point in points]


def _in_cells(cells: Sequence[Cell], header: str) -> list[Point | None]:
    points: list[Point | None] = [None] * len(cells)
    for row, cell in enumerate(cells):
        with suppress(InputError):
            points[row] = to_position(cell, lon_first=names_longitude_first(header))
    return points


def _own_points(orders: StopsTable) -> list[Point | None]:
    if "coordinates" in orders and "lat" not in orders:
        return _in_cells(orders.raw("coordinates"), orders.heading("coordinates"))
    return _paired(*map(orders.raw, ("lat", "lon") if "lat" in orders else ("y", "x")))


def _are_elsewhere(orders: StopsTable, points: list[Point | None], depots: Sequence[Place]) -> bool:
    """Tell whether any point is neither its own order's position nor that of the only depot."""
    home = [(depots[0].lat or depots[0].y_m or 0, depots[0].lon or depots[0].x_m or 0)] * (
        len(depots) == 1
    )
    return any(
        point and all(math.dist(point, other) > _SAME_DEGREES for other in (own, *home) if other)
        for point, own in zip(points, _own_points(orders), strict=True)
    )


def _load_rule(orders: StopsTable, at: int) -> tuple[str, str] | None:
    """Return what a column of pickups or volumes looks like, and the advice for it."""
    header, cells = orders.header[at], orders.sample(at)
    about = topics(header)
    is_numeric = content.mostly(cells, lambda cell: unit_of(cell) is not None)
    if about & _PICKUP and about & {"lat", "lon", "position", "address", "place"}:
        return "a place to pick goods up", _FROM_DEPOT
    if about & _PICKUP and (is_numeric or content.mostly(cells, content.is_flag)):
        name = ("pickup_volume" if about & _VOLUME else "pickup") if is_numeric else "is_pickup"
        return "pickups", f"Say {orders.option(at, name)}."
    if any(map(_is_pickup_word, set(cells))) and any(
        content.kind_of(cell) == "pickup" for cell in cells
    ):
        return "pickups", f"Say {orders.option(at, 'type')}."
    if about & _PICKUP or any(map(_is_pickup_word, set(cells))):
        return "pickups", "Give the kilograms to take back in a column pickup."
    in_m3 = content.mostly(cells, lambda cell: unit_of(cell) in M3 and unit_of(cell) != "l")
    if in_m3 or (about & _VOLUME and "price" not in about):
        name = "volume" if unit_in(header, M3) else "volume_m3"
        return (
            "a volume",
            f"Say {orders.option(at, name)}."
            if is_numeric
            else "Give it as a number in a column volume_m3.",
        )
    return None


def _is_pickup_word(cell: Cell) -> bool:
    words = words_of(to_text(cell))
    return len(words) <= _LABEL_WORDS and "pickup" in mentions(" ".join(words))


def _naming_rule(orders: StopsTable, at: int, known: Known) -> tuple[str, str] | None:
    """Return what a column that names depots or vans looks like, and the advice for it."""
    about, cells = topics(orders.header[at]), orders.sample(at)
    names = {keyword(name) for cell in set(cells) for name in to_names(cell)} - {""}
    # Numbers such as 1 and 2 are the ids of many things, so the header must agree.
    is_telling = not content.mostly(cells, is_number) or bool(
        about & {"depot", "vehicle", "plate", "driver"}
    )
    depots = {
        keyword(name)
        for each in known.depots
        for name in (each.id, (each.notes or {}).get("name", ""))
    }
    if (is_telling and names & depots) or (
        "depot" in about and all(parse_header(orders.header[at]))
    ):
        if len(known.depots) == 1:
            advice = (
                "All orders are loaded at the only depot. Give each other one a row of "
                "the type depot."
            )
            return ("the orders' depots", advice) if len(names) > 1 else None
        advice = f"To serve each from its own, say {orders.option(at, 'vehicle_types')}."
        return "the orders' depots", advice if names <= {*known.groups} else _LIST_VANS
    if is_telling and names and names <= {*known.vans, *known.groups}:
        return "the vans that may serve an order", f"Say {orders.option(at, 'vehicle_types')}."
    is_named = (
        about & {"plate", "driver", "vehicle", "asset", "tour"}
        and all(parse_header(orders.header[at]))
        and about.isdisjoint(("note", "phone", "time", "price"))
    )
    if (is_telling and not names.isdisjoint(known.vans)) or is_named:
        can_pin = known.any_van and about.isdisjoint(("type", "capacity", "model"))
        advice = f"To give each order to the van that it names, say {orders.option(at, 'vehicle')}."
        return "the van for each order", advice if can_pin and not content.mostly(
            cells, content.is_flag
        ) else _LIST_VANS
    return ("a rule on who may serve an order", _LIST_VANS) if "skill" in about else None


def _other_rule(orders: StopsTable, at: int, likeness: Likeness | None) -> tuple[str, str] | None:
    header = orders.header[at]
    about = topics(header)
    if likeness == "a duration" and "trip" not in about:
        return "service times", as_service(orders, at)
    if likeness == "a yes-or-no rule":
        return likeness, _LIST_VANS
    if likeness == "a price" and ("penalty" in about or about.isdisjoint(_SALE)):
        advice = f"If it is the cost of leaving an order out, say {orders.option(at, 'prize')}."
        return likeness, "" if "per" in about or "/" in header else advice
    spellings = {keyword(name): name for name in _RARELY_MISTYPED}
    close = get_close_matches(keyword(header)[:60], spellings, 1, _TYPO_LIKENESS)
    if close and not all(parse_header(header)):
        return "a typing mistake", f"Did you mean {spellings[close[0]]!r}?"
    return None


def warn_of_unused_at_chargers(table: StopsTable) -> None:
    """Warn of each unused column of a planner's own list of chargers that could be a rule."""
    for at, likeness in list(possible_rules(table)):
        header, cells = table.header[at], table.sample(at)
        is_tariff = content.mostly(
            cells,
            lambda cell: (
                is_number(cell)
                and 0 < (roughly(cell) or 0) < _HIGHEST_TARIFF
                and (roughly(cell) or 0) % 1
            ),
        )
        if "window" not in table and topics(header) & {"hours", "window"} and likeness is None:
            warn_of(
                table,
                at,
                "opening hours",
                "The stations are taken to be always open. Write hours such as 7:00-22:00.",
            )
        elif table.is_register:
            continue
        elif (
            "price" not in table
            and (likeness == "a price" or is_tariff)
            and not unit_in(header, SECONDS)
        ):
            warn_of(
                table,
                at,
                "a price",
                "The stations are taken to be free. If it is that of a kWh, say "
                f"{table.option(at, 'price')}.",
            )
        elif likeness == "a duration" and "most" not in topics(header):
            warn_of(table, at, likeness, as_service(table, at))
        elif "window" not in table and content.mostly(cells, content.is_range):
            warn_of(table, at, "opening hours", f"Say {table.option(at, 'window')}.")
        elif likeness:
            warn_of(
                table,
                at,
                likeness,
                "Remove the stations that your vans cannot use."
                if likeness == "a yes-or-no rule"
                else "",
            )


def spare_numbers(orders: StopsTable) -> list[str]:
    """Return the headers of the unused columns that could be amounts, the likeliest first."""
    no_amounts = {"id", "number", "postcode", "phone", "price", "lat", "lon", "time", "record"}
    found = [
        at
        for at in orders.unused()
        if orders.header[at]
        and content.mostly(orders.sample(at), lambda cell: unit_of(cell) is not None)
        and (
            topics(orders.header[at]) & {"count", "container"}
            or topics(orders.header[at]).isdisjoint(no_amounts)
        )
    ]
    found.sort(key=lambda at: topics(orders.header[at]).isdisjoint(("count", "container", "load")))
    return [orders.header[at] for at in found]


def position_hint(table: StopsTable) -> str:
    """Return how to name two neighbouring columns that look like coordinates, if none were read."""
    if any(name in table for name in ("lat", "lon", "x", "y", "coordinates")):
        return ""

    def in_degrees(cell: Cell) -> object:
        return _DEGREES.fullmatch(to_text(cell))

    found = [at for at in table.unused() if content.mostly(table.sample(at), in_degrees)]
    for first, second in pairwise(found):
        if second == first + 1:
            options = table.option(first, "lat"), table.option(second, "lon")
            return f"If two columns hold them, say so: {' '.join(options)}."
    return ""
